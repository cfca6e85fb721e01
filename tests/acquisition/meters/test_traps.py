"""What the makers' manuals warn of, played by the emulators."""

import pytest

from acquisition.emulators.nmea import StationEmulator
from acquisition.emulators.scene import Scene, Sound
from acquisition.transport.link import MeterError
from acquisition.weather.conditions import observation
from acquisition.weather.nmea import Conditions, Decoder
from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import START, Rig, started
from tests.helpers import NOON

IMPACTS = Scene("impacts", 50, sounds=tuple(Sound(20.013 + 7.37 * n, 95.6 - n) for n in range(5)))


def loudest(samples):
    return max(sample.maximum or 0 for sample in samples)


def test_a_svantek_left_in_dose_is_put_into_the_level_meter():
    rig = Rig("svantek", IMPACTS)
    rig.meter.receive(b"#1,M4,D1s,K0,S1;")
    started(rig.driver)
    assert loudest(rig.run(25)) == 95.6


def test_a_svantek_that_stays_in_dose_is_refused():
    rig = Rig("svantek")
    rig.meter.receive(b"#1,M4;")
    send = rig.send
    rig.send = lambda data: send(data.replace(b"M1", b"M4"))
    with pytest.raises(MeterError, match="Level Meter"):
        started(rig.driver)


def test_a_svantek_switched_to_dose_while_recording_is_flagged_and_one_on_octaves_is_not():
    rig = Rig("svantek")
    rig.meter.receive(b"#1,M3;")
    started(rig.driver)
    assert rig.run(1)[-1].flags == 0 and rig.meter.settings["M"] == "3"
    rig.meter.receive(b"#1,S0;#1,M4;#1,S1;")
    assert rig.run(1)[-1].flags == Flag.WRONG_SETTING


@pytest.mark.parametrize("model", ["977", "979"])
@pytest.mark.parametrize("numbered", [True, False])
def test_a_977s_leq_on_impacts_is_its_own_and_its_spl_is_no_level(model, numbered):
    rig, ear = Rig("svantek", IMPACTS, model=model), Rig("svantek", IMPACTS)
    if not numbered:
        rig.damage = lambda data: data.replace(b",C", b",c") if data.startswith(b"#2") else data
    source = started(rig.driver)
    ear.clock.advance(rig.clock.now() - START)
    ear.stage.listen()
    samples = rig.run(60)
    ear.clock.advance(60)
    leq = energy_mean([s.leq or s.level for s in samples], [s.duration for s in samples])
    assert leq == pytest.approx(ear.stage.listen().leq, abs=0.15)
    assert (loudest(samples), {sample.level for sample in samples}) == (95.6, {None})
    assert (source.true_maximum, source.interval) == (True, 1)
    rig.stage.play(Scene("tone", 94, wander=0))
    assert sum(sample.duration for sample in rig.run(20)) == pytest.approx(20, abs=1)


def test_a_second_that_a_977_was_not_asked_for_is_a_hole():
    rig = Rig("svantek", model="977")
    started(rig.driver)
    rig.clock.advance(3)
    hole, second = rig.driver.read()
    assert hole.empty and hole.duration == 2 and second.duration == 1


@pytest.mark.parametrize("streams", [True, False])
def test_a_rions_second_of_rest_counts_from_its_reply(streams):
    rig = Rig("nl43", "calibrator", streams=streams, lag=0.35)
    coming = rig.coming

    def waited():
        for _ in range(8 * bool(rig.meter._reply and not rig._replies)):
            rig.clock.advance(0.05)
        return coming()

    rig.coming = waited
    source = started(rig.driver)
    assert rig.run(5)[-1].level == 114
    assert rig.meter.hurried == 0
    assert any("NX-43EX" in note for note in source.notes) != streams


@pytest.mark.parametrize("name", ["nl43", "nl42"])
@pytest.mark.parametrize("options", [{}, {"holds": True}, {"streams": False}])
def test_a_rion_that_stops_at_its_preset_time_is_started_again(name, options):
    rig = Rig(name, Scene("rising", 50, sounds=(Sound(30, 70, hold=6), Sound(48.03, 95.6))), **options)
    started(rig.driver)
    rig.meter.preset = 20
    samples = rig.run(29 - (rig.clock.now() - START))
    rig.meter.preset = 3600
    samples += rig.run(25)
    assert loudest(samples) == 95.6 and rig.meter.hurried == 0
    assert all(s.maximum >= s.level - 0.2 for s in samples if not s.empty)


def test_a_bswas_profiles_are_never_set_with_parameters_that_nobody_has_seen():
    rig, sent = Rig("bswa"), []
    send, rig.meter.profiles = rig.send, [(2, 1)] * 3
    rig.send = lambda data: sent.append(data[3:6]) or send(data)
    assert not started(rig.driver).true_maximum
    assert set(sent) == {b"STA", b"TPR", b"DSL"}


def observed(make, keep=b""):
    rig = Rig("xl2")
    station = StationEmulator(rig.stage, make)
    station.wind, station.swing, station.direction, station.mark = 4.0, 0.0, 270.0, 90.0
    rig.clock.advance(3)
    data = b"".join(line for line in station.stream().splitlines(True) if keep in line)
    seen = observation(NOON, [news for news in Decoder().feed(data) if isinstance(news, Conditions)], True)
    return seen.wind, seen.gust, seen.direction, seen.temperature


def test_a_theoretical_wind_is_from_the_sensors_mark_and_north_comes_from_mwd():
    assert observed("airmar", b"MWV") == ("4 m/s", "4 m/s", "180° from the sensor's mark", None)
    assert observed("airmar") == ("4 m/s", "4 m/s", "W", "20 °C")


def test_a_vaisalas_wind_gust_and_air_temperature_come_from_xdr():
    assert observed("vaisala") == ("4 m/s", "6 m/s", "180° from the sensor's mark", "20 °C")
