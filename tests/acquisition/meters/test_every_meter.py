"""What holds for every driver and its emulator."""

import itertools
import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.emulators import EMULATORS, emulator, scenes
from acquisition.emulators.scene import Scene, Sound
from acquisition.emulators.stage import Stage
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import METERS, SERIAL_METERS, START, Clock, Rig, started

# Short, at awkward moments, and each softer than the one before, so that no held maximum can help.
IMPACTS = Scene(
    "impacts", 50, sounds=tuple(Sound(20.013 + 4.237 * n, 98 - 2 * n, hold=0.03) for n in range(5))
)


@pytest.mark.parametrize("name", [name for name in METERS if name != "ld821"])
def test_a_maximum_that_is_declared_true_misses_no_peak_and_no_other_reads_high(name):
    rig = Rig(name, IMPACTS)
    source = started(rig.driver)
    assert source.true_maximum == (name not in ("nsrt", "dt8852"))
    rig.run(19 - (rig.clock.now() - START))
    for sound in IMPACTS.sounds:
        samples = rig.run(sound.at + 3.5 - (rig.clock.now() - START))
        highest = max(sample.maximum or sample.level for sample in samples)
        assert highest == sound.level if source.true_maximum else sound.level - 3 < highest <= sound.level


@pytest.mark.parametrize("name", [name for name in METERS if name != "bk2245"])
@pytest.mark.parametrize("weighting", ["A", "C"])
def test_levels_are_in_the_weighting_and_response_that_were_asked_for(name, weighting):
    rig = Rig(name, Scene("steady", 60, wander=0), confirmed=f"{weighting}, Slow")
    if name == "nl42":
        rig.meter.weighting, rig.meter.response = weighting, "S"
    source = started(rig.driver, weighting, "slow")
    assert (source.weighting, source.response) == (weighting, "slow")
    rig.run(math.ceil(rig.clock.now()) - rig.clock.now() + 1)
    rig.stage.gain = -30
    # Slow falls 4.3 dB a second, and a meter's figure may be a second old. Fast would be down by 30.
    assert rig.run(2)[-1].level - rig.stage.excess(weighting) == pytest.approx(53.5, abs=2.5)
    rig.run(10)
    assert rig.run(1)[-1].level == pytest.approx(30 + rig.stage.excess(weighting), abs=0.3)
    assert rig.stage.excess("C") > 1.5


@pytest.mark.parametrize("name", METERS)
def test_an_overload_is_flagged_and_passes(name):
    rig = Rig(name, Scene("blast", 60, sounds=(Sound(20, 143, hold=0.3, fall=34),)))
    started(rig.driver)
    samples = rig.run(28 - (rig.clock.now() - START))
    assert max(samples, key=lambda sample: sample.maximum or sample.level).flags == Flag.OVERLOAD
    assert samples[0].flags == samples[-1].flags == 0


@pytest.mark.parametrize("name", METERS)
def test_silence_is_named(name):
    rig = Rig(name)
    started(rig.driver)
    rig.damage = lambda data: b""
    with pytest.raises(MeterError, match="does not answer"):
        rig.run(5)


@pytest.mark.parametrize("name", SERIAL_METERS)
def test_a_burst_of_noise_gives_no_level_and_reading_goes_on(name):
    rig = Rig(name, "calibrator")
    started(rig.driver)
    rig.damage = lambda data: data[:2] + b"7\xa5\x0d\x02,;\n" + data[2:]
    with suppress(MeterError):
        assert {sample.level for sample in rig.run(rig.driver.poll_interval)} <= {None, 114}
    rig.damage = lambda data: data
    samples = rig.run(3)
    assert {sample.level for sample in samples} <= {None, 114}
    assert samples[-1].level == 114


@pytest.mark.parametrize("name", METERS)
def test_another_make_is_never_taken_for_it(name):
    for other in sorted(set(EMULATORS) - {name}):
        rig = Rig(name)
        rig.meter = emulator(other)(rig.stage)
        with pytest.raises(MeterError):
            started(rig.driver)


# Bytes put in place of a stretch of a reply. Protocol characters reach deeper into a parser than random ones.
PIECES = [
    *(bytes([byte]) for byte in b"0159-.,;?#$ \r\n\x00\x02\x03\x0d\xa5\xff"),
    b"9" * 400,
    b"nan",
    b"e99",
]
SPLICES = st.tuples(
    st.integers(0, 80),
    st.sampled_from([0, 1, 2, 4, 1000]),
    st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=6).map(b"".join),
)


@pytest.mark.parametrize("name", METERS)
@settings(max_examples=60)
@given(
    clean=st.integers(0, 24),
    splices=st.lists(st.none() | SPLICES, min_size=1, max_size=8),
    bands=st.booleans(),
)
def test_any_bytes_give_samples_or_a_clear_error(name, clean, splices, bands):
    rig, turns = Rig(name), itertools.chain([None] * clean, itertools.cycle(splices))

    def damage(data):
        if (splice := next(turns)) is None:
            return data
        at = splice[0] % (len(data) + 1)
        return data[:at] + splice[2] + data[at + splice[1] :]

    rig.damage = damage
    try:
        started(rig.driver, bands=bands)
        samples = rig.run(15 * rig.driver.poll_interval)
        assert isinstance(rig.driver.battery(), str | None)
    except MeterError as error:
        assert 15 < len(str(error)) < 300 and str(error).endswith(".")
        return
    for sample in samples:
        assert all(
            -50 < level < 200 for level in (sample.level, sample.maximum, sample.leq) if level is not None
        )
        assert sample.duration is None or sample.duration >= 0


@pytest.mark.parametrize("name", EMULATORS)
@settings(max_examples=25)
@given(
    st.lists(
        st.binary(max_size=30)
        | st.sampled_from(
            [*PIECES, b"#2", b"#1,S1;", b"#1,D", b"MEAS:SLM:RTA? ", b"Measure,", b"\x22" + bytes(11)]
        )
    )
)
def test_an_emulator_bears_any_bytes(name, chunks):
    clock = Clock(START)
    meter = emulator(name)(Stage(clock, scenes.find("quiet")))
    for chunk in chunks:
        clock.advance(0.05)
        assert isinstance(meter.receive(chunk) + meter.stream(), bytes)
