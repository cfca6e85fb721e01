"""Repeats, missing facts, and facts that go against the method."""

import random

import pytest

from compliance import procedures
from compliance.procedures.tsi.vehicle import steps as vehicle_steps
from compliance.record import editing
from tests.compliance.procedures.tsi.examples import document, inspection, record, runs, said, samples
from tests.helpers import at, case, entries, evaluated

ENGINE = {"edition": "2011", "category": "diesel-locomotive", "length": "20 m", "power": "900 kW"}
ENGINE |= {"symmetric": True, "max_speed": "72 km/h"}
WAGON = ENGINE | {"category": "wagon", "power": None, "axles": 4, "arrangement": "centres", "units_tested": 3}
BOX = {"edition": "2011", "category": "wagon", "length": "4 m", "symmetric": True}


def started(subject, level):
    return evaluated(document("starting", subject, samples("L1", *[level] * 3)))


def passed(subject, level, **fields):
    return evaluated(document("pass-by", subject, runs(72, *[level] * 3, **fields)))


def states(found):
    return [item.state for item in found.account.entries if item.kind == "event"]


def test_samples_left_out_are_named_in_the_account_and_in_a_finding():
    found = evaluated(document("starting", ENGINE, samples("L1", 80, 87, 88, 87, 85, 84.9, 86)))
    assert (found.verdict, found.row("result").value) == ("fail", 87)
    assert states(found) == ["set aside", *["counted"] * 4, "set aside", "set aside"]
    assert "Event 1 (80.0 dB(A))" in said(found, "left-out")
    assert "Events 6 and 7 (84.9, 86.0 dB(A))" in said(found, "left-out")


def test_the_stationary_test_averages_all_its_complete_sets():
    events = [*samples("L1", 65, 65, 65, 67, 67), *samples("R1", 65, 65, 65, 67)]
    found = evaluated(document("stationary", BOX, events))
    assert (found.verdict, found.details.sets) == ("fail", pytest.approx([65, 65, 65, 67]))
    assert "Event 5 (67.0 dB(A)) left out: its set is not complete" in said(found, "left-out")


@pytest.mark.parametrize(
    ("test", "subject", "one", "other"),
    [
        ("starting", ENGINE, samples("L1", 80), samples("R1", 80)),
        ("stationary", BOX, samples("L1", 60), samples("R1", 60)),
        ("pass-by", ENGINE, runs(72, 80), runs(72, 80, side="right")),
    ],
)
def test_two_sides_at_one_time_are_two_samples_and_one_side_twice_is_one(test, subject, one, other):
    def thrice(events):
        timed = [event | {"start": at(n), "end": at(n, 20)} for n in (5, 6, 7) for event in events]
        return evaluated(document(test, subject | {"symmetric": False}, timed))

    assert (thrice(one + other).verdict, states(thrice(one + other))) == ("pass", ["counted"] * 6)
    assert states(thrice(one + one)) == ["counted", "set aside"] * 3


@pytest.mark.parametrize(
    ("missing", "verdicts"),
    [
        ("power", {86: "pass", 87: "incomplete", 89: "incomplete", 90: "fail"}),
        ("edition", {85: "pass", 86: "incomplete", 87: "fail"}),
        ("length", {86: "incomplete", 87: "fail"}),
        ("symmetric", {86: "incomplete", 87: "fail"}),
    ],
)
def test_a_missing_fact_blocks_a_start_only_where_it_matters(missing, verdicts):
    assert {level: started(ENGINE | {missing: None}, level).verdict for level in verdicts} == verdicts


@pytest.mark.parametrize(
    ("facts", "verdicts"),
    [
        ({"axles": None}, {82: "pass", 83: "incomplete", 85: "incomplete", 86: "fail"}),
        ({"axles": None, "renewed": True}, {84: "pass", 85: "incomplete", 87: "incomplete", 88: "fail"}),
        ({"axles": None, "edition": "2023"}, {74: "pass", 75: "incomplete", 89: "incomplete", 90: "fail"}),
        ({"max_speed": None}, {80: "incomplete"}),
    ],
)
def test_a_missing_fact_blocks_a_pass_by_only_where_it_matters(facts, verdicts):
    assert {level: passed(WAGON | facts, level).verdict for level in verdicts} == verdicts


def test_a_failure_at_80_stands_whatever_the_top_speed():
    unit = WAGON | {"max_speed": None}
    verdicts = [evaluated(document("pass-by", unit, runs(80, x, x, x))).verdict for x in (83, 86)]
    assert verdicts == ["incomplete", "fail"]


def test_the_finding_names_the_fact_and_the_limits_that_it_could_give():
    message = said(started(ENGINE | {"power": None}, 87), "fact-missing")
    assert ("86 or 89 dB(A)" in message, message.endswith("Enter the power.")) == (True, True)
    assert ("renewed" in passed(WAGON, 85).codes, "renewed" in passed(WAGON, 86).codes) == (True, False)


@pytest.mark.parametrize(("level", "verdict"), [(78.0, "pass"), (78.1, "incomplete")])
def test_the_cab_needs_its_top_speed_only_over_the_limit(level, verdict):
    made = case("tsi-cab")
    del made["subject"]["max_speed"]
    entries(made, "event")[-1]["level"] = level
    assert evaluated(made).verdict == verdict


@pytest.mark.parametrize(
    ("subject", "limit", "code"),
    [
        (ENGINE | {"adjacent": "none"}, 85, "load"),
        (ENGINE | {"traction": "Light engine"}, 85, "load"),
        (WAGON | {"adjacent": "none"}, 83, "neutrality"),
    ],
)
def test_a_train_against_the_method_prevents_a_pass_and_leaves_a_failure(subject, limit, code):
    found = passed(subject, limit)
    assert (found.verdict, code in found.codes, passed(subject, limit + 1).verdict) == (
        "invalid",
        True,
        "fail",
    )


@pytest.mark.parametrize(("load", "verdict"), [("0 t", "invalid"), ("none", "invalid"), ("0.8 kt", "pass")])
def test_a_locomotive_starts_under_load(load, verdict):
    assert started(ENGINE | {"hauled_load": load}, 80).verdict == verdict


@pytest.mark.parametrize(("right", "verdict"), [(83, "incomplete"), (84, "fail")])
def test_a_neutrality_check_holds_on_its_own_side(right, verdict):
    events = [
        *runs(72, 80, 80, 80, adjacent_level=82.1),
        *runs(72, *[right] * 3, side="right", adjacent_level=right),
    ]
    assert evaluated(document("pass-by", WAGON | {"adjacent": "other"}, events)).verdict == verdict


@pytest.mark.parametrize(
    ("seconds", "verdict"), [(1.79, "incomplete"), (1.81, "pass"), (2.19, "pass"), (2.21, "incomplete")]
)
def test_a_typed_time_is_held_to_length_over_speed(seconds, verdict):
    assert passed(WAGON, 80, duration=f"{seconds} s").verdict == verdict


@pytest.mark.parametrize(("seconds", "verdict"), [(0.44, "incomplete"), (0.46, "pass")])
def test_a_single_trailer_is_timed_at_least_to_its_rear(seconds, verdict):
    single = WAGON | {"arrangement": "single", "point_symmetric": True}
    assert passed(single, 80, duration=f"{seconds} s").verdict == verdict


def test_too_long_a_time_around_a_unit_that_runs_alone_is_a_lower_bound():
    emu = ENGINE | {"category": "emu"}
    assert [passed(emu, level, duration="20 s").verdict for level in (81, 82)] == ["invalid", "fail"]


@pytest.mark.parametrize(("level", "verdict"), [(60, "incomplete"), (68, "incomplete"), (69, "fail")])
def test_a_mesh_of_one_side_is_at_best_3_db_lower(level, verdict):
    unit = BOX | {"mesh": [{"id": "L1", "length": "4 m"}]}
    found = evaluated(document("stationary", unit, samples("L1", *[level] * 3)))
    assert (found.verdict, "leaves out 4.0 m" in said(found, "mesh")) == (verdict, True)


@pytest.mark.parametrize(
    ("fitted", "level", "line"),
    [
        (True, 64, "Incomplete"),
        (True, 65, "Fail"),
        (False, 64, "Pass"),
        (None, 64, "Pass (not tested: air dryer)"),
    ],
)
def test_an_air_dryer_that_is_fitted_must_be_measured(fitted, level, line):
    unit = BOX | {"edition": "2023", "category": "coach", "compressor": False, "air_dryer": fitted}
    assert evaluated(document("stationary", unit, samples("L1", *[level] * 3))).verdict_line == line


@pytest.mark.parametrize(
    ("reason", "verdict"), [("Compressor cut in", "pass"), ("Voices", "invalid"), (None, "invalid")]
)
def test_only_an_auxiliary_may_take_the_maximum_out_of_a_start(reason, verdict):
    made = document("starting", ENGINE, [{"position": "L1"}] * 3)
    made["log"] += [
        {"kind": "exclusion", "start": at(n, 5), "end": at(n, 6), "comment": reason} for n in (5, 6, 7)
    ]
    logs = [record([80] * 50 + [91] * 10 + [80] * 140, minute) for minute in (5, 6, 7)]
    assert procedures.evaluate(inspection(made, *logs)).verdict == verdict


@pytest.mark.parametrize(
    ("minutes", "verdict", "code"),
    [
        (-50, "pass", None),
        (-60, "pass", "background-interval"),
        (-710, "pass", "background-interval"),
        (-720, "incomplete", "background-missing"),
    ],
)
def test_a_background_counts_for_12_hours(minutes, verdict, code):
    made = document("starting", ENGINE, samples("L1", 80, 80, 80))
    entries(made, "background")[0].update(start=at(minutes), end=at(minutes, 20))
    made["log"] += [{"kind": "calibration", "start": at(minutes + n), "level": 114.0} for n in (-1, 1)]
    found = evaluated(made)
    assert (found.verdict, {c for c in found.codes if c.startswith("background")}) == (
        verdict,
        {code} - {None},
    )


@pytest.mark.parametrize(("top", "same"), [("49.7 mph", "80 km/h"), ("22.23 m/s", "80 km/h")])
def test_the_top_speed_means_the_same_in_any_unit(top, same):
    found = [
        evaluated(document("pass-by", ENGINE | {"max_speed": v}, runs(80, 80, 80, 80))) for v in (top, same)
    ]
    assert [each.verdict for each in found] == ["pass", "pass"]


def test_the_order_of_the_log_does_not_choose_the_series():
    made = document("pass-by", WAGON, runs(72, 86, 86, 86, 82, 82, 82))
    for seed in range(5):
        random.Random(seed).shuffle(made["log"])
        assert evaluated(made).row("result").value == 86


def reported(*tests):
    blank, chosen = procedures.find("tsi.vehicle").blank(), [inspection(test) for test in tests]
    values = vehicle_steps.take(blank, [(test, procedures.evaluate(test)) for test in chosen])
    return procedures.evaluate(editing.changed(blank, values))


def test_the_report_repeats_every_warning_and_a_failure_stands_while_tests_are_due():
    test = document("pass-by", ENGINE, runs(72, 80, 88, 88, 88))
    test["meter"]["type"] = 2
    found = reported(test, document("starting", ENGINE, samples("L1", 80)))
    warnings = {f"Pass-by noise: {f.message}" for f in evaluated(test).findings if f.severity == "warning"}
    assert {"meter-class", "left-out", "test-missing", "test-incomplete"} <= found.codes
    assert (found.verdict, warnings <= {finding.message for finding in found.findings}) == ("fail", True)


def test_a_provisional_failure_does_not_fail_the_vehicle():
    assert reported(document("starting", ENGINE, samples("L1", 95))).verdict == "incomplete"
