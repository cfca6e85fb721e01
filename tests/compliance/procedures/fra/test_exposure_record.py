"""The dosimeter's settings, and the moments above 115 dB(A)."""

import random

import pytest

from compliance.procedures.fra.exposure import sheets
from tests.acquisition.files import test_dosimeters as exports
from tests.acquisition.files.logs import only
from tests.compliance.procedures.fra.building import (
    T0,
    drifted,
    entry,
    history,
    inspection,
    judged,
    with_events,
)

SHIFT = 8 * 3600
REQUIRED = {"exchange_rate": 5, "threshold": 80, "criterion": 90}


def dosed(*more, settings=REQUIRED, **figures):
    stretch = entry("event", 300, SHIFT, **(figures or {"dose": 60.0}))
    return with_events("exposure-dosimeter-95-percent", stretch, *more, dosimeter=settings)


@pytest.mark.parametrize(
    ("settings", "figures", "verdict"),
    [
        ({"exchange_rate": 3}, {"dose": 10.0}, "invalid"),
        ({"exchange_rate": 3}, {"dose": 900.0}, "invalid"),
        ({"exchange_rate": 3}, {"dose": 10.0, "highest": 120.1}, "fail"),
        ({"criterion": 85}, {"dose": 200.0}, "pass"),
        ({"criterion": 85}, {"dose": 204.0}, "fail"),
        ({"criterion": 85}, {"twa": 90.1}, "fail"),
        ({"threshold": 90}, {"dose": 60.0}, "incomplete"),
        ({"threshold": 90}, {"dose": 102.0}, "fail"),
        ({"threshold": 90}, {"dose": 0.0, "highest": 88.0}, "pass"),
        ({"threshold": 0}, {"dose": 100.0}, "pass"),
        ({"threshold": 0}, {"dose": 120.0}, "incomplete"),
        ({"threshold": 0}, {"dose": 127.0}, "fail"),
        ({"range_top": 110}, {"dose": 60.0, "highest": 109.9}, "pass"),
        ({"range_top": 110}, {"dose": 60.0, "highest": 110.0}, "invalid"),
        ({"range_top": 110}, {"dose": 60.0}, "invalid"),
        ({"range_top": 110}, {"dose": 102.0}, "fail"),
        ({"sampling": "1 min"}, {"dose": 60.0}, "pass"),
    ],
)
def test_a_setting_other_than_part_227s_is_told_and_bounds_the_dose(settings, figures, verdict):
    evaluation = judged(dosed(settings=REQUIRED | settings, **figures))
    assert (evaluation.verdict, "dosimeter-setting" in evaluation.codes) == (verdict, True)


def test_settings_that_are_not_recorded_are_assumed_with_a_warning():
    assert not {"dosimeter-missing", "dosimeter-setting"} & judged(dosed()).codes
    blank = judged(dosed(settings=None))
    assert (blank.verdict, "dosimeter-missing" in blank.codes) == ("pass", True)
    assert "dosimeter-missing" not in judged(dosed(settings=None, level=85.0)).codes


def test_the_settings_do_not_touch_a_dose_that_is_worked_out_from_levels():
    evaluation = judged(dosed(settings={"exchange_rate": 3, "criterion": 85, "threshold": 90}, level=85.0))
    assert (evaluation.verdict, evaluation.row("dose").value) == ("pass", 50)


def test_a_log_takes_only_the_settings_that_its_file_does_not_state(tmp_path):
    def with_log(content, settings):
        return judged(dosed(settings=settings, comment="Log"), only(tmp_path, content, prefer="slow"))

    bare = exports.log(settings="dBA, Slow\n\n")
    assert with_log(bare, None).provisional
    assert with_log(bare, REQUIRED).verdict == "pass"
    # Hourly averages do not show that it stayed within a short range.
    assert with_log(bare, REQUIRED | {"range_top": 110}).verdict == "invalid"
    doses = exports.log(
        "Dose (%)", "25 12.5 0 1.5625 25 12.5 0 1.5625", settings="dBA, Slow\nExchange Rate: 5 dB\n\n"
    )
    assert with_log(doses, REQUIRED | {"criterion": 85}).row("dose").value == 39.1
    stated = with_log(exports.log(), REQUIRED | {"threshold": 90, "criterion": 85})
    assert (stated.verdict, stated.row("dose").value) == (
        "pass",
        78.1,
    ) and "dosimeter-setting" in stated.codes


def logged(*more, step=1.0):
    sounds = ((1000, 2, 117.0), (5000, 1, 116.0), (9000, 3, 125.0))
    return dosed(*more, comment="Log"), history(SHIFT + 400, 75, *sounds, step=step, columns=("leq",))


def listed(evaluation):
    return [
        (round(m.start - T0), m.highest, m.seconds and round(m.seconds, 1), m.source)
        for m in evaluation.details
    ]


COUGH = entry("exclusion", 8999, 5, comment="Cough")


@pytest.mark.parametrize("step", [1.0, 0.5])
def test_each_moment_is_listed_with_its_source(step):
    document, log = logged(
        COUGH, entry("note", 1010, source="Horn"), entry("note", 5017, source="Bell"), step=step
    )
    evaluation = judged(document, log)
    assert listed(evaluation) == [
        (1000, 117, 2, "Horn"),
        (5000, 116, 1, ""),
        (9000, 125, 3, "Artifact: Cough"),
    ]
    assert (evaluation.verdict, evaluation.row("seconds-over-115").value) == ("pass", 3)
    assert [f.message for f in evaluation.findings if f.code == "source-missing"] == [
        "No source is recorded for the levels above 115 dB(A) of 13:23:20. Say what each was."
    ]
    assert evaluation.row("moment-1").working[0] == ("Source", "Horn")
    (sheet,) = sheets.loud_moments(inspection(document, log), evaluation)
    assert [(row[3], row[5]) for row in sheet.blocks[0].rows] == [
        ("Horn", "Yes"),
        ("NOT RECORDED", "Yes"),
        ("Artifact: Cough", "No"),
    ]


def test_drift_decides_which_moments_are_above():
    document = drifted(dosed(comment="Log"), 0.8)
    log = history(SHIFT + 400, 75, (1000, 1, 115.4), (2000, 1, 115.5), columns=("leq",))
    assert listed(judged(document, log)) == [(2000, 115.1, 1, "")]


def horn(start, highest=118.0, seconds=2.5):
    return entry("note", start, source="Horn", highest=highest, seconds_over_115=seconds)


@pytest.mark.parametrize(
    ("notes", "figures", "verdict"),
    [
        ([horn(1000), horn(2000)], {}, "pass"),
        ([horn(1000), horn(2000, seconds=2.6)], {}, "fail"),
        ([horn(1000, 120.1, 1)], {}, "fail"),
        ([horn(1000, seconds=None)], {}, "incomplete"),
        ([horn(1000, None, None)], {}, "incomplete"),
        ([horn(1000, None, None)], {"highest": 110.0}, "pass"),
        ([horn(1000, None, 0)], {}, "pass"),
        ([horn(1000, None, 4)], {}, "incomplete"),
        ([horn(1000, None, 6)], {}, "fail"),
        ([horn(1000, None, 4)], {"highest": 118.0, "seconds_over_115": 4}, "pass"),
        ([horn(1000, None, 4)], {"highest": 110.0}, "incomplete"),
        ([horn(1000, 110.0, 6)], {}, "incomplete"),
        ([], {"seconds_over_115": 4}, "incomplete"),
        ([horn(1000)], {"seconds_over_115": 2.5}, "pass"),
        ([horn(1000)], {"seconds_over_115": 4}, "incomplete"),
        ([horn(1000)], {"highest": 118.0}, "pass"),
        ([horn(1000)], {"highest": 119.0}, "incomplete"),
        ([horn(1000)], {"highest": 118.0, "seconds_over_115": 6}, "fail"),
        ([horn(1000, 125.0) | {"invalid": "A slip"}], {}, "pass"),
        ([horn(1000, 125.0), entry("exclusion", 999, 4, comment="Cough", level=100.0)], {}, "pass"),
    ],
)
def test_what_the_observer_noted_counts_once_in_any_order(notes, figures, verdict):
    document = dosed(*notes, *notes[:1], dose=60.0, **figures)
    for seed in range(3):
        random.Random(seed).shuffle(document["log"])
        assert judged(document).verdict == verdict


@pytest.mark.parametrize("seconds", [4, 6])
def test_a_time_over_115_with_a_lower_highest_level_is_a_contradiction(seconds):
    evaluation = judged(dosed(dose=50.0, highest=114.0, seconds_over_115=seconds))
    assert [(f.code, f.severity) for f in evaluation.findings if f.blocking] == [
        ("contradiction", "incomplete")
    ]
    assert evaluation.verdict == "incomplete"


def test_a_note_with_no_figures_is_answered_by_a_log_that_would_show_it():
    note = horn(20000, None, None)
    assert judged(*logged(COUGH, note)).verdict == "pass"
    assert judged(dosed(note, level=85.0)).verdict == "incomplete"
    assert judged(dosed(note, samples=[82.0] * 480, interval="60 s")).verdict == "incomplete"


@pytest.mark.parametrize(("top", "verdict"), [(110, "invalid"), (130, "pass")])
def test_the_range_is_checked_in_levels_that_have_no_maxima(top, verdict):
    settings = REQUIRED | {"range_top": top}
    log = history(SHIFT + 400, 82, (1000, 30, 110.0), response="slow", columns=("level",))
    assert judged(dosed(settings=settings, comment="Log"), log).verdict == verdict
    assert (
        judged(dosed(settings=settings, samples=[110.0] + [82.0] * 479, interval="60 s")).verdict == verdict
    )


def test_a_note_of_a_logged_moment_adds_nothing_but_what_is_greater():
    same = judged(*logged(COUGH, horn(1001, 117.0, 2)))
    assert (same.row("seconds-over-115").value, len(same.details)) == (3, 3)
    assert judged(*logged(COUGH, horn(1001, 117.0, 4.1))).verdict == "fail"
    assert judged(*logged(COUGH, horn(20000, 117.0, 2.1))).verdict == "fail"


def test_a_dosimeters_own_figures_take_their_source_from_the_entry_or_the_notes():
    figures = {"dose": 60.0, "highest": 118.0, "seconds_over_115": 3}
    assert "source-missing" in judged(dosed(**figures)).codes
    for document in (dosed(**figures, source="Horn"), dosed(entry("note", 900, source="Horn"), **figures)):
        assert listed(judged(document)) == [(300, 118, 3, "Horn")]


def test_a_note_of_another_day_is_set_aside_with_a_warning():
    evaluation = judged(dosed(horn(3 * SHIFT, 125.0)))
    assert "loud-outside" in evaluation.codes and not evaluation.details
    assert [item.reason for item in evaluation.account.left_out] == ["it lies in no monitored shift"]
