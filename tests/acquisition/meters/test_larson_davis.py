import json

import pytest

from acquisition.emulators.scene import Scene, Sound
from acquisition.live.feed import Identity, Sample
from acquisition.transport.http import socket_address
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import Rig, asked, poll, scripted, started

PAGE = "GET /sdk?func=getpagestatus"


def page(second, **changed):
    status = {"Model": "821SE", "Serial Number": "1", "Time": second, "Overload": 0, "Percentage": 9}
    status |= {"LAF": 60.0, "LAS": 61.0, "LAeq": 62.0, "LAFMax": -999.9, **changed}
    return asked(PAGE, {"Status": status, "ResultCode": 0})


def read(*pages):
    with scripted("ld821", page(0), page(0), page(1), *pages) as driver:
        started(driver)
        return [sample for _ in pages for sample in poll(driver)]


def test_a_real_meters_status(shared):
    text = (shared / "meters/captures/larson-davis-821se-status.json").read_text()
    real, later = (
        (asked(PAGE)[0], f"HTTP/1.1 200 OK\r\nContent-Length: {len(body)}\r\n\r\n{body}")
        for body in (text, text.replace("1733495683", "1733495684"))
    )
    with scripted("ld821", later, later, real, later) as driver:
        started(driver, "A", "slow")
        assert poll(driver) == [Sample(1, 53.9, 53.9, 50.6)]
    assert driver.identity == Identity("Larson Davis 821SE", "40126", "1.300R17")
    assert driver.battery() == "100 %"
    assert Rig("ld821").meter._status().keys() <= json.loads(text)["Status"].keys()


def test_each_of_the_meters_seconds_counts_once_with_all_that_its_polls_showed():
    samples = read(page(1, LAF=80.0, Overload=1), page(1), page(2), page(2), page(3))
    assert samples == [Sample(1, 60, 80, 62, flags=Flag.OVERLOAD), Sample(1, 60, 60, 62)]


def test_a_held_maximum_counts_only_when_it_is_new_and_a_placeholder_is_no_level():
    samples = read(page(2, LAFMax=90.0), page(3, LAFMax=95.6), page(4, LAFMax=95.6), page(5, LAeq=-99.9))
    assert [sample.maximum for sample in samples] == [60, 95.6, 60, None]


@pytest.mark.parametrize(
    ("reply", "words"),
    [(page(2, **{"Serial Number": "2"}), "another meter"), (asked(PAGE, {"ResultCode": 5}), "has no meter")],
)
def test_a_meter_that_is_gone_is_named(reply, words):
    with pytest.raises(MeterError, match=words):
        read(reply)


def test_another_model_is_refused():
    with scripted("ld821", page(0, Model="831C")) as driver, pytest.raises(MeterError, match="Only the 821"):
        driver.identify()


@pytest.mark.parametrize("measuring", [True, False])
def test_a_stall_is_a_hole_and_maxima_are_declared_polled(measuring):
    rig = Rig("ld821", Scene("one", 50, sounds=(Sound(5.3, 95.6),)), measuring=measuring)
    assert not started(rig.driver).true_maximum
    assert (max(sample.maximum for sample in rig.run(10)) == 95.6) == measuring
    rig.clock.advance(3)
    assert [(sample.duration, sample.empty) for sample in rig.driver.read()] == [(2, True), (1, False)]


def test_an_address_is_taken_as_people_write_it():
    for typed in ("127.0.0.1", " http://127.0.0.1", "127.0.0.1:80", "socket://127.0.0.1:80"):
        assert socket_address(typed, 80) == "socket://127.0.0.1:80"
    for typed in ("", "COM3", "/dev/ttyUSB0", "https://127.0.0.1", "127.0.0.1:meter", "my meter"):
        with pytest.raises(MeterError, match="Type its address"):
            socket_address(typed, 80)
    with pytest.raises(MeterError, match="port number too"):
        socket_address("127.0.0.1", None)
