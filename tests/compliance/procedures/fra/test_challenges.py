"""Points on which a verdict could be challenged: each file is one that a careless reading gets wrong."""

import pytest

from compliance import procedures
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.reports.blanks import blanks
from compliance.reports.sheets import sheets_of
from tests.compliance.procedures.fra.building import (
    entry,
    history,
    inspection,
    judged,
    printed,
    problems,
    with_events,
)
from tests.helpers import at, case, entries

STATIONARY, DOSIMETER = "stationary-handbook-4.1.6", "exposure-dosimeter-95-percent"
ROAD, OLD_SWITCHER = {"built": "1995-03-01", "switcher": False}, {"built": "1972-05-01", "model": "SW1500"}


def sheets(document):
    record = inspection(document)
    return printed(sheets_of(record, procedures.evaluate(record)))


def idling(**background):
    document = with_events(STATIONARY, entry("event", 600, 30, level=69.0, condition="idle"))
    entries(document, "background")[0].update(background)
    return document


@pytest.mark.parametrize(
    ("level", "response", "doubted"),
    [(49.9, "slow", False), (50.0, "slow", True), (50.0, None, True), (59.0, "fast", False)],
)
def test_a_slow_background_is_doubted_unless_fast_could_not_have_come_near(level, response, doubted):
    document = idling(level=level, response=response)
    document["meter"]["response"] = "slow"
    evaluation = judged(document)
    assert (evaluation.verdict, "background-response" in evaluation.codes) == ("pass", doubted)
    assert evaluation.readings["B1"].setting.name == ("LAFmax" if response == "fast" else "LASmax")


def test_a_stationary_background_comes_from_a_fast_log_where_there_is_one():
    slow = history(200, 55, (130, 1, 60), response="slow")
    assert judged(idling(level=None), slow).verdict == "pass"
    assert problems(judged(idling(level=None), slow, history(200, 55, (130, 1, 60)))) == ["background"]


@pytest.mark.parametrize(("notch", "wait", "faults"), [("8", 39, ["duration"]), ("8", 40, []), ("4", 5, [])])
def test_another_notch_needs_its_own_40_seconds(notch, wait, faults):
    first = entry("event", 600, 30, level=80.0, condition="throttle", notch="4")
    second = entry("event", 630 + wait, 30, level=85.0, condition="throttle", notch=notch)
    assert problems(judged(with_events(STATIONARY, first, second)), "2") == faults


@pytest.mark.parametrize(
    ("units", "limit", "verdict", "noted"),
    [
        ([OLD_SWITCHER, ROAD], 96, "pass", True),
        ([OLD_SWITCHER, OLD_SWITCHER], 90, "fail", False),
        ([{"built": None}], 96, "pass", False),
        ([{"built": "1972-05-01"}], 96, "incomplete", False),
    ],
)
def test_the_limit_of_a_consist_that_may_hold_a_switcher(units, limit, verdict, noted):
    passing = entry("event", 600, 40, level=95.0, source="locomotives", units=units)
    evaluation = judged(with_events("line-haul-mixed-consist", passing))
    assert (evaluation.row("1").limit.value, evaluation.verdict) == (limit, verdict)
    assert ("switcher" in evaluation.codes) == noted


def test_rail_cars_that_are_set_aside_anyway_need_no_separation():
    document = case("line-haul-handbook-3.6")
    entries(document, "event")[1].update(level=55.0, separation=None)
    assert judged(document).verdict == "fail"


@pytest.mark.parametrize(("minutes", "verdict"), [(56, "fail"), (29, "incomplete")])
def test_half_an_observation_matters_only_if_a_reading_falls_under_it(minutes, verdict):
    document = case("line-haul-handbook-3.6")
    document["weather"].append({"time": at(minutes), "temperature": "70 °F"})
    evaluation = judged(document)
    assert (evaluation.verdict, "weather-missing" in evaluation.codes) == (verdict, True)


@pytest.mark.parametrize(
    ("name", "decides"),
    [
        ("retarder-type-1", False),
        ("steady-source-triggered", False),
        ("steady-source-secondary-standard", True),
        ("car-coupling-handbook-4.3.6", True),
    ],
)
def test_a_missing_distance_blocks_only_a_verdict_that_turns_on_it(name, decides):
    document = case(name)
    del document["site"]["mic_distance"]
    evaluation = judged(document)
    assert evaluation.verdict == ("incomplete" if decides else judged(case(name)).verdict)
    assert "site-missing" in evaluation.codes


def test_an_exclusion_removes_the_samples_of_an_l90_run_that_start_inside_it():
    run = entry("event", 1200, samples=[66.0] * 50 + [80.0] * 20 + [66.0] * 50, interval="10 s")
    for seconds, verdict in ((200, "pass"), (201, "incomplete")):
        siren = entry("exclusion", 1700, seconds, comment="Siren")
        assert judged(with_events("steady-source-both-sources", run, siren)).verdict == verdict


def test_a_typed_level_inside_an_exclusion_is_set_aside_and_one_across_its_edge_is_queried():
    document = case("line-haul-handbook-3.6")
    document["log"].append(entry("exclusion", 600, 40, comment="Horn"))
    assert (judged(document).verdict, problems(judged(document))) == ("pass", ["excluded"])
    document["log"][-1]["end"] = at(seconds=639)
    assert (judged(document).verdict, "exclusion" in judged(document).codes) == ("invalid", True)


def test_a_night_that_is_all_excluded_is_invalid():
    document = case("sleeping-quarters-handbook-c.3")
    document["log"].append(entry("exclusion", 0, 30000, comment="Heating"))
    assert (judged(document).verdict, problems(judged(document))) == ("invalid", ["excluded"])


@pytest.mark.parametrize(("seconds", "queried"), [(891, False), (890, True)])
def test_samples_that_overrun_their_end_are_queried(seconds, queried):
    run = entry("event", 1200, seconds, samples=[66.0] * 100, interval="10 s")
    assert ("samples" in judged(with_events("steady-source-both-sources", run)).codes) == queried


def test_a_meters_statistics_without_an_end_ask_for_it():
    evaluation = judged(
        with_events("steady-source-both-sources", entry("event", 1200, l10=67, l90=65, l99=64))
    )
    assert (evaluation.verdict, "enter the end" in evaluation.findings[0].message) == ("incomplete", True)


@pytest.mark.parametrize("levels", [{"level": 88.0}, {"samples": [88.0] * 8, "interval": "1 h"}])
def test_a_maximum_noted_beside_typed_levels_is_judged(levels):
    def noted(**figures):
        return judged(with_events(DOSIMETER, entry("event", 300, 28800, **levels, **figures)))

    assert [noted(highest=level).verdict for level in (115.0, 120.0, 120.1)] == ["pass", "incomplete", "fail"]
    assert noted(highest=120.0, seconds_over_115=5).verdict == "pass"
    # With no highest level, those five seconds may have passed 120 dB.
    assert [noted(seconds_over_115=seconds).verdict for seconds in (5, 6)] == ["incomplete", "fail"]
    assert ["ceiling-unknown" in noted(highest=level).codes for level in (115.0, 115.1)] == [False, True]
    assert "dose" in noted(dose=50).codes


def test_the_dosimeters_twa_of_section_6_5_loses_its_artifact():
    talking = entry("exclusion", 900, 5, samples=[101, 102, 103, 102, 101], interval="1 s", comment="Talk")
    evaluation = judged(with_events(DOSIMETER, entry("event", 300, 28800, twa=83.6), talking))
    # 100 × 2^(−6.4/5) = 41.18 %, less 0.09 %.
    assert (evaluation.row("twa").value, evaluation.row("dose").value) == (83.6, 41.1)
    with pytest.raises(BadInput, match="not both"):
        judged(with_events(DOSIMETER, entry("event", 300, 28800, twa=83.6, dose=41)))


def test_a_dose_alone_does_not_tell_the_employee_that_every_limit_was_met():
    document = case(DOSIMETER)
    notice = sheets(document)["Notice to the monitored employee"]
    assert "could not be judged" in notice and "within the limits" not in notice
    entries(document, "event")[0]["highest"] = 112
    assert "within the limits" in sheets(document)["Notice to the monitored employee"]


@pytest.mark.parametrize("name", ["retarder-type-1", "car-coupling-handbook-4.3.6"])
def test_a_railroads_own_test_orders_nothing_and_says_so_under_the_verdict(name):
    document = case(name)
    for event in entries(document, "event"):
        event["level"] = 110.0
    assert "consequence" in judged(document).codes
    document["subject"]["railroad_test"] = True
    assert "consequence" not in judged(document).codes
    assert "probable compliance only" in sheets(document)["Inspection report"].partition("Results")[0]


def test_each_paper_checklist_ends_with_its_method_and_arithmetic():
    for id in (id for id in procedures.catalog() if id.startswith("fra.")):
        assert "By hand" in repr(blanks()[id].sheets()[0].blocks[-1]), id
        assert ("On paper" in repr(blanks()[id].sheets())) == (id != "fra.cab-fleet"), id
    assert "By hand: horns" not in repr(blanks()["fra.cab"].sheets())
    assert {id for each in checklists().values() for id in each.by_hand_for} <= procedures.catalog().keys()


@pytest.mark.parametrize("ambient", [35, 40, 42.5, 46, 70])
def test_no_tail_of_the_calibrator_raises_a_slow_background(ambient):
    document = idling(level=None, start=at(seconds=12), end=at(seconds=70))
    evaluation = judged(document, history(200, ambient, (0, 10, 114), response="slow"))
    assert evaluation.readings["B1"].level == pytest.approx(ambient, abs=0.1)


def test_the_printed_checklist_leaves_out_the_backup_that_comes_after_it():
    checklist = sheets(case(STATIONARY) | {"checklist": ["planning.test"]})["Checklist"]
    assert "Warm-up" in checklist and "Backup" not in checklist


def test_a_dose_without_its_end_can_fail_but_not_pass():
    for lasting, dose, verdict in ((28800, 40, "pass"), (None, 40, "incomplete"), (None, 140, "fail")):
        evaluation = judged(with_events(DOSIMETER, entry("event", 300, lasting, dose=dose)))
        assert (evaluation.verdict, "duration" in evaluation.codes) == (verdict, lasting is None)


def test_a_blank_line_is_no_site_deviation():
    document = case(STATIONARY)
    document["site"]["deviations"] = ["", " "]
    assert judged(document).verdict == "pass"
