"""The static in-cab test."""

import pytest

from compliance import procedures
from compliance.procedures.fra.cab import sheets as cab_sheets
from compliance.procedures.fra.cab import steps as cab_steps
from compliance.record.editing import changed
from tests.compliance.procedures.fra.building import (
    entry,
    inspection,
    judged,
    measured_cab,
    printed,
)


@pytest.mark.parametrize(
    ("subject", "passes"),
    [
        ({"original_level": 81.9}, 82.0),
        ({"original_level": 82.0}, 85.0),
        ({"original_level": 82.0, "self_loading": False}, 82.0),
    ],
)
def test_the_limit_follows_the_original_level(subject, passes):
    assert [judged(measured_cab(level, **subject)).verdict for level in (passes, passes + 0.1)] == [
        "pass",
        "fail",
    ]


@pytest.mark.parametrize(
    ("subject", "passes", "fails"),
    [({"self_loading": None, "original_level": 80.0}, 79.0, 82.1), ({"original_level": None}, 82.0, 85.1)],
)
def test_a_missing_fact_blocks_only_where_it_decides(subject, passes, fails):
    levels = (passes, passes + 0.1, fails - 0.1, fails)
    evaluations = [judged(measured_cab(round(level, 1), **subject)) for level in levels]
    assert [each.verdict for each in evaluations] == ["pass", "incomplete", "incomplete", "fail"]
    assert all("fact-missing" in each.codes for each in evaluations)


@pytest.mark.parametrize(
    ("built", "verdict"),
    [("2007-10-29", "measured"), ("2007-10-30", "fail"), ("2006", "measured"), ("2007-09", "measured"),
     ("2007", "fail"), (None, "fail")],
)  # fmt: skip
def test_a_locomotive_older_than_the_rule_is_only_measured(built, verdict):
    evaluation = judged(measured_cab(90.0, built=built))
    assert (evaluation.verdict, evaluation.row("result").limit.value) == (verdict, 82)


@pytest.mark.parametrize(("level", "verdict"), [(82.0, "incomplete"), (82.1, "fail")])
def test_one_position_over_the_limit_fails_without_the_others(level, verdict):
    document = measured_cab(level)
    document["log"] = [each for each in document["log"] if each.get("position") != "A"]
    assert judged(document).verdict == verdict


def test_measuring_a_position_again_does_not_hide_a_loud_reading():
    document = measured_cab(83.0)
    document["log"].append(entry("event", 1000, 30, level=79.0, position="D"))
    assert judged(document).verdict == "fail"


@pytest.mark.parametrize("cause", ["Loose door seal", None])
def test_a_retest_keeps_the_failed_test_and_asks_for_its_cause(cause):
    failed = inspection(measured_cab(83.0, serial="111A1", cause=cause))
    (offer,) = cab_steps.follow_ups(failed, procedures.evaluate(failed))
    retest = changed(inspection(measured_cab(80.0)), offer.values)
    evaluation = procedures.evaluate(retest)
    assert (evaluation.verdict, cab_steps.follow_ups(retest, evaluation)) == ("pass", [])
    assert ("fact-missing" in evaluation.codes) == (cause is None)
    words = printed(cab_sheets.record(retest, evaluation))["Static in-cab test record"]
    assert all(part in words for part in ("111A1", "83.0 dB", "A 70.0, B 70.0, C 70.0, D 83.0", cause or ""))
