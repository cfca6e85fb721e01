import json

import numpy as np
import pytest

from acquisition.files import read_levels
from compliance import inspection_file
from compliance.acoustics.history import Flag
from compliance.errors import BadInput
from compliance.procedures import evaluate
from compliance.procedures.monitoring.common.national_rating import rail_k1
from compliance.procedures.monitoring.rail.train_list import read_list
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from tests.compliance.procedures.monitoring import generated
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, cells, history, iso
from tests.helpers import case, entries, evaluated

# Ten seconds at 90 dB, once an hour.
HOURLY = 100 - 10 * np.log10(3600)


def hourly_trains(days=1):
    levels = np.full(days * DAY, 45.0)
    levels.reshape(-1, 3600)[:, 1800:1810] = 90
    return levels


def searched(inspection):
    return editing.changed(inspection, find_trains(inspection))


def rail(levels=None, **options):
    return searched(campaign("rail", [history(hourly_trains() if levels is None else levels)], **options))


def amended(inspection, id, **values):
    entry = next(entry for entry in inspection.log if entry.id == id)
    return editing.with_entry(inspection, editing.changed(entry, values))


def listed(inspection, text, kind):
    return editing.changed(
        inspection, {**read_list(inspection, "list", cells(text)), "subject.list_kind": kind}
    )


def states(evaluation):
    return [train.state for train in evaluation.details.trains]


def test_a_generated_fortnight_is_found_and_its_lden_is_true():
    record, trains = generated.railway()
    inspection = searched(campaign("rail", [record]))
    by_ear = evaluate(inspection).details
    _, false, heard = generated.score(trains, by_ear)
    assert heard >= 0.99 and false <= 0.01
    values = read_list(inspection, "counter", generated.counter_list(trains))
    counted = evaluate(editing.changed(inspection, {**values, "subject.list_kind": "counter"})).details
    found, false, _ = generated.score(trains, counted)
    assert found >= 0.99 and false <= 0.01
    for result in (by_ear, counted):
        assert result.indicators.overall.lden == pytest.approx(generated.true_lden(trains, 14), abs=0.1)


@pytest.mark.parametrize("name", ["passby_00_Q1_IC.csv", "passby_09_Q1_Regio.csv"])
def test_a_real_pass_by_is_one_event_with_the_whole_records_sel(shared, name):
    expected = json.loads((shared / "samples/expected.json").read_text(encoding="utf-8"))
    known = next(each for each in expected if each["file"].endswith(name))
    (record,) = read_levels(shared / "samples/rail-passby-sbb" / name)
    (train,) = evaluate(searched(campaign("rail", [record.delayed(T0)]))).details.trains
    assert train.state == "valid"
    assert train.sel == pytest.approx(known["lae"], abs=0.05)
    assert train.maximum == known["lamax"]


def test_a_pass_by_has_its_levels_and_its_time_from_the_ten_decibel_span():
    levels = hourly_trains()[1700:1900].repeat(10)
    bands = np.column_stack([levels - 3, levels - 20])
    record = history(levels, 0.1, bands=bands, centres=(1000.0, 4000.0))
    inspection = amended(searched(campaign("rail", [record])), "1", speed="160 km/h")
    (train,) = evaluate(inspection).details.trains
    assert (train.sel, train.maximum, train.residual) == pytest.approx((100, 90, 45), abs=0.01)
    # Less 0.06 s for each of 7.5 m.
    assert train.tp == pytest.approx(10 - 0.45, abs=0.001)
    assert train.length == pytest.approx(9.55 * 160 / 3.6, abs=0.1)
    assert (train.tel, train.tel_at(80), train.tel_at(120)) == pytest.approx((90.20, 81.17, 86.45), abs=0.01)
    assert train.passage.spectrum[1000] - train.passage.spectrum[4000] == pytest.approx(17, abs=0.01)


def test_two_trains_are_parted_at_a_valley_and_a_bang_is_none():
    levels = np.full(3000, 45.0)
    levels[1000:1100], levels[1100:1140], levels[1140:1240], levels[2000:2005] = 95, 76, 92, 100
    inspection = campaign("rail", [history(levels, 0.1)], subject={"threshold": 70.0})
    assert [t.sel for t in evaluate(searched(inspection)).details.trains] == pytest.approx(
        [105, 102], abs=0.1
    )


def test_a_gap_lowers_the_coverage_and_not_the_level():
    levels = hourly_trains(2)
    parts = [history(levels[: 3 * 3600]), history(levels[9 * 3600 :], start=T0 + 9 * 3600, label="b")]
    evaluation = evaluate(searched(campaign("rail", [*parts, history(levels[:7200], label="again")])))
    assert evaluation.row("lday").value == round(HOURLY, 1)
    assert evaluation.details.indicators.overall.periods[0].coverage == 0.75
    assert {"gap", "overlap"} <= evaluation.codes and len(evaluation.details.trains) == 42


def test_the_day_on_which_the_clocks_go_back_has_25_trains():
    start = T0 + 145 * DAY
    evaluation = evaluate(searched(campaign("rail", [history(hourly_trains(2)[:90000], start=start)])))
    (day,) = evaluation.details.indicators.days
    assert (len(evaluation.details.in_period(2)), day.levels[2]) == (9, pytest.approx(HOURLY))
    assert "clock-change" in evaluation.codes


def test_levels_that_were_not_searched_do_not_pass_for_silence():
    inspection = rail()
    later = history(hourly_trains(), start=T0 + DAY, label="later")
    inspection = editing.changed(inspection, {"histories": (*inspection.histories, later)})
    assert "not-searched" in evaluate(inspection).codes
    assert "not-searched" not in evaluate(searched(inspection)).codes


@pytest.mark.parametrize(
    ("weather", "left_out"),
    [({"wind": "5.04 m/s"}, 0), ({"wind": "5.1 m/s"}, 2), ({"precipitation": True}, 2)],
)
def test_bad_weather_takes_its_time_and_its_trains_out(weather, left_out):
    seen = [{"time": iso(0), "wind": "1 m/s"}, {"time": iso(3600), **weather}, {"time": iso(10800)}]
    evaluation = evaluate(rail(weather=seen))
    assert states(evaluation).count("left out") == left_out
    assert (evaluation.verdict, evaluation.row("lday").value) == ("measured", round(HOURLY, 1))


@pytest.mark.parametrize(
    ("level", "fault", "left_out"), [(114.5, None, 0), (114.6, None, 4), (114.6, iso(5 * 3600), 1)]
)
def test_a_failed_calibration_discards_back_to_the_last_good_one(level, fault, left_out):
    checks = [
        {"kind": "calibration", "start": iso(2 * 3600), "level": 114.0},
        {"kind": "calibration", "start": iso(6 * 3600), "level": level, "adjusted_to": 114.0},
    ]
    evaluation = evaluate(rail(log=checks, subject={"fault_began": fault}))
    assert states(evaluation)[:7] == ["valid"] * (6 - left_out) + ["left out"] * left_out + ["valid"]
    assert ("calibration-drift" in evaluation.codes) == bool(left_out)
    assert evaluation.row("lday").value == round(HOURLY, 1)


def test_the_calibrators_tone_is_no_train():
    levels = hourly_trains()
    levels[600:660] = 114
    inspection = rail(
        levels, log=[{"kind": "calibration", "start": iso(620), "end": iso(630), "level": 114.0}]
    )
    assert len(inspection.entries("event")) == 24


@pytest.mark.parametrize(("residual", "state"), [(80.0, "valid"), (80.1, "invalid")])
def test_the_residual_level_must_be_ten_below_the_maximum(residual, state):
    levels = hourly_trains()
    levels[1810:1840] = residual
    train = {"kind": "event", "start": iso(1800), "end": iso(1810)}
    assert states(evaluate(campaign("rail", [history(levels)], log=[train]))) == [state]


def test_an_overloaded_or_cut_off_train_takes_the_mean_of_the_others():
    levels, flags = hourly_trains(2), np.zeros(2 * DAY)
    levels[1800:1810], flags[1805], levels[5405:5500] = 130, Flag.OVERLOAD, np.nan
    evaluation = evaluate(
        searched(campaign("rail", [history(levels, flags=flags)], subject={"threshold": 70.0}))
    )
    assert [train.problem.code for train in evaluation.details.trains[:2]] == ["overload", "gap"]
    assert [train.counted for train in evaluation.details.trains[:2]] == pytest.approx([100, 100], abs=0.01)


@pytest.mark.parametrize(("invalid", "verdict"), [(2, "measured"), (3, "invalid")])
def test_ten_per_cent_of_invalid_trains_is_the_most(invalid, verdict):
    trains = [
        {
            "kind": "event",
            "start": iso(600 * n),
            "level": 100.0,
            "invalid": "Aircraft" if n < invalid else None,
        }
        for n in range(20)
    ]
    period = {"period_start": iso(0), "period_end": iso(DAY)}
    evaluation = evaluate(campaign("rail", log=trains, subject=period, span=(T0, T0 + DAY)))
    assert (evaluation.verdict, evaluation.row("lday").value) == (verdict, 66.7)
    assert (evaluation.row("lnight").value, evaluation.row("lden").value) == (None, 63.6)


def test_a_timetable_names_the_trains_and_an_axle_counter_rules_out_the_rest():
    text = "Time,Type,Speed,Length\n2026-06-01 07:30:03,Güterzug,90,250\n2026-06-01 09:30:05,IC,120,200"
    by_timetable = evaluate(listed(rail(), text + "\n2026-06-01 10:00:00,IC,120,200", "timetable"))
    assert [train.kind for train in by_timetable.details.trains[:3]] == ["freight", "undefined", "passenger"]
    assert (by_timetable.row("1-tel").value, by_timetable.row("1-tel80").value) == (90.0, 88.5)
    assert {"train-not-heard", "train-not-listed"} <= by_timetable.codes
    by_counter = listed(rail(), text, "counter")
    assert states(evaluate(by_counter))[:4] == ["valid", "stray", "valid", "valid"]
    assert states(evaluate(amended(by_counter, "2", stray=False)))[1] == "valid"


def test_a_timetable_without_dates_holds_every_day():
    result = evaluate(
        listed(rail(hourly_trains(2)), "Train,Time,Type\n41,08:29,freight", "timetable")
    ).details
    assert [train.entry.id for train in result.trains if train.kind == "freight"] == ["2", "26"]


def test_a_second_search_keeps_what_was_reviewed():
    inspection = amended(rail(), "3", invalid="Aircraft")
    assert set(searched(inspection).log) == set(inspection.log)
    deaf = searched(editing.changed(inspection, {"subject.threshold": 95.0}))
    assert [entry.id for entry in deaf.entries("event")] == ["3"]


def test_minute_averages_cannot_be_searched():
    with pytest.raises(BadInput, match="averages over 1 min, and a pass-by needs 1 s or less"):
        find_trains(campaign("rail", [history([60] * 100, 60.0)]))


def test_a_campaign_with_its_search_and_list_survives_the_inspection_file():
    inspection = listed(rail(hourly_trains()[:7200]), "Time,Speed\n2026-06-01 07:30:03,90", "counter")
    again = inspection_file.from_document(json.loads(json.dumps(inspection_file.to_document(inspection))))
    assert evaluate(again).to_document() == evaluate(inspection).to_document()


@pytest.mark.parametrize(
    ("change", "verdict", "code"),
    [
        (lambda d: d["log"].pop(), "incomplete", "calibration-missing"),
        (lambda d: d["log"][-1].update(level=114.6), "invalid", "calibration-drift"),
        (lambda d: d["site"].update(mic_distance="1.2 m", mic_height="7.5 m"), "invalid", "site"),
        (lambda d: d["meter"].update(type=2), "invalid", "meter-type"),
        (lambda d: d["subject"].pop("period_end"), "incomplete", "too-few"),
        (lambda d: d["subject"].update(period_end="2199-01-01T00:00:00Z"), "incomplete", "duration"),
        (lambda d: d["subject"].update(evening_from=5), "incomplete", "hours"),
        (lambda d: d["weather"][0].update(precipitation=True), "invalid", "weather"),
        (lambda d: entries(d, "event")[0].pop("level"), "incomplete", "level-missing"),
    ],
)
def test_what_is_wrong_with_a_typed_campaign_is_named(change, verdict, code):
    document = case("rail-campaign")
    change(document)
    evaluation = evaluated(document)
    assert evaluation.verdict == verdict and code in evaluation.codes


@pytest.mark.parametrize(("trains", "k1"), [(7, -15), (7.9, -15), (25, -10), (79, -5), (300, -5)])
def test_swiss_k1_for_railways(trains, k1):
    assert rail_k1(trains) == pytest.approx(k1, abs=0.01)


def judged(**limits):
    return evaluate(rail(subject={"limits": limits}))


def test_the_swiss_rating_level_adds_k1_and_shunting_with_k2():
    swiss = {"law": "swiss", "sensitivity": "II", "swiss_value": "impact"}
    evaluation = judged(**swiss, second_night=44.0, audibility="clear", occurrence="frequent")
    # 16 trains a day give K1 = -11.9. By night 8 give -14.9, and shunting 44 + 6 adds to 49.5.
    rows = [evaluation.row(key) for key in ("lr-day", "lr-night")]
    assert [(row.value, row.limit.value, row.verdict) for row in rows] == [
        (52.5, 60, "pass"),
        (52.8, 50, "fail"),
    ]
    # K2 is 0 to 8 dB: with 44 dB of shunting the night fails at any of them, and with 38 dB only at some.
    assert judged(**swiss, second_night=44.0).verdict == "fail"
    assert judged(**swiss, second_night=38.0).verdict == "incomplete"
    assert judged(**swiss, second_night=30.0).verdict == "pass"


@pytest.mark.parametrize(
    ("distance", "fast", "receiver", "limits"),
    [
        ("100 m", False, "other", [70, 60]),
        ("101 m", False, "other", [65, 55]),
        ("50 m", True, "other", [65, 55]),
        ("250 m", False, "care", [50, 40]),
        ("50 m", False, "school", [50, None]),
        ("251 m", False, "other", []),
    ],
)
def test_italian_land_strips_beside_a_railway(distance, fast, receiver, limits):
    evaluation = judged(law="italian-strip", receiver_distance=distance, high_speed=fast, receiver=receiver)
    assert [row.limit and row.limit.value for row in evaluation.rows if row.key.startswith("laeq")] == limits
    assert ("outside-strip" in evaluation.codes) == (not limits)


@pytest.mark.parametrize(("marked", "verdict"), [(True, "measured"), (False, "incomplete")])
def test_a_meter_left_running_after_the_closing_calibration_does_no_harm(marked, verdict):
    log = [{"kind": "note", "start": iso(0), "end": iso(DAY)}] * marked
    assert evaluate(rail(hourly_trains(2), log=log, span=(T0, T0 + DAY))).verdict == verdict
