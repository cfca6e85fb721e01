import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.emulators import scenes
from acquisition.emulators.dt8852 import DT8852Emulator
from acquisition.emulators.nmea import StationEmulator, sentence
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import SimulatedClock
from acquisition.weather.conditions import Conditions, merged, observation
from acquisition.weather.nmea import Decoder, Position
from acquisition.weather.station import Station
from compliance.record.inspection import Observation
from tests.acquisition.live.test_recorder import START, wait_for
from tests.helpers import NOON, at

SAMPLES = (
    b"$WIMWV,261.0,R,1.4,N,A*23\r\n"
    b"$WIMDA,29.3882,I,0.9952,B,20.9,C,,,40.0,,6.7,C,,,,,,,,*40\r\n"
    b"$YXXDR,C,,C,WCHR,C,,C,WCHT,C,,C,HINX,P,0.9952,B,STNP*4C\r\n"
    b"$GPGGA,,,,,,0,,,,,,,,*66\r\n"
    b"$WIXDR,C,+023.0,C,TEMP,P,1.0199,B,PRESS,H,039.6,P,RH*33\r\n"
    b"$GPGGA,000000,4308.1252,N,07056.3763,W,2,9,0.9,35.2,M,,,,*0A\r\n"
)


def test_documented_sentences_byte_by_byte():
    decoder = Decoder()
    assert [news for byte in b"\xff*1" + SAMPLES for news in decoder.feed(bytes([byte]))] == [
        Conditions(pytest.approx(0.7202, abs=1e-4), 261, relative=True),
        Conditions(celsius=20.9, humidity=40),
        Conditions(celsius=23, humidity=39.6),
        Position(pytest.approx(43.135420), pytest.approx(-70.939605)),
    ]
    assert decoder.sentences == 6


@pytest.mark.parametrize(
    "line",
    [
        b"$WIMWV,261.0,R,7.4,N,A*23\r\n",
        sentence("WIMWV,261.0,R,1.4,N,V"),
        sentence("WIMWV,261.0,R,999.9,M,A"),
        sentence("WIMWV,261.0,R,1.4,X,A"),
        sentence("YXXDR,C,-12.0,C,WCHR,C,31.0,C,HINX"),
        sentence("GPGGA,000000,4308.1252,N,07056.3763,W,0,0,,,,,,,"),
        sentence("GPRMC,000000,V,4308.1252,N,07056.3763,W,0,0,140726,,"),
        sentence("GPRMC,000000,A,4378.1252,N,07056.3763,W,0,0,140726,,"),
    ],
)
def test_what_is_damaged_invalid_or_something_else_tells_nothing(line):
    assert Decoder().feed(line) == []


def test_a_missing_checksum_is_forgiven_only_in_a_sensor_that_never_sends_one():
    bare = b"$IIMWV,090,T,36.0,K,A\r\n"
    assert Decoder().feed(bare) == [Conditions(pytest.approx(10), 90, relative=True)]
    assert len(Decoder().feed(sentence("IIMWV,090,T,36.0,K,A") + bare)) == 1


@settings(max_examples=150)
@given(
    st.binary(max_size=60),
    st.sampled_from(["WIMWV", "WIMDA", "WIXDR", "GPGGA", "GNRMC", "PGRME", "CCGPQ", "ABCDE"]),
    st.lists(
        st.sampled_from([*"ACHMNPRSTW1", "", "TEMP", "nan", "1e9", "-3", "45.5", "9959.9", "0130.5", "*"]),
        max_size=22,
    ),
)
def test_any_bytes_give_possible_readings_or_none(noise, kind, fields):
    for news in Decoder().feed(noise + sentence(",".join([kind, *fields])) + noise + b"\n"):
        if isinstance(news, Position):
            assert abs(news.latitude) <= 90 and abs(news.longitude) <= 180
        else:
            assert observation(NOON, [news], metric=False).time == NOON


def test_directions_are_averaged_round_the_compass():
    winds = [Conditions(2, 350), Conditions(2, 10), Conditions(2, 180, relative=True)]
    assert observation(NOON, winds, False).direction == "N"
    assert observation(NOON, winds[2:], False).direction == "180° from the sensor's mark"


def test_an_instrument_never_ends_weather_that_it_cannot_measure():
    typed = [
        Observation(time=at(0), wind="15 mph", precipitation=True),
        Observation(time=at(7), precipitation=False),
    ]
    measured = [
        Observation(time=at(minutes), temperature="60 °F", comment="Logger") for minutes in (5, 6, 10)
    ]
    log = merged(typed, measured)
    assert log[:2] == typed
    assert [(o.wind, o.precipitation) for o in log[2:]] == [("15 mph", True), ("15 mph", True), (None, False)]
    assert log[2].comment == "Logger; wind carried over"
    assert merged(log, measured) == log
    assert len(merged(typed, [Observation(time=at(0), wind="9 mph", comment="Logger")])) == 3


@pytest.fixture
def stage():
    return Stage(SimulatedClock(START), scenes.find("quiet"))


@pytest.fixture
def listen(stage):
    stations = []

    def start(port, patience=60):
        stations.append(station := Station(port, stage.clock))
        station.patience, station.retry = patience, 0.02
        station.start()
        return station

    yield start
    for station in stations:
        station.stop()


def test_a_station_gives_spells_and_a_position_and_survives_a_pulled_cable(stage, listen):
    def pass_on(seconds):
        before = station.state
        stage.clock.advance(seconds)
        wait_for(lambda: station.state is not before)

    with serve(StationEmulator(stage)) as port:
        station = listen(port.name)
        wait_for(lambda: stage.clock.advance(1) or station.state.position)
        assert str(station.state.position) == "41.15000° N, 100.83000° W"
        for _ in range(36):
            pass_on(10)
        first, second = station.collect()
        assert first.end - first.start <= 20 and 290 <= second.end - second.start <= 300 and second.simulated
        mean = observation(NOON, second.readings, metric=True)
        assert (mean.gust, mean.temperature, mean.humidity) == ("3 m/s", "20 °C", 45)
        assert float(mean.wind.split()[0]) == pytest.approx(2, abs=0.03)
        port.unplug()
        wait_for(lambda: station.state.status == "lost")
        assert len(station.collect()) == 1, "what was measured before the cable came out is kept"
        assert station.state.position is None
        port.plug()
        wait_for(lambda: stage.clock.advance(1) or station.state.status == "live")


def test_silence_and_another_instrument_are_named(stage, listen):
    with serve(DT8852Emulator(stage)) as port:
        station = listen(port.name, patience=0.15)
        wait_for(lambda: "Nothing comes from" in station.state.message)
        wait_for(lambda: stage.clock.advance(0.05) or "is not NMEA 0183" in station.state.message)
        assert station.state.status == "failed"
