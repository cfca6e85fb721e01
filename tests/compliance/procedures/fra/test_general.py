"""General measurement: the handbook's examples, both sides of each boundary, and untidy records."""

import copy
import math
import random
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from compliance import procedures
from compliance.acoustics.decibels import OCTAVES, a_weighted, energy_sum
from compliance.acoustics.history import Flag, History, Source
from compliance.procedures.fra.general.sheets import survey
from compliance.procedures.fra.general.spectrum import spectrum_of
from compliance.reports.sheets import sheets_of
from tests.compliance.procedures import variations as vary
from tests.compliance.procedures.fra.building import T0, entry, history, inspection, judged, printed, problems
from tests.helpers import at, evaluated

HOUR, DAY = 3600, 86400
CALM = {"time": at(), "wind": "3 mph", "precipitation": False}
# Appendix C.1: thirty readings, a second apart.
C1 = [(1, 95.0), (4, 87.0), (10, 75.0), (13, 62.0), (2, 55.0)]
SAMPLES = [level for count, level in C1 for _ in range(count)]


def measured(*log, until=HOUR, closing=114.0, **subject):
    """Calibrated just before noon, and again just after `until` seconds."""
    tones = [
        entry("calibration", -120, 10, level=114.0),
        entry("calibration", until + 120, 10, level=closing),
    ]
    return {
        "format": 1,
        "procedure": "fra.general",
        "meter": {"type": 1, "lab_calibration": "2026-02-01"},
        "calibrator": {"level": 114.0},
        "weather": [CALM],
        "subject": subject,
        "log": [tones[0], *log, tones[1]],
    }


def bare(*log):
    return {"format": 1, "procedure": "fra.general", "subject": {}, "log": list(log)}


def typed_example():
    return measured(
        entry("background", 0, 60, level=65.0),
        entry("event", 600, 30, level=70.0, source="Train"),
        entry("event", 900, 60, level=82.0, source="Horn"),
    )


def logged_example():
    marks = [
        entry("event", 100, 30, source="Train"),
        entry("event", 400, source="Horn"),
        entry("background", 200, 60),
    ]
    return inspection(measured(*marks, until=600), history(600, 50, (100, 30, 70), (400, 2, 90)))


def values(evaluation, *keys):
    found = {row.key: row.value for row in evaluation.rows}
    return [found.get(key) for key in keys]


def seconds(evaluation):
    return {name: round(time) for name, time in evaluation.account.seconds.items()}


def flagged(rows, start, end, flag):
    flags = np.zeros(len(rows), np.uint8)
    flags[start:end] = flag
    return replace(rows, flags=flags)


def steady(start, length, level=60.0, step=60):
    """`start` is a time with its offset."""
    times = datetime.fromisoformat(start).timestamp() + np.arange(0, length, step)
    return History.of(Source("the log", interval=step), times, step, id="h", leq=np.full(len(times), level))


def _c1_as_levels():
    starts = np.cumsum([0, *(count for count, _ in C1)]).tolist()
    return [
        entry("event", start, count, level=level) for start, (count, level) in zip(starts, C1, strict=False)
    ]


@pytest.mark.parametrize("way", ["samples", "levels", "log"])
def test_the_leq_of_appendix_c1_however_it_comes(way):
    if way == "log":
        rows = History.of(Source(response="fast", interval=1), T0 + np.arange(30), 1, id="h", level=SAMPLES)
        evaluation = judged(bare(), rows)
    else:
        log = [entry("event", 0, samples=SAMPLES, interval="1 s")] if way == "samples" else _c1_as_levels()
        evaluation = judged(bare(*log))
    assert evaluation.verdict == "measured"
    keys = ("leq", "lmax", "sel", "l10", "l50", "l90", "l99", "ldn")
    assert values(evaluation, *keys) == [82.6, 95.0, 97.4, 87.0, 75.0, 62.0, 55.0, None]


def test_readings_with_no_length_are_averaged_as_in_appendix_c1():
    evaluation = judged(
        measured(*(entry("event", 60 * n, level=level) for n, level in enumerate((50.0, 60.0, 70.0))))
    )
    assert values(evaluation, "leq", "lmax", "l50", "sel", "2-leq") == [65.7, 70.0, 60.0, None, 60.0]


@pytest.mark.parametrize("levels, total", [((60, 60), 63.0), ((40, 50, 60, 70, 80), 80.5)])
def test_exposures_add_as_in_appendix_c1(levels, total):
    log = (entry("event", 60 * n, level=float(level), metric="sel") for n, level in enumerate(levels))
    assert values(judged(measured(*log)), "sel", "leq") == [total, None]


def test_the_spectrum_of_table_22_comes_to_its_a_weighted_level():
    centers = OCTAVES[1:]
    rows = history(60, 87.2, bands=centers)
    rows = replace(rows, bands=np.full((60, len(centers)), 80, np.float32))
    whole = judged(measured(until=60, closing=114.6), rows).details[None].whole
    spectrum = spectrum_of(whole.levels, whole.span)
    assert spectrum.levels == pytest.approx([79.7] * 11, abs=1e-3)
    assert energy_sum(a_weighted(spectrum.levels, centers)) == pytest.approx(87.2 - 0.3, abs=0.05)


@pytest.mark.parametrize(
    "level, background, net",
    [
        (70.0, 65.0, 68.3),
        (63.0, 60.0, 60.0),
        (62.9, 60.0, None),
        (70.0, 60.0, 69.5),
        (70.1, 60.0, 70.1),
        (55.0, 60.0, None),
    ],
)
def test_a_background_is_subtracted_from_3_to_10_db_below(level, background, net):
    evaluation = judged(
        measured(entry("background", 0, 60, level=background), entry("event", 600, 30, level=level))
    )
    assert (evaluation.verdict, *values(evaluation, "leq", "1-leq", "1-net")) == (
        "measured",
        level,
        level,
        net,
    )
    said = [finding.message for finding in evaluation.findings if finding.code == "background"]
    assert bool(said) == (net is None) and all("needs 3 dB" in message for message in said)


def test_the_higher_background_counts_and_its_l90_can_be_chosen():
    log = [
        entry("background", 0, 60, level=60.0, l90=55.0),
        entry("event", 600, 30, level=70.0),
        entry("background", 900, 60, level=65.0, l90=62.0),
    ]
    evaluation = judged(measured(*log))
    assert values(evaluation, "1-net") == [68.3] and "background-unstable" in evaluation.codes
    assert values(judged(measured(*log, background_metric="l90")), "1-net") == [69.3]


def test_stretches_markers_and_sources_from_a_log():
    evaluation = procedures.evaluate(logged_example())
    assert values(evaluation, "1-leq", "1-sel", "1-net", "2-lmax", "2-leq", "B1-l90") == [
        70,
        84.8,
        70,
        90,
        None,
        50,
    ]
    assert values(evaluation, "source-train-sel", "source-horn-lmax", "lmax") == [84.8, 90, 90]
    assert evaluation.row("lmax").label == "LAFmax"
    share = 30e7 / (30e7 + 2e9 + 568e5)
    assert evaluation.details[None].sources[0].share == pytest.approx(share, rel=1e-3)


def test_overlapping_stretches_and_typed_levels_count_once():
    rows = history(600, 50, (100, 30, 70))
    alone = values(judged(measured(until=600), rows), "leq", "sel")
    marks = [entry("event", 100, 30, source="Train"), entry("event", 110, 20, source="train ")]
    evaluation = judged(measured(*marks, entry("event", 100, 30, level=70.0), until=600), rows)
    assert values(evaluation, "leq", "sel", "source-train-sel") == [*alone, 84.8]
    nested = judged(measured(entry("event", 0, HOUR, level=60.0), entry("event", 600, 30, level=75.0)))
    assert values(nested, "leq", "lmax") == [60, 75]


def test_the_meters_own_figures_stand_for_a_typed_reading():
    typed = entry("event", 0, 900, level=60.0, lmax=81.0, l10=63.0, l90=48.0)
    evaluation = judged(measured(typed, closing=114.6))
    assert values(evaluation, "leq", "lmax", "l10", "l90", "l50", "1-lmax") == [
        59.7,
        80.7,
        62.7,
        47.7,
        None,
        80.7,
    ]
    assert not evaluation.row("lmax").range_text
    assert judged(measured(entry("event", 0, 900, level=60.0))).row("lmax").range_text == "at least 60.0"
    assert values(judged(measured(entry("event", 0, lmax=81.0))), "lmax", "leq") == [81, None]


@pytest.mark.parametrize("closing, level", [(114.3, 60.0), (114.4, 59.8), (115.0, 59.5), (115.1, None)])
def test_drift_corrects_or_voids(closing, level):
    for evaluation in (
        judged(measured(until=600, closing=closing), history(600, 60)),
        judged(measured(entry("event", 0, 600, level=60.0), closing=closing)),
    ):
        assert values(evaluation, "leq") == [level]
        assert evaluation.verdict == ("measured" if level else "invalid")


def test_a_void_bracket_leaves_the_rest():
    document = measured(entry("calibration", 300, 10, level=114.0), until=600, closing=115.5)
    evaluation = judged(document, history(600, 60, (400, 100, 90)))
    assert (evaluation.verdict, *values(evaluation, "leq")) == ("measured", 60)
    assert seconds(evaluation)["void by drift"] == 290 and "calibration-drift" in evaluation.codes


def test_a_survey_that_was_opened_with_a_calibration_must_be_closed_with_one():
    rows = history(600, 60)
    never = judged(bare(), rows)
    assert never.verdict == "measured" and "calibration-missing" in never.codes
    opened = measured()
    opened["log"].pop()
    assert judged(opened, rows).verdict == "incomplete"
    assert judged(bare()).verdict == "incomplete"


def test_tones_exclusions_gaps_and_setting_up_are_left_out_and_accounted_for():
    rows = history(1200, 50, (20, 10, 85), (100, 20, 114), (500, 30, 95), (1000, 20, 114), (1100, 10, 85))
    rows = flagged(rows, 700, 710, Flag.WRONG_SETTING).without([(T0 + 300, T0 + 360)])
    log = [entry("calibration", start, 10, level=114.0) for start in (105, 1005)]
    evaluation = judged(measured() | {"log": [*log, entry("exclusion", 490, 50, comment="Siren")]}, rows)
    assert (evaluation.verdict, *values(evaluation, "leq", "lmax")) == ("measured", 50, 50)
    assert evaluation.row("sel").range_text.startswith("at least")
    assert seconds(evaluation) == {
        "measured": 754,
        "calibrating": 52,
        "excluded": 50,
        "outside the period": 274,
        "on another setting": 10,
        "not recorded": 60,
    }


def test_a_tone_that_nobody_logged_is_queried():
    assert "calibration-tone" in judged(bare(), history(600, 50, (100, 20, 94))).codes


def test_a_typed_period_chooses_the_whole():
    rows = history(600, 50, (100, 30, 70))
    assert values(
        judged(measured(until=600, period_start=at(seconds=100), period_end=at(seconds=130)), rows), "leq"
    ) == [70]
    assert judged(measured(until=600, period_start=at(9), period_end=at(1)), rows).verdict == "incomplete"


def test_an_overload_bounds_only_the_figures_that_it_can_move():
    rows = flagged(history(600, 50, (100, 5, 120)), 100, 105, Flag.OVERLOAD)
    evaluation = judged(measured(entry("event", 90, 60), entry("event", 300, 60), until=600), rows)
    bounded = {row.key for row in evaluation.rows if row.range_text and not row.key.startswith("hour")}
    assert bounded == {"leq", "lmax", "sel", "ld", "1-leq", "1-lmax", "1-sel", "1-l1"}
    assert evaluation.verdict == "measured" and "overload" in evaluation.codes


def test_levels_with_no_end_are_said_to_be_left_out_beside_timed_ones():
    spots = entry("event", 200, level=90.0), entry("event", 300, level=90.0)
    evaluation = judged(measured(entry("event", 0, 100, level=50.0), *spots))
    (told,) = (finding.message for finding in evaluation.findings if finding.code == "duration")
    assert values(evaluation, "leq", "2-leq") == [50, 90] and told.startswith("Events 2 and 3: with no end")
    assert "duration" not in judged(measured(*spots)).codes


def test_a_typed_level_that_is_partly_excluded_gives_no_maximum_and_no_exact_hour():
    log = entry("event", 0, 600, level=75.0), entry("exclusion", 100, 400, comment="Mower")
    evaluation = judged(measured(*log))
    assert values(evaluation, "lmax") == [None]
    assert {row.range_text for row in evaluation.rows if row.key.endswith("leq")} == {"at most 79.8"}
    row = judged(measured(*log, entry("event", 700, 60, level=60.0, lmax=66.0))).row("lmax")
    assert (row.value, row.range_text, row.working) == (66, "at least 66.0", ())


@pytest.mark.parametrize(
    ("figures", "slip"),
    [
        ({"lmax": 69.9}, True),
        ({"l10": 65.0, "l90": 66.0}, True),
        ({"lmax": 70.0, "l10": 70.0, "l90": 70.0}, False),
    ],
)
def test_typed_figures_out_of_order_are_queried(figures, slip):
    assert ("contradiction" in judged(measured(entry("event", 0, 100, level=70.0, **figures))).codes) == slip


def test_a_stretch_or_marker_without_levels_says_why():
    rows = history(600, 50).without([(T0 + 300, T0 + 310)])
    log = [entry("event", 305), entry("exclusion", 400, 50, comment="Siren"), entry("event", 410, 10)]
    evaluation = judged(measured(*log, until=600), rows)
    assert evaluation.readings["1"].raw is None and "level-missing" in evaluation.codes
    assert problems(evaluation, "2") == ["excluded"]
    assert problems(judged(measured(entry("event", 70, 20)), steady(at(), HOUR))) == ["setting"]


@pytest.mark.parametrize(
    "wind, indoors, level", [("12 mph", False, 67.4), ("12.1 mph", False, 60), ("30 mph", True, 67.4)]
)
def test_wind_sets_its_time_aside(wind, indoors, level):
    document = measured(until=600, indoors=indoors)
    document["weather"] = [CALM, CALM | {"time": at(5), "wind": wind}]
    assert values(judged(document, history(600, 60, (300, 300, 70))), "leq") == [level]


def test_ldn_adds_10_db_from_22_to_7():
    rows = history(DAY, 60, (10 * HOUR, 9 * HOUR, 50), step=10)
    evaluation = judged(measured(entry("event", 0, DAY), until=DAY), rows)
    assert values(evaluation, "ldn", "ld", "ln", "1-ldn") == [60, 60, 50, 60]
    assert values(evaluation, "hour-2026-07-14T21:00-05:00-leq", "hour-2026-07-14T22:00-05:00-leq") == [
        60,
        50,
    ]
    assert len(evaluation.details[None].hours) == 24


@pytest.mark.parametrize(
    "length, ldn", [(DAY, 66.4), (DAY - 1800, 66.4), (DAY - 1860, None), (1.5 * DAY, 66.4)]
)
def test_ldn_needs_a_whole_day(length, ldn):
    evaluation = judged(bare(entry("note", 0)), steady(at(), length))
    assert values(evaluation, "ldn") == [ldn] and ("no-ldn" in evaluation.codes) == (ldn is None)


@pytest.mark.parametrize("lost, ldn", [(4.5 * HOUR, 66.4), (4.5 * HOUR + 60, None)])
def test_ldn_needs_half_of_the_night(lost, ldn):
    rows = steady(at(), DAY).without([(T0 + 11 * HOUR, T0 + 11 * HOUR + lost)])
    evaluation = judged(bare(entry("note", 0)), rows)
    assert values(evaluation, "ldn") == [ldn] and ("ldn-partial" in evaluation.codes) == bool(ldn)


@pytest.mark.parametrize(
    "start, hours, night", [("2026-03-08T00:00-06:00", 23, 8), ("2026-11-01T00:00-05:00", 25, 10)]
)
def test_the_day_on_which_the_clocks_change(start, hours, night):
    evaluation = judged(bare() | {"time_zone": "America/Chicago"}, steady(start, hours * HOUR))
    ldn = round(60 + 10 * math.log10((15 + 10 * night) / hours), 1)
    assert values(evaluation, "ldn", f"ldn-{start[:10]}") == [ldn, ldn]
    assert len({row.key for row in evaluation.rows if row.key.startswith("hour-")}) == hours


def test_ldn_from_typed_levels_needs_day_and_night_apart():
    parts = [(0, 10, 60.0), (10, 9, 50.0), (19, 5, 60.0)]
    log = [entry("event", start * HOUR, length * HOUR, level=level) for start, length, level in parts]
    evaluation = judged(bare(*log))
    assert values(evaluation, "ldn") == [60] and not evaluation.details[None].hours
    assert values(judged(bare(entry("event", 0, DAY, level=60.0))), "leq", "ldn", "ld") == [60, None, None]


def test_ldn_from_24_typed_hours():
    hourly = entry("event", 0, samples=[60.0] * 10 + [50.0] * 9 + [60.0] * 5, interval="1 h")
    assert values(judged(bare(hourly)), "ldn", "1-ldn", "hour-2026-07-15T03:00-05:00-leq") == [60, 60, 50]


def test_a_log_that_does_not_say_its_zone_is_queried():
    evaluation = judged(bare(), steady(at(), DAY))
    assert "time-zone" in evaluation.codes


def test_any_setting_serves_and_is_named():
    evaluation = judged(bare(), history(60, 70, response="slow", weighting="C"))
    assert [(row.label, row.unit) for row in evaluation.rows[:2]] == [("LCeq", "dB(C)"), ("LCSmax", "dB(C)")]
    rumble = replace(history(60, 80, weighting="C").delayed(600), id="c")
    both = judged(measured(entry("event", 600, 60), until=660), history(600, 50), rumble)
    assert values(both, "leq", "1-leq") == [50, 80] and both.row("1-leq").unit == "dB(C)"


def test_a_log_of_maxima_gives_only_lmax():
    evaluation = judged(
        measured(entry("event", 90, 60), until=600), history(600, 50, (100, 1, 90), columns=("maximum",))
    )
    assert values(evaluation, "lmax", "1-lmax", "leq", "l90") == [90, 90, None, None]


def test_two_logs_that_differ_leave_it_open():
    other = replace(history(600, 50.5, label="another"), id="other")
    assert judged(measured(until=600), history(600, 50), other).verdict == "measured"
    assert judged(measured(until=600), history(600, 55), other).verdict == "incomplete"


def test_each_instrument_has_its_own_figures_and_drift():
    document = vary.with_a_second_meter(vary.document_of(logged_example()), drift=0.6)
    evaluation = evaluated(document)
    (second,) = (each["id"] for each in document["instruments"])
    assert values(evaluation, "lmax", f"meter-{second}-lmax") == [90, 89.7]
    assert len({row.key for row in evaluation.rows}) == len(evaluation.rows)


@pytest.mark.parametrize("seed", range(3))
def test_the_same_facts_give_the_same_figures(seed):
    draw, record = random.Random(seed), logged_example()
    levels = np.round(np.random.default_rng(seed).uniform(40, 80, 600), 1).astype(np.float32)
    rows = replace(record.histories[0], level=levels, maximum=levels + 1, leq=levels)
    document = vary.document_of(record.model_copy(update={"histories": (rows,)})) | {
        "time_zone": "America/Chicago"
    }

    def figures(changed):
        return {row.key: row.value for row in evaluated(copy.deepcopy(changed)).rows}

    expected, halves = figures(document), vary.split(document, draw)
    uneven = vary.in_shorter_rows(halves, 10)["histories"][:1] + halves["histories"][1:]
    for changed in (
        vary.shuffled(document, draw),
        vary.typed_twice(document, draw),
        vary.in_another_zone(document, draw),
        halves,
        vary.in_shorter_rows(document, 10),
        halves | {"histories": uneven},
    ):
        assert figures(changed) == expected


def test_the_sheets_hold_the_log_the_stretches_and_the_setting():
    record = logged_example()
    evaluation = procedures.evaluate(record)
    sheets = printed(sheets_of(record, evaluation))
    assert "A-weighting, Fast" in sheets["Noise measurement data log sheet"]
    assert "Source: Train" in sheets["Noise measurement data log sheet"]
    detail = printed(survey(record, evaluation))["Levels in detail"]
    assert "nothing is subtracted" in detail and "without frequency bands" in detail
