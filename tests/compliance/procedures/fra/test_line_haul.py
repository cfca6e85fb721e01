"""Pass-bys at 30 m."""

import pytest

from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.fra.line_haul import sheets as line_haul_sheets
from compliance.procedures.fra.line_haul import steps as line_haul_steps
from compliance.record.editing import changed
from compliance.reports.sheets.outcome import next_steps
from tests.compliance.procedures.fra.building import (
    NEW,
    OLD,
    OLD_SWITCHER,
    T0,
    assert_limit,
    entry,
    inspection,
    judged,
    printed,
    standing,
    with_events,
)
from tests.helpers import case, entries


def passing(level=80.0, subject=None, **values):
    return with_events(
        "line-haul-at-tolerance", entry("event", 600, 120, level=level, **values), **(subject or {})
    )


@pytest.mark.parametrize(
    ("units", "below_trigger", "limit", "citation"),
    [
        ([NEW, NEW], None, 90, "201.12(b)"),
        ([OLD], None, 96, "201.12(a)"),
        ([NEW, OLD], None, 96, "201.12(a)"),
        ([NEW, {}], None, 96, "201.12(a)"),
        ([], None, 96, "201.12(a)"),
        ([OLD_SWITCHER], None, 90, "201.12(c)"),
        ([OLD_SWITCHER, {"model": "EMD MP15AC"}], False, 90, "201.12(c)"),
        ([OLD_SWITCHER], True, 96, "201.12(a)"),
        ([OLD_SWITCHER, OLD], None, 96, "201.12(a)"),
        ([OLD_SWITCHER, NEW], None, 96, "201.12(a)"),
        ([NEW | {"switcher": True}], True, 90, "201.12(b)"),
    ],
)
def test_a_consists_limit(units, below_trigger, limit, citation):
    subject = {"yard_below_trigger": below_trigger}
    assert_limit(lambda level: passing(level, subject, source="locomotives", units=units), limit, citation)


@pytest.mark.parametrize(
    ("speed", "limit"),
    [
        *(({"speed": speed}, 88) for speed in ("45 mph", "45.04 mph", "72.4 km/h")),
        *(({"speed": speed}, 93) for speed in ("45.05 mph", "75 km/h", None)),
        ({"speed": "30 mph", "speed_uncertain": True}, 93),
    ],
)
def test_rail_cars_limit(speed, limit):
    citation = "201.13(1)" if limit == 88 else "201.13(2)"
    assert_limit(
        lambda level: passing(level, source="rail-cars", separation="500 ft", **speed), limit, citation
    )


@pytest.mark.parametrize(
    ("apart", "verdict"),
    [
        ({"separation": "152.4 m"}, "pass"),
        ({"separation": "499 ft"}, "invalid"),
        ({"separation": "499 ft", "cars_between": 10}, "pass"),
        ({"cars_between": 9}, "invalid"),
        ({}, "incomplete"),
    ],
)
def test_rail_cars_are_500_ft_or_10_cars_from_a_locomotive(apart, verdict):
    evaluation = judged(passing(source="rail-cars", **apart))
    assert (evaluation.verdict, "separation" in evaluation.codes) == (verdict, verdict == "invalid")


def test_missing_facts_are_asked_for_where_they_decide():
    assert judged(passing()).verdict == "incomplete"
    unnamed = [judged(standing(level, None, **NEW)).verdict for level in (72.0, 72.1, 89.0, 89.1)]
    assert unnamed == ["pass", "incomplete", "incomplete", "fail"]
    verdicts = [judged(standing(level, built="1970-01-01")).verdict for level in (72.0, 72.1, 75.0, 75.1)]
    assert verdicts == ["pass", "incomplete", "incomplete", "fail"]


def test_a_rejected_window_stays_on_the_sheet_and_decides_nothing():
    document = passing(source="locomotives", units=[NEW])
    document["log"].append(entry("event", 900, 30, level=104.0, source="locomotives", invalid="Horn or bell"))
    evaluation = judged(document)
    assert (evaluation.verdict, evaluation.row("2").value, evaluation.row("2").verdict) == (
        "pass",
        104.0,
        "invalid",
    )


def test_splitting_a_train_leaves_500_ft_before_the_cars():
    train = inspection(passing(None, source="locomotives", speed="50 ft/s"))
    whole = train.entries("event")[0]
    first, second = line_haul_steps.split_500_ft_on(train, whole, T0 + 620)
    cars = changed(whole, second)
    assert (changed(whole, first).span, cars.span) == ((T0 + 600, T0 + 630), (T0 + 630, T0 + 720))
    assert (cars.source, cars.speed, cars.separation) == ("rail-cars", "50 ft/s", "500 ft")
    first, pushers = line_haul_steps.split_500_ft_on(train, cars, T0 + 700)
    assert (changed(cars, first).span[1], pushers["source"]) == (T0 + 690, "locomotives")
    assert "separation" not in line_haul_steps.split_here(train, whole, T0 + 620)[1]


@pytest.mark.parametrize(
    ("values", "moment", "words"),
    [
        ({"speed": "40 mph"}, None, "First tap the plot"),
        ({"speed": "40 mph"}, T0 + 800, "First tap the plot"),
        ({"speed": "40 mph"}, T0 + 715, "no rail cars would be left"),
        ({"speed": "0 mph"}, T0 + 620, "speed first"),
        ({"speed": "40 mph", "level": 80.0}, T0 + 620, "typed level cannot be split"),
    ],
)
def test_a_split_that_cannot_be_made_says_why(values, moment, words):
    train = inspection(passing(**({"level": None} | values)))
    with pytest.raises(BadInput, match=words):
        line_haul_steps.split_500_ft_on(train, train.entries("event")[0], moment)


def test_a_failed_pass_by_gives_the_remarks_the_consequences_and_a_retest():
    failed = inspection(
        passing(93.0, source="locomotives", units=[NEW | {"number": "123"}]) | {"location": "MP 12"}
    )
    evaluation = procedures.evaluate(failed)
    words = printed(line_haul_sheets.remarks(failed, evaluation))["Entry for form F 6180.49"]
    assert "Noise test at MP 12. Pass-by test, 2026-07-14. Maximum level 93.0 dB(A)." in words
    words = " ".join(next_steps(evaluation))
    assert all(f"(49 CFR {section})" in words for section in ("210.7", "210.9", "210.31(c)"))
    (retest,) = line_haul_steps.follow_ups(failed, evaluation)
    started = changed(procedures.find(retest.procedure).blank(), retest.values)
    assert (started.equipment, str(started.subject.built)) == ("123", "1980-01-01")


def test_failed_cars_need_no_retest_and_a_provisional_test_no_remarks():
    cars = inspection(case("line-haul-45-mph"))
    words = " ".join(next_steps(procedures.evaluate(cars)))
    assert "210.9" in words and "210.31(c)" not in words
    unfinished = inspection(case("line-haul-no-closing-calibration"))
    assert line_haul_sheets.remarks(unfinished, procedures.evaluate(unfinished)) == []


def test_a_steam_locomotive_has_no_pass_by_limit():
    assert judged(passing(105.0, source="locomotives", units=[{"steam": True}])).verdict == "measured"


@pytest.mark.parametrize(
    ("source", "level", "queried"),
    [
        *(("locomotives", *pair) for pair in ((102.0, False), (102.1, True), (64.0, False), (63.9, True))),
        *(("rail-cars", *pair) for pair in ((102.0, False), (102.1, True), (56.0, False), (55.9, True))),
    ],
)
def test_a_pass_by_far_outside_the_usual_range_is_queried_and_still_judged(source, level, queried):
    document = case("line-haul-at-tolerance")
    for background in entries(document, "background"):
        background["level"] = 40.0
    (event,) = entries(document, "event")
    event |= {"source": source, "level": level, "separation": "500 ft"}
    for checked, severity in ((None, "warning"), (True, "note")):
        event["level_checked"] = checked
        evaluation = judged(document)
        assert [f.severity for f in evaluation.findings if f.code == "unusual-level"] == [severity] * queried
        assert evaluation.verdict == ("fail" if level > 100 else "pass")
