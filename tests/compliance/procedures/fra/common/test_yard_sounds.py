"""Car coupling and retarders."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance import procedures
from compliance.procedures.fra.car_coupling import rule as car_coupling
from compliance.procedures.fra.common.yard_sounds import rule as yard_sounds
from compliance.procedures.fra.common.yard_sounds.loudest_period import loudest_period
from compliance.record.editing import changed
from tests.compliance.procedures.fra.building import (
    T0,
    drifted,
    entry,
    history,
    inspection,
    judged,
    problems,
    with_events,
)
from tests.helpers import at, entries

COUPLING, RETARDER = "car-coupling-handbook-c.3", "retarder-type-1"
# 40 CFR 201.26, Table 2: the ends of each band of n/T, from C = −9 up.
TABLE_2 = [
    *((0.111, 0.141), (0.142, 0.178), (0.179, 0.224), (0.225, 0.282), (0.283, 0.355), (0.356, 0.447)),
    *((0.448, 0.562), (0.563, 0.708), (0.709, 0.891), (0.892, 1.122), (1.123, 1.413), (1.414, 1.778)),
    *((1.779, 2.239), (2.240, 2.818), (2.819, 3.548), (3.549, 4.467)),
]


def watched(level=90.0, count=30, seconds=3600, name=COUPLING, type=1, **subject):
    """The period starts a minute after noon."""
    sounds = (entry("event", 70 + 50 * index, level=level) for index in range(count))
    document = with_events(name, *sounds, period_start=at(1), period_end=at(1, seconds), **subject)
    document["meter"]["type"] = type
    entries(document, "calibration")[-1] |= entry("calibration", 120 + seconds, 10, level=114.0)
    return document


def test_table_2_is_reproduced_with_its_misprint():
    differing = [
        rate for c, band in enumerate(TABLE_2, -9) for rate in band if yard_sounds.table_2(rate) != c
    ]
    assert differing == []
    assert (yard_sounds.table_2(0.110), yard_sounds.table_2(4.468)) == (-10, 7)
    # Only the first figure is far from the table's own equation: 0.111 gives −9.55, which rounds to −10.
    off = [rate for c, band in enumerate(TABLE_2, -9) for rate in band if abs(10 * np.log10(rate) - c) > 0.52]
    assert off == [0.111]


@pytest.mark.parametrize(
    ("name", "type", "level", "value", "verdict"),
    [
        (COUPLING, 1, 94.0, 94.0, "pass"),
        (COUPLING, 1, 94.1, 94.1, "fail"),
        (COUPLING, 2, 96.0, 94.0, "pass"),
        (COUPLING, 2, 96.1, 94.1, "fail"),
        (RETARDER, 1, 85.0, 85.0, "pass"),
        (RETARDER, 1, 85.1, 85.1, "fail"),
        (RETARDER, 2, 89.0, 85.0, "pass"),
        (RETARDER, 2, 89.1, 85.1, "fail"),
    ],
)
def test_limit_tolerance_and_type_2(name, type, level, value, verdict):
    evaluation = judged(watched(level, 60, name=name, type=type))
    assert (evaluation.row("result").value, evaluation.verdict) == (value, verdict)
    assert ("consequence" in evaluation.codes) == (verdict == "fail")


@pytest.mark.parametrize(
    ("count", "seconds", "verdict", "code"),
    [
        (30, 3600, "pass", None),
        (29, 3600, "incomplete", "too-few"),
        (30, 3599, "incomplete", "duration"),
        (30, 14400, "pass", None),
        (30, 14401, "invalid", "duration"),
    ],
)
def test_thirty_sounds_in_60_to_240_minutes(count, seconds, verdict, code):
    evaluation = judged(watched(count=count, seconds=seconds))
    assert (evaluation.verdict, evaluation.codes & {"too-few", "duration"}) == (verdict, {code} - {None})


def test_nothing_is_demanded_of_the_railroad_on_a_provisional_figure():
    assert "consequence" not in judged(watched(120.0, count=5)).codes


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        (COUPLING, {"level_before": 80.0}, []),
        (COUPLING, {"level_before": 80.1}, ["background"]),
        (COUPLING, {"track_distance": "30 m"}, []),
        (COUPLING, {"track_distance": "29.9 m"}, ["track-distance"]),
        (RETARDER, {"track_distance": "10 m"}, []),
        (COUPLING, {"start": at(1)}, []),
        (COUPLING, {"start": at(0, 59)}, ["outside-period"]),
    ],
)
def test_which_sounds_count(name, values, codes):
    document = watched(name=name)
    entries(document, "event")[0] |= values
    assert problems(judged(document)) == codes


@pytest.mark.parametrize(("level", "warned"), [(96.1, False), (96.2, True), (96.3, False)])
def test_a_verdict_that_table_2_would_change_is_flagged(level, warned):
    # n/T is 0.617: C is −2.10 by the equation, and −2 by the table.
    assert ("table-2" in judged(watched(level - 0.1, 37)).codes) == warned


def test_drift_or_weather_in_part_of_the_period_voids_all_of_it():
    assert judged(drifted(watched(), 1.1)).verdict == "invalid"
    document = watched()
    calm = document["weather"][0]
    document["weather"] += [calm | {"time": at(50), "precipitation": True}, calm | {"time": at(52)}]
    evaluation = judged(document)
    assert (evaluation.verdict, all(r.usable for r in evaluation.readings.values())) == ("invalid", True)


def test_a_period_cannot_reach_outside_the_watch():
    assert judged(watched(watch_start=at(1), watch_end=at(61))).verdict == "pass"
    assert judged(watched(watch_start=at(1), watch_end=at(40))).verdict == "invalid"


def test_a_gap_is_not_measured_time():
    document = watched(None, seconds=3660)
    levels = history(3800, 50, *((70 + 50 * index, 1, 90.0) for index in range(30)))
    assert judged(document, levels.without([(T0 + 3000, T0 + 3060)])).row("result").value == 87.0
    assert judged(document, levels.without([(T0 + 3000, T0 + 3061)])).verdict == "incomplete"


def test_progress_leaves_out_a_gap_from_the_start_and_reads_well_past_its_goal():
    levels = history(3800, 50).without([(T0 + 3000, T0 + 3120)])
    assert str(judged(watched(count=0), levels).progress[1]) == "58 of 60 minutes"
    assert str(judged(watched(count=36)).progress[0]) == "36 impacts, 30 needed"


@pytest.mark.parametrize(
    ("shown", "verdict"),
    [
        ({"speed": "8 mph"}, "pass"),
        ({"speed": "12.9 km/h"}, "pass"),
        ({"speed": "8.1 mph"}, "fail"),
        ({"speed": None}, "fail"),
        ({"speed": "6 mph", "exceeded": False}, "fail"),
        ({"speed": "6 mph", "representative": None}, "fail"),
    ],
)
def test_a_demonstration_at_8_mph_turns_a_failure_into_a_pass(shown, verdict):
    evaluation = judged(watched(100.0, demonstration={"representative": True, "exceeded": True} | shown))
    assert (evaluation.verdict, evaluation.row("result").value) == (verdict, 97.0)


@pytest.mark.parametrize(("level", "words"), [(91.9, ": probable compliance."), (92.0, "is not shown.")])
def test_the_railroads_own_test_shows_only_probable_compliance(level, words):
    findings = judged(watched(level, 60, railroad_test=True)).findings
    assert next(f.message for f in findings if f.code == "probable-compliance").endswith(words)


@given(st.lists(st.integers(600, 1100), min_size=30, max_size=60), st.integers(60, 240), st.randoms())
@settings(max_examples=20)
def test_the_result_is_the_energy_sum_over_the_minutes_in_any_order(tenths, minutes, draw):
    document = watched(count=len(tenths), seconds=60 * minutes)
    for sound, level in zip(entries(document, "event"), tenths, strict=True):
        sound["level"] = level / 10
    draw.shuffle(document["log"])
    expected = 10 * np.log10(sum(10 ** (level / 100) for level in tenths) / minutes)
    assert judged(document).row("result").value == pytest.approx(expected, abs=0.0501)


@pytest.mark.parametrize("seed", range(16))
def test_the_loudest_period_is_that_of_brute_force(seed):
    """Sounds, gaps and showers lie on whole minutes, so trying every pair of minutes tries every period."""
    draw = random.Random(seed)
    length = draw.choice([70, 150, 330])
    gap = range(first := draw.randrange(5, length - 12), first + draw.choice([0, 0, 4, 9]))
    rain = range(first := draw.randrange(5, length - 12), first + draw.choice([0, 0, 0, 5]))
    free = [minute for minute in range(2, length) if minute not in gap and minute - 1 not in gap]
    sounds = {minute: draw.uniform(70, 100) for minute in draw.sample(free, draw.randint(40, 55))}
    marks = (entry("event", 60 * minute - 0.5, 1) for minute in sounds)
    document = with_events(
        COUPLING, *marks, period_start=None, period_end=None, watch_start=at(1), watch_end=at(length)
    )
    entries(document, "calibration")[-1] |= entry("calibration", 60 * length + 60, 10, level=114.0)
    calm = document["weather"][0]
    if rain:
        document["weather"] += [
            calm | {"time": at(rain.start), "precipitation": True},
            calm | {"time": at(rain.stop)},
        ]
    levels = history(60 * length + 30, 50, *((60 * m, 1, level) for m, level in sounds.items())).delayed(-0.5)
    watch = inspection(document, levels.without([(T0 + 60 * gap.start - 0.5, T0 + 60 * gap.stop - 0.5)]))

    usable = np.zeros(length + 1)
    for reading in procedures.evaluate(watch).readings.values():
        if not {problem.code for problem in reading.problems}:
            usable[round((reading.time - T0) / 60)] = 10 ** (reading.level / 10)
    results = [
        usable[start : end + 1].sum() / measured
        for start in range(1, length)
        for end in range(start + 60, min(start + 240, length) + 1)
        if (measured := end - start - len(range(max(start, gap.start), min(end, gap.stop)))) >= 60
        and not range(max(start, rain.start), min(end, rain.stop))
        and np.count_nonzero(usable[start : end + 1]) >= 30
    ]

    span = loudest_period(watch, car_coupling.RULE)
    assert (span is None) == (not results)
    if span is not None:
        chosen = {"subject.period_start": watch.local(span[0]), "subject.period_end": watch.local(span[1])}
        evaluation = procedures.evaluate(changed(watch, chosen))
        assert not evaluation.provisional
        assert evaluation.row("result").value == pytest.approx(10 * np.log10(max(results)), abs=0.053)
