import json
import os
import struct

import pytest

from acquisition.emulators.scene import Scene
from acquisition.live.feed import Identity, Sample
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import UNASKED, Rig, asked, scripted, started

SLM = "/WebXi/Applications/SLM"
# The specification's example, section 4.6.
DEVICE = {
    "SerialNumber": "1234",
    "Type": "-2245---",
    "Version": {"Firmware": "1.0.0.0"},
    "TimeFamily": 536870912,
}
SETUP = {"ControlLoggingMode": 1, "ControlMeasurementTimeControl": 0, "BBFreqWeightA": True, "BBLAeq": True}
HELLO = (
    asked("GET /WebXi/Device?Recursive", DEVICE),
    asked("GET /WebXi", {"Applications": None, "Device": None}),
)
# The key and its answer are those of RFC 6455, section 1.3.
UPGRADE = (
    "GET /WebXi/Streams/1 HTTP/1.1\r\nHost: \r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n",
    "HTTP/1.1 101 Switching Protocols\r\nSec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n\r\n",
)


@pytest.fixture(autouse=True)
def known_key(monkeypatch):
    monkeypatch.setattr(os, "urandom", lambda count: b"the sample nonce" if count == 16 else bytes(count))


def listed(period=2**32, **numbers):
    def group(offset):
        described = {"DataType": "Int16", "PeriodTime": period, "QualityId": 3}
        return {str(number + offset): {"Name": name, **described} for name, number in numbers.items()}

    return asked("GET /WebXi/Sequences?Recursive", {"SLM": {"Total": group(500), "Logging": group(0)}})


def message(kind, second, content):
    whole = b"BK\x10\x00" + struct.pack("<HHIQI", kind, 1, 0, (1_780_000_000 + second) << 32, len(content))
    return bytes([0x82, len(whole + content)]) + whole + content


def data(second, *blocks):
    raw = b"".join(struct.pack(f"<hi{len(values)}h", id, 2 * len(values), *values) for id, *values in blocks)
    return message(1, second, struct.pack("<hbb", len(blocks), 0, 0) + raw)


def quality(validity, id=3):
    return message(2, 0, struct.pack("<hhhhi", 1, 0, id, validity, 0))


def opened(*sequences):
    body = {"ConnectionType": "WebSocket", "Name": "Trackside", "Sequences": sequences}
    body["MessageTypes"] = ["SequenceData", "DataQuality"]
    first = data(0, *((id, 5000) for id in sequences))
    return asked("POST /WebXi/Streams", {"URI": ["/WebXi/Streams/1"]}, body, 201), UPGRADE, (UNASKED, first)


RUNNING = asked(f"GET {SLM}/State", "Running")
READY = *HELLO, asked(f"GET {SLM}/Setup", SETUP), listed(LAeq=6, LAFmax=41), RUNNING, *opened(6, 41)


def streamed(*pieces, answers=()):
    with scripted("bk2245", *READY, *((UNASKED, piece) for piece in pieces), *answers) as driver:
        started(driver)
        driver.clock.advance(1)
        return [sample for _ in pieces for sample in driver.read()]


def second(number, leq=6543, maximum=9560):
    return data(number, (6, leq), (41, maximum))


def test_it_is_stopped_set_and_started_once_and_its_sequences_are_found_by_name():
    with scripted(
        "bk2245",
        *HELLO,
        asked(f"GET {SLM}/Setup", SETUP | {"ControlLoggingMode": 0, "BBLAFmax": False}),
        asked(f"PUT {SLM}?Action=Stop"),
        asked(f"PUT {SLM}/Setup/ControlLoggingMode", sent=1),
        asked(f"PUT {SLM}/Setup/BBLAFmax", sent=True),
        listed(1.0, LASmax=7, LAFmax=8, LAeq=9),
        asked(f"GET {SLM}/State", "Activated"),
        asked(f"PUT {SLM}?Action=StartPause"),
        asked(f"GET {SLM}/State", "Activated"),
        RUNNING,
        *opened(9, 8),
        (b"\x88\x80\0\0\0\0", ""),
    ) as driver:
        source = started(driver)
        driver.close()
    assert driver.identity == Identity("B&K 2245", "1234", "1.0.0.0")
    assert (source.true_maximum, source.interval, source.response) == (True, 1, "fast")


def test_results_may_come_in_pieces_apart_or_several_at_once():
    whole = Sample(1, None, 95.6, 65.43)
    assert streamed(second(1)[:9], second(1)[9:]) == [whole]
    assert streamed(data(1, (41, 9560)), data(1, (6, 6543))) == [whole]
    assert streamed(data(1, (6, 6543, 6543), (41, 9560, 9560))) == [whole] * 2


def test_a_lost_incomplete_or_undefined_second_is_a_hole():
    for bad in (b"", data(1, (6, 6543)), second(1, leq=-32768), quality(8) + quality(0) + second(1)):
        assert streamed(bad + second(2)) == [Sample(1), Sample(1, None, 95.6, 65.43)]


def test_clipping_flags_every_second_that_it_touches_and_that_of_another_signal_none():
    stream = quality(2, id=4) + second(1) + quality(2) + second(2) + second(3) + quality(0) + second(4)
    assert [s.flags for s in streamed(stream + second(5))] == [0, *[Flag.OVERLOAD] * 3, 0]


def test_a_ping_is_answered():
    assert streamed(b"\x89\x02hi" + second(1), answers=[(b"\x8a\x82\0\0\0\0hi", "")])[0].leq == 65.43


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (second(3600), "time jumped"),
        (second(1).replace(b"BK", b"KB"), "cannot be read"),
        (b"\x88\0", "ended"),
    ],
)
def test_a_broken_stream_is_named(bad, words):
    with pytest.raises(MeterError, match=words):
        streamed(bad)


def test_a_meter_that_logs_no_maximum_says_so():
    with scripted("bk2245", *READY[:3], listed(LAeq=6), RUNNING, *opened(6)) as driver:
        source = started(driver)
    assert not source.true_maximum and "does not log LAFmax" in source.notes[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"licensed": False}, "BZ-7400"), ({"password": "x"}, "password"), ({"interval": 10}, "every 10 s")],
)
def test_what_must_be_changed_on_the_meter_is_named(options, words):
    with pytest.raises(MeterError, match=words):
        started(Rig("bk2245", **options).driver)


def test_weighting_response_and_bands_are_those_asked_for():
    rig = Rig("bk2245", Scene("steady", 60, wander=0))
    source = started(rig.driver, "Z", "slow", bands=True)
    steady = rig.run(1)[-1]
    assert steady.leq == pytest.approx(60 + rig.stage.excess("Z"), abs=0.01)
    assert (source.bands[0], len(steady.bands), source.band_weighting) == (12.5, 33, "A")
    rig.stage.gain = -30
    later = rig.run(3)[-1]
    assert later.maximum - later.leq > 15, "Fast would have fallen as far as the Leq"


def test_a_reply_may_be_chunked_or_end_with_the_connection():
    text, (request, _) = json.dumps(DEVICE), HELLO[0]
    chunks = "".join(f"{len(part):x}\r\n{part}\r\n" for part in (text[:20], text[20:])) + "0\r\n"
    for rest in (f"Transfer-Encoding: chunked\r\n\r\n{chunks}", f"\r\n{text}"):
        with scripted("bk2245", (request, f"HTTP/1.1 200 OK\r\n{rest}")) as driver:
            assert driver.identify().serial == "1234"
