"""Readings that lie close together are compared with few others, and with all that matter."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from compliance import inspection_file
from compliance.acoustics.history import History, Source
from compliance.judging.readings import duplicates
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import MARK_REACH, Setting
from tests.helpers import NOON, at, case, entries, evaluated


class EveryEarlier:
    def __init__(self, readings, *_):
        self.readings = readings

    def meet(self, turn):
        start = self.readings[turn].start
        return [other for other in self.readings[:turn] if other.end + 2 * MARK_REACH >= start]


def _log(chance, name):
    source = Source(name, "file", "A", "fast", interval=1.0)
    levels = np.array([chance.choice([60.0, 80.0, 80.0, 85.0]) for _ in range(40)])
    starts = NOON.timestamp() + chance.choice([0, 10, 40]) + np.arange(40.0)
    return History.of(source, starts, 1.0, level=levels, leq=levels, maximum=levels)


def _crowd(chance):
    document, log = case("tsi-stationary-coach"), []
    for _ in range(25):
        start = chance.randrange(chance.choice([3, 70])) + chance.choice([0, 0, 0.0005, 0.03])
        entry = {"kind": "event", "start": at(seconds=start), "position": chance.choice(["L1", "L2", "R1"])}
        if lasts := chance.choice([0, 0, 0.04, 2, 20]):
            entry["end"] = at(seconds=start + lasts)
        log.append(entry | chance.choice([{}, {}, {"level": 80}, {"level": 85}]))
    inspection = inspection_file.from_document(document | {"log": log})
    logs = tuple(_log(chance, name) for name in "ab"[: chance.randrange(3)])
    logs = tuple(replace(log, id=log.source.label) for log in logs)
    inspection = inspection.model_copy(update={"histories": logs})
    setting = Setting(chance.choice(["maximum", "leq", "series"]), "fast", "A")
    readings = take(inspection, inspection.entries("event"), setting, [], lasting=chance.choice([0, 10]))
    if chance.random() < 0.2:
        chance.shuffle(readings)
    return readings


@pytest.mark.parametrize("highest", [False, True])
def test_the_same_are_set_aside_as_by_comparing_every_two(monkeypatch, highest):
    for seed in range(300):
        readings = _crowd(random.Random(seed))
        twins = [replace(reading, problems=[*reading.problems]) for reading in readings]
        duplicates.set_aside(readings, highest=highest)
        with monkeypatch.context() as patch:
            patch.setattr(duplicates, "_Earlier", EveryEarlier)
            duplicates.set_aside(twins, highest=highest)
        assert [(r.problems, r.above) for r in readings] == [(r.problems, r.above) for r in twins], seed


def test_stretches_of_a_dose_that_only_overlap_are_not_compared(monkeypatch):
    log = [{"kind": "event", "start": at(seconds=n), "end": at(seconds=n + 300)} for n in range(200)]
    starts = NOON.timestamp() + np.arange(500.0)
    rows = History.of(Source(response="slow", interval=1.0), starts, 1.0, id="h", level=np.full(500, 85.0))
    inspection = inspection_file.from_document(case("exposure-handbook-c.3") | {"log": log})
    inspection = inspection.model_copy(update={"histories": (rows,)})
    readings = take(inspection, inspection.entries("event"), Setting("series", "slow"), [])
    monkeypatch.setattr(duplicates, "_are_one", lambda *_: pytest.fail("compared"))
    duplicates.set_aside(readings)
    assert all(reading.usable and reading.measured == 300 for reading in readings)


@pytest.mark.parametrize("apart", [0, 0.03])
@pytest.mark.parametrize("name", ["retarder-type-1", "line-haul-45-mph", "cab-handbook-c.3", "rail-campaign"])
def test_each_is_compared_with_few(monkeypatch, name, apart):
    document, compared, are_one = case(name), [], duplicates._are_one
    first = entries(document, "event")[0]
    for number in range(400):
        later = timedelta(seconds=number * apart)
        times = {
            t: (datetime.fromisoformat(first[t]) + later).isoformat() for t in ("start", "end") if t in first
        }
        document["log"].append(first | times | {"id": f"P{number}", "level": 70 + number % 200 / 10})
    monkeypatch.setattr(duplicates, "_are_one", lambda *pair: compared.append(1) or are_one(*pair))
    evaluated(document)
    assert len(compared) < 800
