"""Readings taken from a level history: what the source can give, gaps, and calibration tones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.history import Flag, History, Source
from tests.compliance.procedures.fra.building import T0, entry, history, judged, problems, with_events
from tests.helpers import entries

NEW = {"source": "locomotives", "units": [{"built": "1995-03-01"}]}
TRAIN = (610, 5, 88.0)


def passing(start=600, lasting=40):
    return with_events("line-haul-at-tolerance", entry("event", start, lasting, **NEW))


def test_a_window_gives_its_maximum_and_when_it_came():
    evaluation = judged(passing(), history(900, 50, TRAIN, (641, 2, 99.0)))
    assert (evaluation.verdict, evaluation.row("1").value) == ("pass", 88.0)
    assert evaluation.readings["1"].time == T0 + 610.5


def test_a_log_imported_afterwards_fills_in_events_marked_by_time_alone():
    document = with_events("line-haul-at-tolerance", *(entry("event", mark, **NEW) for mark in (603, 621)))
    for background in entries(document, "background"):
        del background["level"], background["end"]
    before = judged(document)
    assert (before.verdict, "level-missing" in before.codes) == ("incomplete", True)
    after = judged(document, history(3200, 50, (605, 2, 88.0), (616, 2, 84.0), (140, 1, 58.0)))
    assert (after.verdict, after.row("1").value, after.row("2").value) == ("pass", 88.0, 84.0)
    assert after.readings["B1"].level == 58.0


@pytest.mark.parametrize(
    ("name", "values", "key", "value"),
    [
        ("stationary-load-cell-stand", {"condition": "idle"}, "1", 68.0),
        ("cab-handbook-c.3", {"position": "A"}, "result", 71.0),
        ("horn-handbook-c.3", {}, "front-minimum", 68.0),
    ],
)
def test_a_mark_stands_for_the_time_that_the_rule_asks(name, values, key, value):
    levels = history(900, 40, (595, 36, 68.0), (650, 20, 90.0), response="slow")
    assert judged(with_events(name, entry("event", 600, **values)), levels).row(key).value == value


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ({"response": "slow"}, "was taken on Slow, and this test needs Fast"),
        ({"weighting": "C"}, "is C-weighted, and LAFmax needs A-weighting"),
        ({"columns": ("leq",)}, "holds no level from which LAFmax can be taken"),
        ({"response": None}, "does not say whether its levels are Fast or Slow"),
        ({"columns": ("level",), "step": 5.0}, "holds one level every 5 s, too few for LAFmax"),
    ],
)
def test_a_source_that_cannot_give_the_metric_is_refused_with_the_reason(source, reason):
    levels = history(900, 50, TRAIN, **source)
    evaluation = judged(passing(), levels)
    assert evaluation.verdict == "invalid"
    assert evaluation.readings["1"].problems[0].reason == f"the log {reason}"
    early = judged(with_events("line-haul-at-tolerance"), levels)
    assert any(reason in finding.message for finding in early.findings)


def test_rows_much_longer_than_the_reading_are_refused_unless_they_fit_it():
    minutes = history(900, 50, (600, 60, 88.0), step=60.0, columns=("maximum",))
    assert problems(judged(passing(610, 30), minutes)) == ["setting"]
    assert judged(passing(600, 60), minutes).row("1").value == 88.0


@pytest.mark.parametrize(
    ("source", "disclosed"), [({}, False), ({"true_maximum": False}, True), ({"columns": ("level",)}, True)]
)
def test_a_polled_maximum_is_disclosed(source, disclosed):
    evaluation = judged(passing(), history(900, 50, TRAIN, **source))
    assert (evaluation.verdict, "polled-maximum" in evaluation.codes) == ("pass", disclosed)


@pytest.mark.parametrize(("flag", "code"), [(Flag.OVERLOAD, "overload"), (Flag.WRONG_SETTING, "setting")])
@pytest.mark.parametrize(("second", "spoilt"), [(639, True), (640, False)])
def test_a_flag_spoils_only_the_reading_that_holds_it(flag, code, second, spoilt):
    levels = history(900, 50, TRAIN)
    flags = np.where(np.arange(900) == second, flag, 0).astype(np.uint8)
    assert problems(judged(passing(), replace(levels, flags=flags))) == [code] * spoilt


@pytest.mark.parametrize(("lost", "codes"), [(0, []), (1, ["gap"])])
def test_a_gap_puts_a_maximum_in_doubt(lost, codes):
    levels = history(900, 50, TRAIN).without([(T0 + 620, T0 + 620 + lost)])
    assert problems(judged(passing(), levels)) == codes


def quarters(*calibrations, level=114.0):
    """A record of forty minutes with calibrations inside it."""
    checks = (entry("calibration", start, lasting, level=level) for start, lasting in calibrations)
    return with_events("sleeping-quarters-handbook-c.3", entry("event", 300, 2400), *checks)


@given(
    lead=st.integers(0, 120),
    trail=st.integers(0, 120),
    tone=st.sampled_from([94.0, 114.0]),
    columns=st.sampled_from([("level",), ("leq",), ("level", "maximum", "leq")]),
)
def test_no_part_of_a_calibration_tone_enters_a_result(lead, trail, tone, columns):
    levels = history(2800, 45, (1200 - lead, lead + 10 + trail, tone), response="slow", columns=columns)
    evaluation = judged(quarters((1200, 10), level=tone), levels)
    assert evaluation.row("1").value == 45.0
    assert evaluation.readings["1"].measured >= 2400 - (lead + 10 + trail) - 25


@pytest.mark.parametrize("late", [-60, 45])
def test_a_tone_is_found_though_its_time_was_noted_a_minute_out(late):
    levels = history(2800, 45, (1200, 15, 114.0), response="slow")
    assert judged(quarters((1200 + late, None)), levels).row("1").value == 45.0


def test_a_tone_that_nobody_logged_is_pointed_out():
    levels = history(2800, 45, (1200, 15, 114.0), response="slow")
    assert "calibration-tone" in judged(quarters(), levels).codes
    assert "calibration-tone" not in judged(quarters((1200, 10)), levels).codes


def test_minute_rows_that_hold_some_of_a_tone_are_left_out():
    seconds = history(2820, 45, (1195, 40, 114.0)).values("leq").reshape(-1, 60)
    minutes = History.of(Source(interval=60), T0 + 60 * np.arange(47), 60, leq=[*map(energy_mean, seconds)])
    evaluation = judged(quarters((1215, 10)), minutes)
    assert (evaluation.row("1").value, evaluation.readings["1"].measured) == (45.0, 2280)


def test_a_cab_nearly_as_loud_as_the_calibrator_is_not_taken_for_its_tone():
    levels = history(2800, 90, (1200, 10, 94.0), response="slow")
    assert judged(quarters((1200, 10), level=94.0), levels).readings["1"].measured >= 2400 - 50


def test_a_tone_is_never_an_impact_nor_the_level_before_one():
    document = with_events("retarder-type-1", entry("event", 1205), entry("event", 1232))
    document["log"].append(entry("calibration", 1200, 10, level=114.0))
    evaluation = judged(document, history(1500, 50, (1170, 50, 114.0), (1232, 1, 85.0)))
    assert problems(evaluation, "1") == ["calibration-tone"]
    assert (problems(evaluation, "2"), evaluation.readings["2"].level) == ([], 85.0)


@pytest.mark.parametrize(("tone", "level", "warned"), [(643, 88.0, False), (641, 50.0, True)])
def test_a_maximum_that_a_calibration_cuts_short_is_pointed_out(tone, level, warned):
    document = passing()
    document["log"].append(entry("calibration", tone, 10, level=114.0))
    evaluation = judged(document, history(900, 50, (638, 1, 88.0), (tone, 10, 114.0)))
    assert (evaluation.row("1").value, "calibration-tone" in evaluation.codes) == (level, warned)


def test_a_typed_sample_of_the_tone_is_left_out():
    record = entry("event", 300, interval="10 s", samples=[45.0, 114.0, 45.0])
    document = with_events(
        "sleeping-quarters-handbook-c.3", record, entry("calibration", 310, 10, level=114.0)
    )
    assert judged(document).row("1").value == 45.0
