"""What holds in every procedure, on both sides of each boundary."""

import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.guide.checklists import checklists
from compliance.guide.steps import Measuring
from compliance.record.editing import spec_at
from compliance.record.fields import describe
from tests.compliance.procedures.fra.building import drifted, entry, inspection, judged, problems, with_events
from tests.compliance.procedures.fra.test_general import typed_example
from tests.helpers import at, case, entries

NEW = [{"built": "1995-03-01"}]
FRA = [name for name in procedures.catalog() if name.startswith("fra.")]
CASES = [name for name in case("expected") if case(name)["procedure"] in FRA]


def passing(level=85.0):
    return with_events(
        "line-haul-at-tolerance", entry("event", 600, 40, level=level, source="locomotives", units=NEW)
    )


@pytest.mark.parametrize(("level", "value", "verdict"), [(92.04, 92.0, "pass"), (92.05, 92.1, "fail")])
def test_the_rounded_figure_is_judged(level, value, verdict):
    evaluation = judged(passing(level))
    assert (evaluation.row("1").value, evaluation.verdict) == (value, verdict)


@pytest.mark.parametrize(
    ("drift", "value"),
    [
        (0.3, 85.0),
        (0.34, 85.0),
        (0.35, 84.8),
        (0.4, 84.8),
        (0.6, 84.7),
        (1.0, 84.5),
        (-0.3, 85.0),
        (-1.0, 85.5),
    ],
)
def test_half_of_a_drift_over_three_tenths_is_subtracted(drift, value):
    evaluation = judged(drifted(passing(), drift))
    assert (evaluation.row("1").value, evaluation.verdict) == (value, "pass")


@pytest.mark.parametrize("drift", [1.1, -1.1])
def test_drift_over_one_decibel_voids_the_readings_between(drift):
    evaluation = judged(drifted(passing(), drift))
    assert (evaluation.verdict, problems(evaluation)) == ("invalid", ["calibration-drift"])
    assert evaluation.row("1").value == 85.0


def test_an_adjustment_starts_the_next_bracket_and_backgrounds_are_corrected_too():
    document = drifted(passing(), 0.6)
    entries(document, "calibration")[0] |= {"level": 113.2, "adjusted_to": 114.0}
    evaluation = judged(document)
    assert evaluation.row("1").value == 84.7
    assert evaluation.readings["B1"].level == pytest.approx(51.8)


@pytest.mark.parametrize("side", [0, -1])
def test_a_missing_calibration_leaves_the_figure_provisional(side):
    document = passing()
    document["log"].remove(entries(document, "calibration")[side])
    evaluation = judged(document)
    assert (evaluation.verdict, evaluation.provisional) == ("incomplete", True)
    assert "calibration-missing" in evaluation.codes
    assert evaluation.verdict_text(evaluation.row("1")) == "Provisional pass"


@pytest.mark.parametrize(("apart", "warned"), [(3600, False), (3601, True)])
def test_over_an_hour_between_calibrations_is_a_warning(apart, warned):
    document = passing()
    entries(document, "calibration")[-1] |= entry("calibration", 10 + apart, 10)
    evaluation = judged(document)
    assert (evaluation.verdict, "calibration-interval" in evaluation.codes) == ("pass", warned)


@pytest.mark.parametrize(("now", "due"), [(3009, False), (3010, True)])
def test_the_hourly_calibration_is_announced_ten_minutes_ahead(now, due):
    document = passing()
    document["log"] = [e for e in document["log"] if e["start"] < at(45)]
    assert ("calibration-due" in judged(document, now=now).codes) == due


@pytest.mark.parametrize(("after", "warned"), [(900, False), (901, True)])
def test_a_violation_is_followed_by_a_calibration(after, warned):
    document = passing(95.0)
    document["log"].append(entry("calibration", 640 + after, 10, level=114.0))
    evaluation = judged(document)
    assert (evaluation.verdict, "calibration-after-violation" in evaluation.codes) == ("fail", warned)


@pytest.mark.parametrize(("checked", "warned"), [("2025-07-14", False), ("2025-07-13", True)])
def test_a_laboratory_check_over_a_year_old_is_a_warning(checked, warned):
    document = passing()
    document["meter"]["lab_calibration"] = checked
    evaluation = judged(document)
    assert (evaluation.verdict, "laboratory-calibration" in evaluation.codes) == ("pass", warned)


def test_the_slip_of_figure_26_is_queried():
    assert "calibration-level" in judged(drifted(case("cab-handbook-5.2.6"), 19.6)).codes


@pytest.mark.parametrize(
    ("seen", "verdict"),
    [
        *(({"wind": wind}, "pass") for wind in ("12 mph", "12.04 mph", "19.3 km/h", "5.38 m/s")),
        *(({"wind": wind}, "invalid") for wind in ("12.05 mph", "19.4 km/h", "5.4 m/s")),
        ({"gust": "20 mph"}, "pass"),
        ({"gust": "20.1 mph"}, "invalid"),
        ({"gust": "33.2 km/h"}, "invalid"),
        ({"precipitation": True}, "invalid"),
        ({"precipitation": None}, "incomplete"),
        ({"wind": None}, "incomplete"),
        ({"temperature": "10 °F", "humidity": 99}, "pass"),
    ],
)
def test_weather(seen, verdict):
    document = passing()
    document["weather"][0] |= seen
    assert judged(document).verdict == verdict


@pytest.mark.parametrize(("from_second", "usable"), [(639, False), (640, True)])
def test_an_observation_holds_until_the_next(from_second, usable):
    document = passing()
    calm = document["weather"][0]
    document["weather"] += [
        calm | {"time": at(seconds=from_second), "wind": "15 mph"},
        calm | {"time": at(20)},
    ]
    assert judged(document).readings["1"].usable == usable


def test_the_first_observation_covers_what_came_before_and_one_is_needed():
    document = passing()
    document["weather"][0] |= {"time": at(54), "wind": "15 mph"}
    assert judged(document).verdict == "invalid"
    evaluation = judged(document | {"weather": []})
    assert (evaluation.verdict, "weather-missing" in evaluation.codes) == ("incomplete", True)


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("mic_distance", "29.7 m", "29.69 m"),
        ("mic_distance", "30.78 m", "30.79 m"),
        ("mic_height", "1.1 m", "1.09 m"),
        ("mic_height", "1.319 m", "1.32 m"),
    ],
)
def test_a_nominal_position_holds_in_either_unit(name, inside, outside):
    document = passing()
    document["site"][name] = inside
    assert judged(document).verdict == "pass"
    document["site"][name] = outside
    evaluation = judged(document)
    assert (evaluation.verdict, evaluation.row("1").value) == ("invalid", 85.0)
    document["site"][name] = None
    assert judged(document).verdict == "incomplete"


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("level", "verdict"), [(75.0, "pass"), (75.1, "invalid"), (None, "incomplete")])
def test_ten_decibels_over_each_background(side, level, verdict):
    document = passing()
    entries(document, "background")[side]["level"] = level
    assert judged(document).verdict == verdict


def test_only_the_nearest_background_counts():
    document = passing()
    entries(document, "background")[0]["level"] = 84.0
    document["log"].append(entry("background", 300, 30, level=50.0))
    assert judged(document).verdict == "pass"


@pytest.mark.parametrize("wrong", [{"response": "slow"}, {"weighting": "C"}])
def test_a_wrong_setting_is_named_before_measuring_and_refused_after(wrong):
    document = passing()
    document["meter"] |= wrong
    assert problems(judged(document)) == ["setting"]
    assert "setting" in judged(document | {"log": []}).codes


@pytest.mark.parametrize("name", FRA)
def test_a_procedure_is_declared_whole(name):
    procedure = procedures.find(name)
    ids = [step.id for step in procedure.steps]
    assert len(set(ids)) == len(ids)
    for step in procedure.steps:
        assert step.task and step.why and step.citation
        assert set(step.checklists) <= checklists().keys()
        assert all(spec_at(procedure.model, path) for path in step.fields)
        if isinstance(step, Measuring):
            assert {*step.asks, *step.typed} <= describe(procedure.entry).keys()
    blank = procedure.evaluate(procedure.blank())
    assert blank.verdict == "incomplete"
    assert {finding.step for finding in blank.findings} <= set(ids)


def _thinned(value, draw):
    """With any optional part left out."""
    if isinstance(value, list):
        return [
            _thinned(item, draw) if isinstance(item, dict) else item for item in value if draw.random() > 0.15
        ]
    if isinstance(value, dict):
        needed = {"format", "procedure", "kind", "start", "time", "interval"}
        needed |= {"end"} if value.get("kind") == "exclusion" else set()
        return {k: _thinned(v, draw) for k, v in value.items() if k in needed or draw.random() > 0.15}
    return value


@pytest.mark.parametrize("name", FRA)
@given(st.randoms(use_true_random=True))
def test_half_an_inspection_evaluates_and_prints(name, draw):
    cases = [each for each in CASES if case(each)["procedure"] == name]
    document = typed_example() if name == "fra.general" else case(draw.choice(cases))
    half = inspection(_thinned(copy.deepcopy(document), draw))
    procedure = procedures.find(name)
    evaluation = procedure.evaluate(half)
    if evaluation.provisional:
        assert any(finding.severity == evaluation.verdict for finding in evaluation.findings)
    elif evaluation.verdict in ("pass", "measured"):
        assert not any(row.verdict == "incomplete" for row in evaluation.rows)
    assert {finding.step for finding in evaluation.findings} <= {step.id for step in procedure.steps}
    for maker in procedure.sheets:
        assert isinstance(maker, str) or all(sheet.blocks for sheet in maker(half, evaluation))
    for step in procedure.steps_for(half):
        assert step.diagram is None or step.diagram(half).shapes
        assert getattr(step, "positions", None) is None or step.positions(half, evaluation).shapes
        assert step.panel is None or step.panel(half, evaluation) is not None
        assert getattr(step, "prompt", None) is None or step.prompt(half, evaluation) is not None
