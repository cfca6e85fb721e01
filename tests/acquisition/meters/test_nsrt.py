import pytest

from acquisition.live.feed import Identity, Sample
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import Rig, poll, scripted, started


def said(command, reply):
    return bytes.fromhex(command), bytes.fromhex(reply)


def read(item, count, reply):
    return said(f"{item} 00 00 80 00 00 00 00 {count} 00 00 00", reply)


HELLO = [
    read(item, "20", text.ljust(32, b"\xcc").hex())
    for item, text in (("31", b"NSRT_mk3_Dev_Audio\0"), ("32", b"Ab%0123456789012345678\0"), ("33", b"1.0\0"))
]
A, FAST, LEQ = read("20", "01", "01"), read("22", "04", "00 00 00 3E"), read("11", "04", "00 00 BB 42")
LEVEL = said("10 00 00 80 00 00 00 00 04 00 00 00", "00 00 BC 42")


def test_a_wrong_setting_is_written_read_back_and_waited_out():
    with scripted(
        "nsrt",
        *HELLO,
        read("20", "01", "00"),
        said("20 00 00 00 00 00 00 00 01 00 00 00 01", "06"),
        A,
        read("22", "04", "00 00 80 3F"),
        said("22 00 00 00 00 00 00 00 04 00 00 00 00 00 00 3E", "06"),
        FAST,
        LEQ,
        LEQ,
        LEVEL,
    ) as driver:
        began = driver.clock.now()
        source = started(driver)
        assert driver.clock.now() - began == 1.25
        assert poll(driver) == [Sample(pytest.approx(0.1, abs=1e-6), 94.0, leq=93.5)]
    assert driver.identity == Identity("Convergence NSRT_mk3_Dev_Audio", "Ab%0123456789012345678", "1.0")
    assert not source.true_maximum and source.meter_type is None


@pytest.mark.parametrize("reply", ["55 00 00 BC 42", "00 00 80 7F", "00 80 8E 44", "BC 42 00 00"])
def test_a_shifted_or_impossible_number_is_a_gap(reply):
    with scripted("nsrt", *HELLO, A, FAST, LEQ, LEQ, read("10", "04", reply), LEQ) as driver:
        started(driver)
        assert poll(driver) == [Sample()]


def test_the_flash_is_written_once_and_its_spike_is_never_recorded():
    rig = Rig("nsrt")
    for _ in range(3):
        started(rig.driver, "A", "slow")
        assert max(sample.leq for sample in rig.run(1)) < 50
    assert rig.meter.flash_writes == 1


def test_saturation_is_an_overload():
    rig = Rig("nsrt", "calibrator")
    started(rig.driver)
    assert rig.run(0.1)[0].flags == 0
    rig.stage.gain = 10
    assert rig.run(0.1)[0].flags == Flag.OVERLOAD
