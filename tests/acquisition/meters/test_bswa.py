import pytest

from acquisition.live.feed import Sample
from acquisition.meters.bswa import COMMAND, DATA, REFUSED, frame
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import Rig, poll, scripted, started

STA1 = bytes.fromhex("02 01 43 53 54 41 31 03 34 0D 0A")
ACCEPTED = bytes.fromhex("02 01 06 03 06 0D 0A")
DSL0 = bytes.fromhex("02 01 43 44 53 4C 30 20 31 20 3F 03 26 0D 0A")
DMA = bytes.fromhex("02 01 43 44 4D 41 31 20 3F 03 25 0D 0A")
MAIN_SCREEN = bytes.fromhex("02 01 41 30 2C 30 2C 30 2C 30 37 34 2E 33 2C 30 03 6F 0D 0A")
STA, TPR = frame(COMMAND, b"STA?"), frame(COMMAND, b"TPR1 ?")


def levels(flag=",0"):
    return DSL0, frame(DATA, (",".join(f"{65 + n:05.1f}" for n in range(12)) + flag).encode())


def profiles(second="0,0,0", flag=",0"):
    return TPR, frame(DATA, f"2,1,0,080.0,{second},074.3,3,0,2,081.0{flag}".encode())


READY = (STA, frame(DATA, b"0")), (STA1, ACCEPTED), profiles(), levels()


def test_frames_are_the_manuals():
    assert frame(COMMAND, b"DMA1 ?") == DMA
    assert frame(DATA, b"0,0,0,074.3,0") == MAIN_SCREEN
    assert frame(DATA, b"065.0,066.2,067.0,067.2,0")[-3] == 0x72


def test_the_emulator_answers_the_manuals_frames_in_its_bytes():
    rig = Rig("bswa", "calibrator")
    rig.stage.gain = 74.3 - 114
    rig.clock.advance(1)
    assert b"".join(rig.meter.receive(bytes([byte])) for byte in STA1 + DMA) == ACCEPTED + MAIN_SCREEN
    assert rig.meter.receive(DMA[:-3] + b"\x26\r\n") == b""
    assert rig.meter.receive(DMA[:-3] + b"\x00\r\n") == MAIN_SCREEN


def test_a_profile_on_spl_gives_the_true_maximum():
    with scripted("bswa", *READY, levels(), profiles()) as driver:
        source = started(driver)
        (sample,) = poll(driver)
    assert (sample.level, sample.maximum, sample.leq, sample.flags) == (65, 74.3, None, 0)
    assert source.true_maximum and "can read high" in source.notes[0]


def test_old_firmware_without_a_fitting_profile_declares_both():
    with scripted("bswa", (STA, frame(DATA, b"1")), profiles(flag=""), levels(""), levels("")) as driver:
        source = started(driver, "C", "fast")
        (sample,) = poll(driver)
    assert (sample.level, sample.maximum) == (71, None)
    assert not source.true_maximum and "does not report overloads" in source.notes[1]


def test_a_profile_changed_on_the_meter_is_flagged():
    with scripted("bswa", *READY, levels(), profiles("0,1,0")) as driver:
        started(driver)
        (sample,) = poll(driver)
    assert (sample.maximum, sample.flags) == (65, Flag.WRONG_SETTING)


def test_an_overload_between_polls_is_flagged_once():
    script = [
        exchange for flag in (",2", ",3", ",3", ",1") for exchange in (levels(flag), profiles(flag=flag))
    ]
    with scripted("bswa", *READY, *script) as driver:
        started(driver)
        assert [poll(driver)[0].flags for _ in range(4)] == [
            Flag.UNDER_RANGE,
            Flag.OVERLOAD,
            0,
            Flag.OVERLOAD,
        ]


def test_a_changed_digit_fails_the_check_and_noise_before_a_frame_is_skipped():
    script = (DSL0, levels()[1].replace(b"065", b"095")), (DSL0, b"\r\n\x02\xff" + levels()[1]), profiles()
    with scripted("bswa", *READY, *script) as driver:
        started(driver)
        assert poll(driver) == [Sample()]
        assert poll(driver)[0].level == 65


def test_a_refusal_whose_code_holds_control_bytes_is_named():
    refusal = frame(REFUSED, b"\x03\r\n\x02")
    script = *READY[:2], (TPR, refusal), (DSL0, refusal)
    with scripted("bswa", *script) as driver, pytest.raises(MeterError, match="level-meter mode"):
        started(driver)
