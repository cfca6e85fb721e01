"""The rulings for untidy days, on both sides of each boundary."""

from dataclasses import replace

import numpy as np
import pytest

from compliance.acoustics.history import History, Source
from tests.compliance.procedures.fra.building import T0, entry, history, judged, problems, with_events
from tests.helpers import at, case, entries

HOUR = 3600
NEW = {"source": "locomotives", "units": [{"built": "1995", "switcher": False}]}


def pass_by(*log, level=85.0, calibrations=((0, 114.0), (3000, 114.0)), backgrounds=(120, 2900)):
    log = log or [entry("event", 600, 40, level=level, **NEW)]
    tones = [entry("calibration", start, 10, level=shown) for start, shown in calibrations]
    quiet = [entry("background", start, 30, level=50.0) for start in backgrounds]
    return case("line-haul-at-tolerance") | {"log": [*tones, *quiet, *log]}


def flagged(rows, start, seconds, flag):
    during = (rows.start >= T0 + start) & (rows.start < T0 + start + seconds)
    return replace(rows, flags=np.where(during, flag, 0).astype(np.uint8))


def proposal(start, level, lasting=2):
    return {
        "start": at(seconds=start),
        "end": at(seconds=start + lasting),
        "peak": at(seconds=start + 1),
        "level": level,
    }


@pytest.mark.parametrize(
    ("shown", "verdict", "code"),
    [
        ((114.0, 114.6, 115.0), "pass", "calibration-drift"),
        ((114.0, 114.6, 115.1), "invalid", "calibration-drift"),
        ((114.0, 115.1, 114.4), "invalid", "calibration-drift"),
        ((115.0, 115.0, 115.0), "pass", "calibration-level"),
        ((115.1, 115.1, 115.1), "invalid", "calibration-level"),
    ],
)
def test_a_meter_is_held_to_its_reference_and_to_the_calibrator(shown, verdict, code):
    evaluation = judged(pass_by(calibrations=zip((-600, 0, 3000), shown, strict=True)))
    assert (evaluation.verdict, code in evaluation.codes) == (verdict, True)


def test_an_adjustment_is_the_new_reference():
    document = pass_by(calibrations=((-600, 114.0), (0, 115.5), (3000, 114.2)))
    assert judged(document).verdict == "invalid"
    entries(document, "calibration")[1]["adjusted_to"] = 114.0
    assert judged(document).verdict == "pass"


@pytest.mark.parametrize(
    ("calibrator", "code"),
    [({"frequency": "2 kHz"}, "calibrator-frequency"), ({"level": None}, "calibration-level")],
)
def test_a_doubtful_calibrator_gives_a_warning(calibrator, code):
    document = pass_by()
    assert code not in judged(document).codes
    document["calibrator"] |= calibrator
    assert (judged(document).verdict, code in judged(document).codes) == ("pass", True)


def test_a_calibration_given_by_its_times_is_read_from_the_log():
    document = pass_by()
    del entries(document, "calibration")[1]["level"]
    assert judged(document).verdict == "incomplete"
    assert judged(document, history(3100, 50, (2998, 14, 114.6))).row("1").value == 84.7


@pytest.mark.parametrize(("over", "verdict"), [(0, "pass"), (1, "incomplete")])
def test_nothing_counts_from_more_than_twelve_hours_away(over, verdict):
    far = 12 * HOUR + over
    stale_weather = pass_by()
    stale_weather["weather"][0]["time"] = at(seconds=640 - far)
    stale_weather["log"] = [e for e in stale_weather["log"] if e["kind"] != "background"]
    stale_weather["log"] += [entry("background", 500, 30, level=50.0), entry("background", 640, level=50.0)]
    stale_calibration = pass_by(calibrations=((0, 114.0), (150 + far, 114.0)))
    stale_background = pass_by(
        calibrations=((-far, 114.0), (0, 114.0), (3000, 114.0)), backgrounds=(570 - far, 2900)
    )
    for document in (stale_weather, stale_calibration, stale_background):
        assert judged(document).verdict == verdict


def test_only_equal_times_are_put_in_order_by_the_log():
    event, closing = entry("event", 600, level=85.0, **NEW), entry("calibration", 600, level=114.0)
    after = entry("background", 600, level=50.0)
    opening = pass_by(event, calibrations=((0, 114.0),), backgrounds=(120,))["log"][:2]
    assert judged(pass_by() | {"log": [*opening, event, after, closing]}).verdict == "pass"
    assert judged(pass_by() | {"log": [*opening, after, closing, event]}).verdict == "incomplete"


@pytest.mark.parametrize(("heard", "verdict"), [(92.0, "invalid"), (92.1, "fail")])
@pytest.mark.parametrize("typed", [False, True])
def test_an_overload_proves_a_failure_but_never_a_pass(heard, verdict, typed):
    first = entry("event", 600, 40, **NEW, **({"level": heard} if typed else {}))
    document = pass_by(first, entry("event", 900, 40, level=80.0, **NEW))
    evaluation = judged(document, flagged(history(1000, 50, (610, 20, heard)), 615, 1, 1))
    assert (evaluation.verdict, evaluation.row("1").range_text) == (verdict, f"at least {heard}")
    assert evaluation.to_document()["rows"][0]["most"] is None


@pytest.mark.parametrize(("horn", "verdict"), [(92.0, "pass"), (92.1, "invalid")])
def test_an_exclusion_hides_no_more_than_was_recorded_in_it(horn, verdict):
    document = pass_by(entry("event", 600, 40, **NEW), entry("exclusion", 615, 3, comment="Horn"))
    evaluation = judged(document, history(1000, 50, (610, 20, 85), (615, 3, horn)))
    assert (evaluation.verdict, evaluation.row("1").range_text) == (verdict, f"85.0 to {horn}")


@pytest.mark.parametrize(("second", "verdict"), [(86.0, "pass"), (86.1, "incomplete")])
def test_two_histories_that_differ_leave_a_reading_open_until_it_names_one(second, verdict):
    logs = [
        replace(history(1000, 50, (610, 20, level), label=id), id=id)
        for id, level in (("a", 85), ("b", second))
    ]
    assert judged(pass_by(entry("event", 600, 40, **NEW)), *logs).verdict == verdict
    assert judged(pass_by(entry("event", 600, 40, history="b", **NEW)), *logs).row("1").value == second


def test_a_reading_runs_across_logs_with_different_columns():
    first = history(620, 50, (610, 10, 80), columns=("maximum",))
    second = replace(history(1000, 50, (620, 10, 95), columns=("level",))[620:], id="next")
    assert judged(pass_by(entry("event", 600, 40, **NEW)), first, second).row("1").value == 95


@pytest.mark.parametrize(("level", "verdict"), [(89.5, "pass"), (95.6, "incomplete")])
def test_an_unanswered_sound_stands_in_the_way_only_if_it_could_fail(level, verdict):
    evaluation = judged(pass_by() | {"proposals": [proposal(610, 85.0), proposal(900, level)]})
    assert (evaluation.verdict, "proposals" in evaluation.codes) == (verdict, True)
    assert [item.state for item in evaluation.account.proposals] == ["counted", "unanswered"]
    assert judged(pass_by(level=95.0) | {"proposals": [proposal(900, level)]}).verdict == "fail"


def test_a_condition_that_was_tried_in_vain_prevents_a_pass_and_one_never_tried_is_named():
    idle = entry("event", 600, 30, level=65.0, condition="idle")
    evaluation = judged(with_events("stationary-load-cell-stand", idle))
    assert evaluation.verdict_line == "Pass (not tested: throttle)"
    short = entry("event", 900, 20, level=80.0, condition="throttle")
    assert judged(with_events("stationary-load-cell-stand", idle, short)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("subject", "verdict"),
    [({}, "fail"), ({"stand_below_trigger": True}, "pass"), ({"yard_below_trigger": True}, "pass"),
     ({"yard_below_trigger": True, "stand_below_trigger": False}, "fail")],
)  # fmt: skip
def test_a_stand_complies_by_its_own_l90(subject, verdict):
    reading = entry("event", 600, 30, level=80.1, condition="idle")
    assert (
        judged(with_events("stationary-load-cell-stand", reading, stand=True, **subject)).verdict == verdict
    )


@pytest.mark.parametrize(
    ("built", "limit"), [("1979", 96), (1980, 90), ("1979-12", 96), ("1980-01", 90), ("unknown", 96)]
)
def test_a_build_date_is_a_year_a_month_or_a_day(built, limit):
    event = entry(
        "event", 600, 40, level=85.0, source="locomotives", units=[{"built": built, "switcher": False}]
    )
    assert judged(pass_by(event)).row("1").limit.value == limit


def yard(level=90.0, minutes=60, count=30, *more, **facts):
    sounds = [entry("event", 100 + 100 * n, level=level) for n in range(count)]
    tones = [entry("calibration", start, 10, level=114.0) for start in (0, 60 * minutes + 60)]
    document = case("untidy/car-coupling-period-past-closing") | {"log": [*tones, *sounds, *more], **facts}
    return document | {"subject": {"period_start": at(1), "period_end": at(1 + minutes)}}


@pytest.mark.parametrize(("level", "verdict"), [(95.6, "pass"), (110.0, "incomplete")])
def test_an_unanswered_impact_is_judged_both_ways(level, verdict):
    evaluation = judged(yard(95.0, proposals=[proposal(150, level), proposal(5000, 120.0)]))
    assert (evaluation.verdict, evaluation.row("result").least) == (verdict, 92.0)
    assert "1 unanswered" in evaluation.account.summary
    assert evaluation.account.proposals[1].reason == "outside the period"


@pytest.mark.parametrize(("level", "verdict"), [(97.0, "pass"), (97.1, "incomplete"), (99.1, "fail")])
def test_the_meters_type_is_needed_only_where_it_decides(level, verdict):
    assert judged(yard(level, meter={})).verdict == verdict


@pytest.mark.parametrize(("wind", "verdict"), [("19 mph", "pass"), ("19.2 mph", "invalid")])
def test_on_receiving_property_the_mean_wind_counts(wind, verdict):
    weather = [
        {"time": at(start), "wind": speed, "precipitation": False}
        for start, speed in ((0, "5 mph"), (31, wind))
    ]
    assert judged(yard(weather=weather)).verdict == verdict
    gust = {"time": at(60), "wind": "20.1 mph", "precipitation": False}
    assert judged(yard(weather=[weather[0], gust])).verdict == "invalid"


def test_the_account_of_a_period():
    log = history(4000, 50, *((100 + 100 * n, 1, 90) for n in range(33))).without([(T0 + 3700, T0 + 3760)])
    marks = [entry("event", 100 + 100 * n, **({"invalid": "Truck"} if n < 2 else {})) for n in range(33)]
    middle = entry("calibration", 3500, 120, level=114.0)
    evaluation = judged(yard(90, 65, 0, *marks, middle, proposals=[proposal(3650, 70.0)]), log)
    assert evaluation.account.summary == (
        "1 h 5 min: 1 h 2 min measured, 2 min calibrating, 1 min not recorded; "
        "34 impacts: 31 counted, 2 rejected, 1 unanswered; 3 other entries: 3 counted; 1 history: 1 counted"
    )
    assert ("Measured time, T", "62.0 min") in evaluation.row("result").working


@pytest.mark.parametrize(("level", "verdict"), [(97.0, "incomplete"), (97.1, "fail")])
def test_an_hour_with_time_lost_can_fail_but_not_pass(level, verdict):
    assert judged(yard(level, 60, 30, entry("exclusion", 3300, 300, comment="Mower"))).verdict == verdict


def test_two_marks_on_one_squeal_are_one_sound():
    evaluation = judged(
        yard(90, 60, 0, entry("event", 200), entry("event", 203), entry("event", 210)),
        history(4000, 50, (199, 6, 90), (210, 2, 90)),
    )
    assert [problems(evaluation, id) for id in "123"] == [[], ["duplicate"], []]


def test_four_quiet_hours_are_no_violation():
    assert "quiet-yard" in judged(yard(90, 240, 29)).codes
    assert "quiet-yard" not in judged(yard(90, 239, 29)).codes


def shift(*log, **subject):
    tones = [entry("calibration", start, 10, level=114.0) for start in (0, 60 * HOUR)]
    return case("exposure-dosimeter-95-percent") | {"log": [*tones, *log], "subject": subject}


@pytest.mark.parametrize(
    ("minutes", "level", "verdict"), [(432, 85, "pass"), (431, 85, "incomplete"), (90, 103, "fail")]
)
def test_under_nine_tenths_of_a_shift_can_fail_but_not_pass(minutes, level, verdict):
    assert judged(shift(entry("event", 300, 60 * minutes, level=level), shift="8 h")).verdict == verdict


@pytest.mark.parametrize(
    ("first", "rest", "verdict"), [(8, 8, "pass"), (8, 7.9, "fail"), (4, 8, "fail"), (4, 10, "incomplete")]
)
def test_each_work_day_is_judged_alone(first, rest, verdict):
    days = (
        entry("event", HOUR, first * HOUR, dose=70),
        entry("event", (1 + first + rest) * HOUR, 8 * HOUR, dose=70),
    )
    assert judged(shift(*days)).verdict == verdict


def test_a_log_of_two_days_is_cut_at_the_rest_and_the_worse_day_decides():
    starts = T0 + np.r_[HOUR : 9 * HOUR, 25 * HOUR : 33 * HOUR]
    log = History.of(Source(response="slow", interval=1), starts, 1, level=np.repeat([88, 89], 8 * HOUR))
    evaluation = judged(shift(entry("event", HOUR, 32 * HOUR)), log)
    assert (evaluation.verdict, evaluation.row("twa").value, evaluation.row("day-1-twa").value) == (
        "pass",
        89,
        88,
    )


def test_windows_that_overlap_on_one_log_count_its_rows_once():
    log = history(9 * HOUR, 90, response="slow")
    evaluation = judged(shift(entry("event", 600, 5 * HOUR), entry("event", 600 + 4 * HOUR, 4 * HOUR)), log)
    assert evaluation.row("dose").value == 100


@pytest.mark.parametrize(("dose", "verdict"), [(45, "pass"), (60, "incomplete"), (110, "fail")])
def test_doses_that_overlap_are_judged_once_and_twice(dose, verdict):
    doses = (entry("event", 600 + late, 8 * HOUR, dose=dose + late / 60) for late in (0, 60))
    assert judged(shift(*doses)).verdict == verdict


def night(*log):
    return shift(*log) | {"procedure": "fra.sleeping-quarters"}


@pytest.mark.parametrize(("level", "verdict"), [(58.0, "incomplete"), (58.1, "fail")])
def test_half_a_night_can_fail_but_not_pass(level, verdict):
    assert judged(night(entry("event", HOUR, 4 * HOUR, level=level))).verdict == verdict


def test_records_that_follow_one_another_are_one_night():
    halves = entry("event", HOUR, 4 * HOUR, level=50.0), entry("event", 5 * HOUR + 120, 4 * HOUR, level=50.0)
    evaluation = judged(night(*halves))
    assert (evaluation.verdict, evaluation.row("1").value) == ("pass", 50)


@pytest.mark.parametrize(("excluded", "verdict"), [(240, "pass"), (241, "incomplete")])
def test_half_of_the_eight_hours_must_remain(excluded, verdict):
    record = entry("event", HOUR, samples=[50.0] * 480, interval="1 min")
    assert judged(night(record, entry("exclusion", HOUR, 60 * excluded, comment="Party"))).verdict == verdict


def test_a_spoiled_sounding_prevents_a_pass_until_it_is_rejected():
    document = case("horn-handbook-5.1.6")
    last = max(entries(document, "calibration"), key=lambda each: each["start"])
    start = (np.datetime64(last["start"][:19]) - np.datetime64(at()[:19])).astype(int) - 100
    document["log"] += [
        entry("event", int(start), 10, id="9"),
        entry("background", int(start) + 40, 5, level=50.0),
    ]
    log = flagged(history(start + 30, 50, (start - 10, 30, 99.7), response="slow"), start + 2, 1, 1)
    assert judged(document, log).verdict == "incomplete"
    document["log"][-2]["invalid"] = "Overloaded; sounded again"
    assert judged(document, log).verdict == "pass"


def test_the_loudest_480_minutes_may_reach_from_one_record_into_the_next():
    first = entry("event", HOUR, samples=[40.0] * 4 + [57.0] * 4, interval="1 h")
    evaluation = judged(
        night(first, entry("event", 9 * HOUR, samples=[57.0] * 4 + [40.0] * 4, interval="1 h"))
    )
    assert (evaluation.verdict, [row.value for row in evaluation.rows]) == ("fail", [54.1, 54.1, 57.0])
    assert judged(night(first, entry("event", 9 * HOUR, HOUR, level=58.0))).verdict == "fail"


def test_a_locomotive_listed_again_counts_once_in_its_fleet():
    tested = [{"locomotive": name, "level": level} for name, level in [("9", 82.0)] * 4 + [("10", 84.0)]]
    evaluation = judged(case("cab-fleet-of-four") | {"subject": {"tested": tested}})
    assert (evaluation.verdict, evaluation.row("mean").value, "duplicate" in evaluation.codes) == (
        "fail",
        83,
        True,
    )


@pytest.mark.parametrize(("level", "verdict"), [(92.0, "pass"), (92.1, "invalid")])
def test_a_typed_maximum_with_an_exclusion_in_it_cannot_prove_a_failure(level, verdict):
    document = pass_by(
        entry("event", 600, 40, level=level, **NEW), entry("exclusion", 615, 3, comment="Horn")
    )
    assert judged(document).verdict == verdict


@pytest.mark.parametrize(
    ("typed", "logged", "verdict", "doubted"),
    [
        (91.0, 92.0, "pass", False),
        (91.5, 92.5, "pass", True),
        (91.5, 92.6, "incomplete", True),
        (85, 90, "pass", True),
        (93, 99, "fail", True),
    ],
)
def test_a_typed_level_that_its_log_exceeds_is_judged_by_both(typed, logged, verdict, doubted):
    evaluation = judged(pass_by(level=float(typed)), history(1000, 50, (610, 20, logged)))
    assert (evaluation.verdict, "log-differs" in evaluation.codes) == (verdict, doubted)


def test_an_unanswered_sound_that_overloaded_the_meter_or_met_a_gap_has_no_upper_bound():
    document, log = pass_by() | {"proposals": [proposal(900, 80.0)]}, history(1000, 50, (900, 2, 80))
    logs = (log, flagged(log, 901, 1, 1), log.without([(T0 + 902, T0 + 910)]))
    assert [judged(document, each).verdict for each in logs] == ["pass", "incomplete", "incomplete"]


def test_a_sound_before_the_first_calibration_needs_no_answer():
    evaluation = judged(pass_by() | {"proposals": [proposal(-60, 110.0)]})
    assert (evaluation.verdict, evaluation.account.proposals[0].state) == ("pass", "set aside")


def test_the_order_of_two_logs_that_nearly_agree_decides_nothing():
    logs = [replace(history(1000, 50, (610, 20, level)), id=str(level)) for level in (91.6, 92.5)]
    document = pass_by(entry("event", 600, 40, **NEW))
    assert [judged(document, *order).row("1").value for order in (logs, logs[::-1])] == [92.5, 92.5]


@pytest.mark.parametrize(("split", "verdict"), [(660, "pass"), (655, "invalid")])
def test_a_long_row_across_two_windows_proves_nothing_of_either(split, verdict):
    cars = entry("event", split, 720 - split, source="rail-cars", speed="40 mph", separation="600 ft")
    log = history(1000, 50, (600, 60, 91.5), (660, 60, 85), step=10.0, columns=("maximum",))
    assert judged(pass_by(entry("event", 600, split - 600, **NEW), cars), log).verdict == verdict


def test_an_exclusion_takes_a_siren_out_of_a_background():
    document = pass_by(entry("event", 600, 40, **NEW), entry("background", 700, 40), backgrounds=(120,))
    log = history(1000, 50, (610, 20, 94), (710, 5, 90))
    assert judged(document, log).verdict == "invalid"
    document["log"].append(entry("exclusion", 710, 5, comment="Siren"))
    assert judged(document, log).verdict == "fail"


@pytest.mark.parametrize(("seconds", "verdict"), [(80, "triggered"), (100, "invalid")])
def test_an_overloaded_run_is_steady_only_while_its_l10_is_known(seconds, verdict):
    backgrounds = (entry("background", start, 900, level=40.0) for start in (20, 2000))
    tones = (entry("calibration", start, 10, level=114.0) for start in (0, 3000))
    document = case("steady-source-triggered") | {"log": [*tones, *backgrounds, entry("event", 1000, 900)]}
    assert judged(document, flagged(history(2000, 72), 1100, seconds, 1)).verdict == verdict


def test_a_night_is_void_if_drift_voids_the_record_that_continues_it():
    tones = [
        entry("calibration", start, level=level)
        for start, level in ((0, 114.0), (9 * HOUR + 5, 114.0), (12 * HOUR, 115.5))
    ]
    records = entry("event", HOUR, 8 * HOUR, level=50.0), entry("event", 9 * HOUR + 60, 2 * HOUR, level=62.0)
    assert judged(night() | {"log": [*tones, *records]}).verdict == "invalid"


@pytest.mark.parametrize(
    ("artifact", "over", "verdict"), [(123.0, 8, "incomplete"), (123.0, 14, "fail"), (110.0, 0, "fail")]
)
def test_a_loud_artifact_may_be_what_broke_a_dosimeters_ceiling(artifact, over, verdict):
    dosimeter = entry("event", HOUR, 8 * HOUR, dose=50, highest=123.0, seconds_over_115=over)
    assert (
        judged(shift(dosimeter, entry("exclusion", 2 * HOUR, 8, level=artifact, comment="Knock"))).verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("closing", "highest", "over", "verdict"), [(114.8, 115.3, 20, "pass"), (113.2, 114.9, 0, "incomplete")]
)
def test_drift_across_115_changes_the_time_above_it(closing, highest, over, verdict):
    document = shift(entry("event", HOUR, 8 * HOUR, dose=50, highest=highest, seconds_over_115=over))
    entries(document, "calibration")[1]["level"] = closing
    assert judged(document).verdict == verdict


def test_typed_windows_of_one_microphone_cannot_overlap():
    readings = (
        entry("event", 600 + 6 * n, 35, level=70.0 + n, position=name) for n, name in enumerate("ABCD")
    )
    evaluation = judged(with_events("cab-handbook-5.2.6", *readings))
    assert (evaluation.verdict, "duplicate" in evaluation.codes) == ("incomplete", True)


def test_a_loud_sound_that_dies_away_at_a_typed_calibration_is_not_its_tone():
    document = case("horn-handbook-5.1.6") | {"proposals": [proposal(600, 103.0, 15)]}
    document["calibrator"]["level"] = 94.0
    document["log"] = [entry("calibration", 0, level=94.0), entry("calibration", 618, level=94.0)]
    evaluation = judged(document, history(700, 50, (600, 15, 103), response="slow", step=0.1))
    assert evaluation.account.proposals[0].state == "unanswered"
