"""Rail campaigns in which something is lost, unknown or entered twice."""

import random
from dataclasses import replace

import numpy as np
import pytest

from compliance.acoustics.history import Flag
from compliance.judging.accounting import NO_RESULT
from compliance.procedures import evaluate
from compliance.record import editing
from compliance.reports.pdf import report_bytes
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history, iso
from tests.compliance.procedures.monitoring.rail.test_rail import (
    amended,
    hourly_trains,
    listed,
    rail,
    searched,
    states,
)

HOUR = 3600
# 70 dB by day and 60 by night. An SEL of 100 dB once an hour gives 64.4.
STRIP = {"law": "italian-strip", "receiver": "other", "high_speed": False, "receiver_distance": "50 m"}
QUIETER = {**STRIP, "attenuation": 5}


def trains(days=1, level=100.0):
    return [
        {"kind": "event", "id": str(hour), "start": iso(HOUR * hour + 1800), "level": level}
        for hour in range(24 * days)
    ]


def typed(log=None, limits=QUIETER, days=1, subject=None, **options):
    subject = {"period_start": iso(0), "period_end": iso(days * DAY), "limits": limits, **(subject or {})}
    log = trains(days) if log is None else log
    return campaign("rail", log=log, subject=subject, span=(T0, T0 + days * DAY), **options)


def exclusion(start, end):
    return {"kind": "exclusion", "start": iso(start), "end": iso(end)}


def check(at, level, **more):
    return {"kind": "calibration", "start": iso(at), "level": level, **more}


def blocking(evaluation):
    return {finding.code for finding in evaluation.findings if finding.blocking}


@pytest.mark.parametrize(
    ("days", "lost", "verdict"),
    [(1, 0, "pass"), (1, 60, "incomplete"), (4, 4 * HOUR, "pass"), (4, 4 * HOUR + 60, "incomplete")],
)
def test_a_period_needs_half_of_its_hours_and_one_whole_periods_worth(days, lost, verdict):
    gaps = [exclusion(day * DAY + 15 * HOUR, day * DAY + 15 * HOUR + lost) for day in range(days)]
    evaluation = evaluate(typed([*trains(days), *gaps], days=days))
    assert (evaluation.verdict, evaluation.row("laeq-night").verdict) == (verdict, verdict)
    assert blocking(evaluation) == ({"coverage"} if verdict == "incomplete" else set())


def test_a_failure_stands_in_the_period_that_was_monitored_and_in_no_other():
    loud = trains(level=106.0)
    assert evaluate(typed([*loud, exclusion(0, 12 * HOUR)])).verdict == "fail"
    assert evaluate(typed([*loud, exclusion(16 * HOUR, 20 * HOUR)])).verdict == "incomplete"


def test_a_night_without_trains_passes():
    evaluation = evaluate(typed(trains()[:15], subject={"triggered": True}))
    night = evaluation.row("laeq-night")
    assert (evaluation.verdict, night.verdict, night.value) == ("pass", "pass", None)


@pytest.mark.parametrize(
    ("distance", "verdict", "code"),
    [("250 m", "measured", "inside-strip"), ("251 m", "fail", None), (None, "incomplete", "fact-missing")],
)
def test_attention_values_do_not_apply_inside_the_strip(distance, verdict, code):
    limits = {"law": "italian-zoning", "land_use": "III", "zoning_value": "attention", "attenuation": 5}
    evaluation = evaluate(typed(limits={**limits, "receiver_distance": distance}))
    assert evaluation.verdict == verdict and {code} - {None} <= evaluation.codes


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({**STRIP, "attenuation": 0}, "pass"),
        (STRIP, "pass"),
        ({"law": "swiss", "sensitivity": "II", "swiss_value": "impact", "attenuation": 0}, "pass"),
        ({"law": "swiss", "sensitivity": "II", "swiss_value": "impact"}, "incomplete"),
        ({**QUIETER, "receiver_distance": "90 m"}, "invalid"),
        (None, "invalid"),
    ],
)
def test_a_microphone_at_the_receiver_is_a_proper_site_and_gives_no_tel(limits, verdict):
    log = [train | {"speed": "100 km/h", "length": "500 m"} for train in trains(level=90.0)]
    evaluation = evaluate(typed(log, limits, site={"mic_distance": "50 m", "mic_height": "4 m"}))
    assert evaluation.verdict == verdict
    assert any("tel" in row.key for row in evaluation.rows) == (verdict == "invalid")


@pytest.mark.parametrize(("level", "verdict"), [(95.6, "pass"), (95.7, "incomplete")])
def test_the_way_to_a_farther_receiver_matters_only_if_the_microphone_is_over_the_limit(level, verdict):
    assert evaluate(typed(trains(level=level), STRIP)).verdict == verdict


@pytest.mark.parametrize(
    ("night", "verdict"), [(40.0, "pass"), (40.1, "incomplete"), (70.0, "incomplete"), (70.1, "fail")]
)
def test_a_missing_land_use_class_blocks_only_between_the_classes_limits(night, verdict):
    limits = {
        "law": "italian-zoning",
        "zoning_value": "immission",
        "attenuation": 64.44 - night,
        "receiver_distance": "300 m",
    }
    evaluation = evaluate(typed(limits=limits))
    assert evaluation.verdict == verdict
    assert any("land use class" in finding.message for finding in evaluation.findings)


@pytest.mark.parametrize(("attenuation", "verdict"), [(25, "pass"), (10, "incomplete"), (-6, "fail")])
def test_a_missing_kind_of_receiver_blocks_only_where_it_matters(attenuation, verdict):
    limits = {**STRIP, "receiver": None, "attenuation": attenuation}
    assert evaluate(typed(limits=limits)).verdict == verdict


@pytest.mark.parametrize(("attenuation", "verdict"), [(4.5, "pass"), (4, "incomplete"), (-11, "fail")])
def test_a_missing_sensitivity_level_blocks_only_where_it_matters(attenuation, verdict):
    # Lr by night is 49.5 at the microphone, and the limits run from 45 to 60.
    limits = {"law": "swiss", "swiss_value": "impact", "attenuation": attenuation}
    assert evaluate(typed(limits=limits)).verdict == verdict


@pytest.mark.parametrize(("missed", "verdict"), [(1, "measured"), (2, "invalid")])
def test_a_train_that_the_counter_lists_and_the_meter_missed_is_invalid(missed, verdict):
    times = [HOUR * hour + 1800 for hour in range(24)] + [600 + HOUR * n for n in range(missed)]
    text = "\n".join(["Time,Axles", *(f"{iso(time)},40" for time in times)])
    inspection = listed(typed(limits=None), text, "counter")
    evaluation = evaluate(inspection)
    assert evaluation.verdict == verdict
    assert evaluation.row("lday").value == round(100 + 10 * np.log10((12 + missed) / 12 / HOUR), 1)
    assert report_bytes(inspection, evaluation).startswith(b"%PDF")
    assert evaluate(listed(typed(limits=None), text, "timetable")).row("lday").value == 64.4
    outside = listed(
        typed([*trains(), exclusion(0, 1000), exclusion(HOUR, HOUR + 1000)], None), text, "counter"
    )
    assert not evaluate(outside).details.missed


def test_a_failure_by_night_stands_although_the_day_is_void():
    log = trains(level=106.0)
    log[:3] = [train | {"invalid": "Aircraft"} for train in log[:3]]
    assert evaluate(typed(log)).verdict == "fail"
    log = trains(level=101.0)
    log[18] |= {"invalid": "Aircraft"}
    assert evaluate(typed(log)).verdict == "invalid"


@pytest.mark.parametrize(("second", "left_out"), [(114.5, 0), (114.6, 8)])
def test_a_meter_may_not_creep(second, left_out):
    log = [*trains(), check(4 * HOUR, 114.3), check(8 * HOUR, second), check(12 * HOUR, 114.3)]
    assert states(evaluate(typed(log, None))).count("left out") == left_out


@pytest.mark.parametrize(("nominal", "verdict"), [(113.0, "measured"), (112.9, "invalid")])
def test_the_reference_must_be_within_a_decibel_of_the_calibrator(nominal, verdict):
    evaluation = evaluate(typed(limits=None, calibrator={"level": nominal}))
    assert evaluation.verdict == verdict and "calibration-level" in evaluation.codes


def test_a_class_2_calibrator_is_a_warning():
    evaluation = evaluate(typed(calibrator={"level": 114.0, "type": 2}))
    assert evaluation.verdict == "pass" and "calibrator-type" in evaluation.codes


@pytest.mark.parametrize(
    ("own", "entered", "verdict"),
    [
        (1, None, "measured"),
        (2, None, "invalid"),
        (2, 1, "incomplete"),
        (1, 2, "incomplete"),
        (None, None, "incomplete"),
    ],
)
def test_a_historys_own_meter_type_goes_before_the_typed_one(own, entered, verdict):
    record = history(hourly_trains())
    record = replace(record, source=replace(record.source, meter_type=own))
    assert evaluate(searched(campaign("rail", [record], meter={"type": entered}))).verdict == verdict


@pytest.mark.parametrize(("first", "verdict"), [("train", "measured"), ("calibration", "incomplete")])
def test_the_log_says_whether_a_train_came_before_the_closing_calibration(first, verdict):
    *rest, last = trains()
    pair = [last, check(23.5 * HOUR, 114.0)]
    log = [check(-60, 114.0), *rest, *(pair if first == "train" else pair[::-1])]
    inspection = editing.numbered(editing.changed(typed(limits=None), {"log": log}))
    assert evaluate(inspection).verdict == verdict


def test_trains_typed_twice_and_in_any_order_count_once():
    log = [*trains(), *(train | {"id": f"{train['id']}b"} for train in trains())]
    random.Random(1).shuffle(log)
    evaluation = evaluate(typed(log))
    assert (evaluation.verdict, evaluation.row("laeq-night").value) == ("pass", 59.4)
    assert (
        "duplicate" in evaluation.codes
        and "48 sounds: 24 counted, 24 set aside" in evaluation.account.summary
    )


@pytest.mark.parametrize(("end", "verdict"), [(1808, "pass"), (1812, "incomplete")])
def test_a_window_inside_another_is_a_duplicate_and_one_that_reaches_further_may_not_be(end, verdict):
    marks = [{"kind": "event", "start": iso(HOUR * n + 1800), "end": iso(HOUR * n + 1810)} for n in range(24)]
    again = {"kind": "event", "start": iso(18 * HOUR + 1802), "end": iso(18 * HOUR + end)}
    limits = {**STRIP, "attenuation": 4.5}
    evaluation = evaluate(
        campaign("rail", [history(hourly_trains())], log=[*marks, again], subject={"limits": limits})
    )
    assert (evaluation.verdict, evaluation.row("lnight").value) == (verdict, 64.4)


@pytest.mark.parametrize("copied", [False, True])
def test_an_overloaded_train_that_fails_the_night_does_not_pass_as_the_mean(copied):
    levels, flags = hourly_trains(2), np.zeros(2 * DAY)
    at = 18 * HOUR + 1800
    levels[at : at + 10], flags[at + 5] = 105, Flag.OVERLOAD
    inspection = searched(campaign("rail", [history(levels, flags=flags)], subject={"limits": QUIETER}))
    evaluation = evaluate(amended(inspection, "19", level=115.0) if copied else inspection)
    assert (evaluation.verdict, evaluation.row("lnight").value) == ("fail", 64.4)


@pytest.mark.parametrize(("attenuation", "verdict"), [(4.5, "incomplete"), (6, "pass"), (3, "fail")])
def test_a_sound_taken_for_a_stray_is_an_unknown_until_it_is_reviewed(attenuation, verdict):
    levels = hourly_trains()
    levels[18 * HOUR : 18 * HOUR + 10] = 90
    text = "\n".join(["Time,Axles", *(f"{iso(HOUR * hour + 1802)},40" for hour in range(24))])
    inspection = listed(
        rail(levels, subject={"limits": {**STRIP, "attenuation": attenuation}}), text, "counter"
    )
    assert evaluate(inspection).verdict == verdict
    assert evaluate(amended(inspection, "19", reviewed=True)).verdict == verdict.replace("incomplete", "pass")


@pytest.mark.parametrize(
    ("unmarked", "attenuation", "verdict"),
    [(0, 4.5, "pass"), (4, 3, "incomplete"), (4, 5, "pass"), (4, 1, "fail")],
)
def test_time_not_searched_can_hold_no_more_than_was_recorded(unmarked, attenuation, verdict):
    hours = [hour for hour in range(24) if not 16 <= hour < 16 + unmarked]
    marks = [{"kind": "event", "start": iso(HOUR * n + 1800), "end": iso(HOUR * n + 1810)} for n in hours]
    subject = {"limits": {**STRIP, "attenuation": attenuation}}
    evaluation = evaluate(campaign("rail", [history(hourly_trains())], log=marks, subject=subject))
    assert evaluation.verdict == verdict
    assert blocking(evaluation) == ({"not-searched"} if verdict == "incomplete" else set())


@pytest.mark.parametrize(("louder", "verdict"), [(1.0, "measured"), (1.1, "incomplete")])
def test_histories_of_the_same_time_must_agree_within_a_decibel(louder, verdict):
    both = [history(hourly_trains()), history(hourly_trains()[:7200] + louder, label="other")]
    for histories in (both, both[::-1]):
        assert evaluate(searched(campaign("rail", histories))).verdict == verdict


def test_a_train_takes_its_level_from_the_history_that_it_names():
    both = [history(hourly_trains()), history(hourly_trains() + 6, label="other")]
    mark = {"kind": "event", "start": iso(1800), "end": iso(1810)}
    assert evaluate(campaign("rail", both, log=[mark])).verdict == "incomplete"
    evaluation = evaluate(campaign("rail", both, log=[mark | {"history": "other"}]))
    assert (evaluation.verdict, evaluation.readings["1"].raw) == ("measured", pytest.approx(106))


def test_a_train_that_begins_in_a_gap_is_invalid_and_one_typed_into_a_gap_is_an_unknown():
    levels, at = hourly_trains(2), 18 * HOUR + 1800
    levels[at - 600 : at + 2] = np.nan
    mark = {"kind": "event", "id": "late", "start": iso(at), "end": iso(at + 10)}
    evaluation = evaluate(rail(levels, log=[mark], subject={"limits": QUIETER}))
    assert (evaluation.verdict, states(evaluation).count("invalid")) == ("pass", 1)
    for level, verdict in ((90.0, "pass"), (115.0, "incomplete")):
        noted = {"kind": "event", "id": "noted", "start": iso(at - 300), "level": level}
        assert evaluate(rail(levels, log=[mark, noted], subject={"limits": QUIETER})).verdict == verdict


def test_typing_the_levels_that_a_record_gives_does_not_close_its_gaps():
    levels = hourly_trains()
    levels[16 * HOUR : 20 * HOUR] = np.nan
    found = rail(levels, subject={"limits": QUIETER, "period_start": iso(0), "period_end": iso(DAY)})
    log = [editing.changed(e, {"level": 100.0}) if e.kind == "event" else e for e in found.log]
    for inspection in (found, editing.changed(found, {"log": log})):
        evaluation = evaluate(inspection)
        assert (blocking(evaluation), evaluation.row("lnight").value) == ({"coverage"}, 64.4)


@pytest.mark.parametrize(("weighting", "verdict"), [("A", "pass"), ("C", "invalid")])
def test_typed_levels_must_be_a_weighted(weighting, verdict):
    assert evaluate(typed(meter={"type": 1, "weighting": weighting})).verdict == verdict


def test_row_width_and_the_number_of_logs_change_nothing():
    levels, cut = hourly_trains(), 18 * HOUR + 1805
    rest = history(levels[cut:].repeat(10), 0.1, T0 + cut, "rest")
    split = [replace(rest, leq=None, level=rest.leq), history(levels[:cut])]
    evaluation = evaluate(searched(campaign("rail", split, subject={"limits": QUIETER})))
    assert (evaluation.verdict, evaluation.row("laeq-night").value) == ("pass", 59.4)


def test_the_account_has_every_second_entry_and_history():
    levels = hourly_trains(2)
    levels[HOUR : 2 * HOUR] = np.nan
    weather = [
        {"time": iso(hour * HOUR), "wind": f"{wind} m/s", "precipitation": rain}
        for hour, wind, rain in ((0, 1, False), (3, 1, True), (4, 9, False), (6, 1, False))
    ]
    log = [
        exclusion(7 * HOUR, 7.25 * HOUR),
        check(8 * HOUR, 114.0),
        check(11 * HOUR, 115.0, adjusted_to=114.0),
    ]
    histories = [
        history(levels),
        history(levels[:600], label="again"),
        history([60] * 9, 60.0, label="coarse"),
    ]
    account = evaluate(searched(campaign("rail", histories, log=log, weather=weather))).account
    hours = {name: seconds / HOUR for name, seconds in account.seconds.items()}
    assert hours == {"measured": 40.75, "not recorded": 1, "rain": 1, "wind": 2, "excluded": 0.25, "drift": 3}
    assert "47 sounds: 41 counted, 6 set aside; 5 other entries: 5 counted" in account.summary
    assert [item.state for item in account.histories] == ["counted", "set aside", "set aside"]
    assert NO_RESULT not in {item.reason for item in account.entries}
