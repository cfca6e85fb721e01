import math

import pytest

from acquisition.live.feed import Identity, Sample
from acquisition.transport.link import MeterError
from compliance.acoustics.decibels import THIRD_OCTAVES, a_weighted, energy_sum
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import Rig, poll, scripted, started


def said(command, *lines):
    return f"{command}\r\n", "".join(f"{line}\r\n" for line in lines)


HELLO = said("*IDN?", "NTiAudio,XL2,A2A-12345-D0,FW2.03"), said("SYST:OPTI?", "EAP,REMOTE")
FUNCTION, RUNNING = said("MEAS:FUNC?", "SLMeter"), said("INIT:STATE?", "RUNNING")
LATCH = said("MEAS:INIT"), said("ECHO ready", "ready")
READY = (*HELLO, FUNCTION, RUNNING, *LATCH)


def results(*lines):
    return said("MEAS:INIT"), said("MEAS:SLM:123:dt? LAFMAX LAEQ LCPKMAX", *lines)


def polled(status="OK"):
    return (
        *results(f"54.8 dB, {status}", "53.8 dB, OK", "65.3 dB, OK"),
        said("MEAS:SLM:123? LAF", "52.1 dB, OK"),
        said("MEAS:DTTI?", "2.156522 sec, OK"),
    )


def test_a_stopped_meter_in_another_function_is_started_and_never_reset():
    with scripted(
        "xl2",
        said("*IDN?", "NTiAudio, XL2, A2A-12345-D0, FW2.03"),
        HELLO[1],
        said("MEAS:FUNC?", "FFT"),
        said("MEAS:FUNC SLMETER"),
        said("MEAS:FUNC?", "SLM TA"),
        said("INIT:STATE?", "STOPPED"),
        said("INIT START"),
        said("INIT:STATE?", "SETTLING"),
        RUNNING,
        *LATCH,
        *polled(),
    ) as driver:
        source = started(driver)
        assert poll(driver) == [Sample(2.156522, 52.1, 54.8, 53.8, 65.3)]
    assert driver.identity == Identity("NTi Audio XL2", "A2A-12345-D0", "FW2.03")
    assert source.true_maximum and not source.simulated and source.meter_type is None


@pytest.mark.parametrize(("status", "flag"), [("OVLD", Flag.OVERLOAD), ("LOW", Flag.UNDER_RANGE)])
def test_the_status_word_becomes_a_flag(status, flag):
    with scripted("xl2", *READY, *polled(status)) as driver:
        started(driver)
        assert poll(driver)[0].flags == flag


@pytest.mark.parametrize("line", ["-999 dB, UNDEF", "-999.0 dB, OK", "-999", "0.0 dB, NO_DT_VALUE", ";"])
def test_an_undefined_result_is_a_gap(line):
    with scripted("xl2", *READY, *results(line, line, line), FUNCTION, RUNNING) as driver:
        started(driver)
        assert poll(driver) == [Sample()]


@pytest.mark.parametrize("line", ["1140 dB, OK", "5\xff.8 dB, OK", "54.8 dB, O", "54.8,53.8 dB, OK", ""])
def test_a_garbled_result_costs_one_poll(line):
    with scripted("xl2", *READY, *results(line, "53.8 dB, OK", "65.3 dB, OK"), *LATCH, *polled()) as driver:
        started(driver)
        assert poll(driver) == [Sample()]
        assert poll(driver)[0].maximum == 54.8


def test_results_in_volts_are_refused_by_name():
    volts = results(*["2.1e-3 V, OK"] * 3)
    with scripted("xl2", *READY, *(*volts, *LATCH) * 4, *volts) as driver:
        started(driver)
        assert [poll(driver) for _ in range(4)] == [[Sample()]] * 4
        with pytest.raises(MeterError, match="answers in 'V', not dB"):
            poll(driver)
        driver.link.drain()


@pytest.mark.parametrize(
    "script",
    [
        [said("SYST:OPTI?", "EAP")],
        [said("SYST:OPTI?"), said("SYST:ERRO?", "-113, 5")],
        [*READY[1:], *results("-999 dB, OPTION_REQUIRED")],
    ],
)
def test_the_missing_remote_option_is_named_however_it_shows(script):
    with scripted("xl2", HELLO[0], *script) as driver, pytest.raises(MeterError, match="Remote Measurement"):
        started(driver)
        poll(driver)


def test_octaves_are_changed_to_thirds_while_stopped_and_the_spectrum_keeps_its_weighting():
    weighting = said("MEAS:SLM:RTA:WEIG?", "AS")
    spectrum = ",".join(["-999", *(f"{30 + band}.5" for band in range(35))])
    with scripted(
        "xl2",
        *HELLO,
        FUNCTION,
        weighting,
        FUNCTION,
        said("MEAS:SLM:RTA:RESO?", "OCT"),
        said("INIT STOP"),
        said("INIT:STATE?", "STOPPED"),
        said("MEAS:SLM:RTA:RESO TERZ"),
        said("MEAS:SLM:RTA:WEIG AS"),
        said("MEAS:SLM:RTA:RESO?", "TERZ"),
        weighting,
        said("INIT:STATE?", "STOPPED"),
        said("INIT START"),
        RUNNING,
        *LATCH,
        *polled(),
        said("MEAS:SLM:RTA:dt? EQ", f"{spectrum} dB, LOW"),
        *polled(),
        said("MEAS:SLM:RTA:dt? EQ", "46.3,50.7,34.5,45.4,42.2,37.2,39.0,39.8,32.1,28.5,29.8,31.0 dB, OK"),
        *LATCH,
    ) as driver:
        source = started(driver, bands=True)
        (sample,) = poll(driver)
        assert poll(driver) == [Sample()], "twelve octaves are never taken for thirds"
    assert (source.bands, source.band_weighting) == (THIRD_OCTAVES, "A")
    assert math.isnan(sample.bands[0])
    assert (sample.bands[1], sample.bands[-1], sample.flags) == (30.5, 64.5, 0)


def test_the_emulated_spectrum_adds_up_to_the_leq_even_after_the_meter_is_tampered_with():
    rig = Rig("xl2", "steady-switcher")
    source = started(rig.driver, bands=True)
    before = rig.run(1)
    rig.meter.receive(b"init stop\nMEASure:SLM:RTA:WEIGhting AF\nmeas:slm:rta:reso oct\n")
    after = rig.run(1)
    assert after[0].empty and not after[-1].empty
    for sample in (before[-1], after[-1]):
        total = energy_sum(a_weighted(sample.bands, source.bands, source.band_weighting))
        assert total == pytest.approx(sample.leq, abs=0.1)


def test_the_emulator_keeps_totals_and_queues_errors_as_documented():
    rig = Rig("xl2", "calibrator")
    assert (
        rig.meter.receive(b"MEAS:INIT\nMEAS:SLM:123? LAEQ LAF NONE\n")
        == b"-999 dB, UNDEF\r\n114.0 dB, OK\r\n;\r\n"
    )
    rig.meter.receive(b"INIT START\n")
    for gain in (0, -100):
        rig.stage.gain = gain
        rig.clock.advance(5)
        rig.meter.receive(b"MEAS:INIT\n")
    assert (
        rig.meter.receive(b"MEAS:SLM:123? LAEQ\nMEAS:SLM:123:dt? LAEQ\n")
        == b"111.0 dB, OK\r\n14.0 dB, OK\r\n"
    )
    assert rig.meter.receive(b"INPUT:RANGE HIGH\nNONSENSE\nSYST:ERRO?\nSYST:ERRO?\n") == b"9, -113\r\n0\r\n"
