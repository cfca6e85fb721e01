import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.content.blocks import Chart
from compliance.parsing import units
from compliance.procedures.tsi import cab, stationary
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.starting import sheets as starting_sheets
from tests.compliance.procedures.tsi.examples import (
    document,
    inspection,
    measuring,
    record,
    said,
    samples,
    unit,
)
from tests.helpers import at, case, entries, evaluated

COACH = {"edition": "2011", "category": "coach", "length": "9 m", "cabs": 0, "symmetric": True}
SHUNTER = {
    "edition": "2011",
    "category": "diesel-locomotive",
    "length": "19 m",
    "power": "1500 kW",
    "symmetric": True,
}


def standing(first=(60, 60, 60), subject=COACH, more=(), **options):
    return document(
        "stationary", subject, [*samples("L1", *first), *samples("L2", 60, 60, 60), *more], **options
    )


def test_the_generated_mesh_is_that_of_the_worked_case():
    given_mesh = case("tsi-stationary-coach")["subject"]["mesh"]
    mesh = positions.generate_mesh(unit("2011", "coach", length="14 m", cabs=0, symmetric=True))
    assert sorted((p.model_dump(exclude_none=True) for p in mesh), key=str) == given_mesh


def test_a_multiple_unit_is_measured_once_for_each_type_of_vehicle():
    cars = [{"type": kind, "length": f"{length} m"} for kind, length in (("A", 10), ("B", 12), ("A", 10))]
    mesh = positions.generate_mesh(unit("2023", "emu", vehicles=cars, symmetric=True, symmetry="point"))
    assert [p.id for p in mesh if not p.same_as] == ["FL", "L1", "L2", "L3", "L4", "L5", "BL"]
    same = {p.id: p.same_as for p in mesh}
    assert [same[name] for name in ("L6", "L7", "R1", "R3", "R7", "FR", "BR")] == [
        "L1",
        "L2",
        "L2",
        "L5",
        "L1",
        "BL",
        "FL",
    ]


@given(
    st.lists(
        st.tuples(st.sampled_from([None, "A"]), st.sampled_from([6, 9.99, 10, 15, 26.4, 33])),
        min_size=1,
        max_size=6,
    ),
    st.booleans(),
    st.sampled_from([None, "axial", "point"]),
    st.sampled_from([0, 1, 2]),
)
def test_any_mesh_covers_both_sides_in_areas_of_3_to_5_metres(cars, symmetric, symmetry, cabs):
    vehicles = [{"type": kind, "length": f"{length} m"} for kind, length in cars]
    coach = unit("2011", "coach", vehicles=vehicles, cabs=cabs, symmetric=symmetric, symmetry=symmetry)
    mesh = positions.generate_mesh(coach)
    lengths = {point.id: units.metres(point.length) for point in mesh}
    sides = [length for name, length in lengths.items() if name[0] in "LR"]
    assert sum(sides) == pytest.approx(2 * coach.metres, abs=0.01)
    assert all(3 <= length <= 5 for length in sides)
    assert len(mesh) - len(sides) == 2 * cabs
    assert all(lengths[point.same_as] == lengths[point.id] for point in mesh if point.same_as)
    assert not [*positions.mesh_faults(coach, mesh), *positions.mesh_doubts(coach, mesh)]


def test_end_positions_weigh_a_quarter_circle_each():
    found = evaluated(standing(subject=COACH | {"cabs": 1}, more=samples("FL", 70, 70, 70)))
    by_hand = 10 * math.log10((18 * 1e6 + 2 * 11.781 * 1e7) / (18 + 2 * 11.781))
    assert found.details.sets == pytest.approx([by_hand] * 3, abs=0.001)
    assert (found.verdict, found.row("result").value) == ("fail", 68)


def test_the_tester_is_led_round_the_mesh_set_by_set_and_back_to_a_doubtful_position():
    step, events, route = measuring(stationary.PROCEDURE), [], []
    levels = iter([60, 60, 64, 60, 64, 60, 64])
    while True:
        so_far = inspection(document("stationary", COACH, events))
        found = procedures.evaluate(so_far)
        route.append(step.prompt(so_far, found).split(", left")[0])
        if not (preset := step.preset(so_far, found)):
            break
        events.append({**preset, "level": next(levels)})
    sets = [f"Set {n} of 3: {name}" for n in (1, 2, 3) for name in ("L1", "L2")]
    assert route == [*sets, "Over 3 dB apart, repeat: L1", "All three sets are measured."]
    assert found.verdict == "pass"


@pytest.mark.parametrize(
    ("levels", "counted"),
    [
        ((60, 63, 61), [60, 63, 61]),
        ((60, 63.1, 61), []),
        ((60, 61, 62, 63), [60, 61, 62, 63]),
        ((60, 61, 62, 64), [60, 61, 62]),
        ((56, 60, 61, 62, 63, 64, 61), [60, 61, 62, 63]),
        ((60, 61, 62, 69), [60, 61, 62]),
        ((60, 64, 60, 64, 60), []),
    ],
)
def test_which_samples_of_a_series_count(levels, counted):
    found = evaluated(standing(levels))
    assert [sample.level for sample in found.details.series["L1"].counted] == counted
    assert ("spread" in found.codes, found.verdict) == ((False, "pass") if counted else (True, "incomplete"))


@pytest.mark.parametrize(("level", "verdict"), [(65.4, "pass"), (65.5, "fail")])
def test_the_result_is_rounded_half_up_before_it_is_judged(level, verdict):
    events = [*samples("L1", *[level] * 3), *samples("L2", *[level] * 3)]
    assert evaluated(document("stationary", COACH, events)).verdict == verdict


@pytest.mark.parametrize(("background", "verdict"), [(50.0, "pass"), (50.1, "invalid"), (None, "incomplete")])
def test_the_background_lies_10_db_below_the_stationary_result(background, verdict):
    assert evaluated(standing(background=background)).verdict == verdict


@pytest.mark.parametrize(
    ("seconds", "reason", "verdict"),
    [(19, None, "incomplete"), (5, "Fan trips", "pass"), (4, "Fan trips", "incomplete")],
)
def test_a_short_sample_needs_its_justification(seconds, reason, verdict):
    made = standing(subject=COACH | {"short_samples": reason})
    entries(made, "event")[0]["end"] = at(5, seconds)
    assert evaluated(made).verdict == verdict


@pytest.mark.parametrize(("closing", "verdict"), [(114.5, "pass"), (114.6, "invalid")])
def test_drift_over_half_a_decibel_voids_and_less_is_not_corrected(closing, verdict):
    made = standing()
    made["log"][-1]["level"] = closing
    found = evaluated(made)
    assert (found.verdict, found.readings["1"].level) == (verdict, 60)


@pytest.mark.parametrize(
    ("change", "verdict", "code"),
    [
        ({"site": {"mic_height": "1.4 m", "mic_distance": "7.3 m"}}, "pass", "justification"),
        ({"site": {"mic_height": "1.2 m", "mic_distance": "7.75 m"}}, "invalid", "site"),
        ({"weather": []}, "pass", "weather-missing"),
        ({"weather": [{"time": at(), "wind": "5.5 m/s", "precipitation": False}]}, "invalid", "weather"),
        ({"subject": COACH | {"cabs": None}}, "pass", "mesh"),
        ({"subject": COACH | {"symmetric": None}}, "incomplete", "too-few"),
        ({"subject": COACH | {"network": "baltic"}}, "measured", "not-required"),
        ({"subject": COACH | {"mesh": [{"id": "L1", "length": "4 m"}]}}, "incomplete", "position"),
        (
            {"subject": COACH | {"mesh": [{"id": "L1", "length": "4 m", "same_as": "X"}]}},
            "incomplete",
            "mesh",
        ),
        ({"subject": COACH | {"edition": "2023"}}, "pass", "source-missing"),
    ],
)
def test_conditions(change, verdict, code):
    found = evaluated(standing() | change)
    assert (found.verdict, code in found.codes) == (verdict, True)


@pytest.mark.parametrize(
    ("compressor", "dryer", "verdict"), [(68.4, 85.4, "pass"), (68.5, 80, "fail"), (60, 85.5, "fail")]
)
def test_compressor_and_air_dryer_have_limits_of_their_own(compressor, dryer, verdict):
    more = [
        *samples("L1", *[compressor] * 3, source="compressor"),
        *samples("L2", *[dryer] * 3, source="air-dryer"),
    ]
    found = evaluated(standing(subject=COACH | {"edition": "2023"}, more=more))
    assert (found.verdict, found.row("result").value) == (verdict, 60)


@pytest.mark.parametrize(
    ("length", "expected"),
    [(50, [-10]), (51, [-10, 15.5]), (100, [-10, 40]), (108, [-10, 17, 44]), (300, [-10, 40, 90, 140])],
)
def test_starting_positions(length, expected):
    spots = positions.starting_spots(unit("2011", "emu", length=f"{length} m")).values()
    assert [spot.along for spot in spots] == expected * 2


def test_either_side_of_a_symmetric_unit_will_do_and_a_second_side_that_is_begun_counts():
    right = samples("R1", 85, 85, 85)
    assert evaluated(document("starting", SHUNTER, right)).verdict == "pass"
    assert evaluated(document("starting", SHUNTER, [*right, *samples("L1", 87, 87, 87)])).verdict == "fail"
    assert "too-few" in evaluated(document("starting", SHUNTER, [*right, *samples("L1", 87)])).codes
    assert evaluated(document("starting", SHUNTER | {"length": "60 m"}, right)).verdict == "incomplete"


def test_a_start_too_near_the_background_is_set_aside():
    found = evaluated(document("starting", SHUNTER, samples("L1", 80, 79.9, 80), background=70))
    assert (found.verdict, "Event 2 " in said(found, "background")) == ("incomplete", True)


def test_an_excluded_valve_leaves_the_maximum_and_is_shown_on_the_plot():
    levels = [80.0] * 200
    levels[50:53] = [91.0] * 3
    made = document("starting", SHUNTER, [{"position": "L1"}, *samples("L1", 80, 80)])
    assert procedures.evaluate(inspection(made, record(levels))).readings["1"].level == 91
    made["log"].append({"kind": "exclusion", "start": at(5, 4.5), "end": at(5, 6), "comment": "Air valve"})
    built = inspection(made, record(levels))
    found = procedures.evaluate(built)
    assert (found.verdict, found.row("result").value) == ("pass", 80)
    (chart,) = (block for block in starting_sheets.report(built, found)[0].blocks if isinstance(block, Chart))
    assert (chart.shaded, max(chart.series[0].y), "Air valve" in chart.caption) == ([(4.5, 6)], 91, True)


def test_starts_to_40_are_recorded_without_a_limit():
    events = [*samples("L1", 85, 85, 85), *samples("L1", 95, 95, 95, method="40-maximum")]
    found = evaluated(document("starting", SHUNTER | {"edition": "2023"}, events))
    assert (found.verdict, found.row("40-maximum").value, found.row("40-maximum").limit) == ("pass", 95, None)
    assert "averaged" in said(found, "further-starts")


def test_a_coach_has_no_starting_test():
    assert evaluated(document("starting", COACH, samples("L1", 70, 70, 70))).verdict == "invalid"


@pytest.mark.parametrize(
    ("index", "change", "verdict", "code"),
    [
        (8, {"level": 78.0, "speed": "152 km/h"}, "pass", None),
        (8, {"level": 78.1}, "fail", "speed-missing"),
        (8, {"speed": "151 km/h"}, "incomplete", "speed"),
        (8, {"end": at(13, 59)}, "incomplete", "duration"),
        (2, {"end": at(7, 2)}, "incomplete", "duration"),
        (2, {"position": "4"}, "incomplete", "too-few"),
        (2, {"condition": None}, "incomplete", "fact-missing"),
    ],
)
def test_cab(index, change, verdict, code):
    made = case("tsi-cab")
    entries(made, "event")[8]["level"] = 77.0
    entries(made, "event")[index] |= change
    found = evaluated(made)
    assert (found.verdict, code is None or code in found.codes) == (verdict, True)


def test_the_cab_leads_to_the_missing_position_and_checks_the_horn_outside():
    made = case("tsi-cab")
    entries(made, "event")[5]["invalid"] = "Horn broke off"
    assert measuring(cab.PROCEDURE).preset(inspection(made), evaluated(made))["position"] == "6"
    made["subject"]["horn_level"] = 125.0
    assert evaluated(made).verdict == "fail"
    entries(made, "event")[8]["level"] = 78.0
    assert evaluated(made).verdict == "invalid"
