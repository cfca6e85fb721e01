"""Seasons and ring calibration."""

from compliance.procedures import evaluate
from compliance.procedures.monitoring import ring_calibration, seasons
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history


def gathered(module, stored, **values):
    blank, take = module.PROCEDURE.blank(), module.PROCEDURE.steps[0].take
    chosen = [(inspection, evaluate(inspection)) for inspection in stored]
    once = editing.changed(blank, {**take(blank, chosen), **values})
    assert editing.changed(once, take(once, chosen)) == once
    return evaluate(once)


def steady(level, days_on=0, **options):
    return campaign("road", [history([level] * 1440, 60.0, T0 + days_on * DAY)], **options)


def test_each_season_weighs_the_same_in_the_year():
    evaluation = gathered(seasons, [steady(70), steady(70, 7), steady(60, 120)])
    assert [evaluation.row(key).value for key in ("lday", "lden-range", "lden-change")] == [67.4, 10, -10]
    assert evaluation.verdict == "measured" and "season-missing" in evaluation.codes


def test_unlike_or_doubtful_campaigns_are_not_compared():
    assert gathered(seasons, [steady(70), steady(70, 99, subject={"day_from": 6})]).verdict == "invalid"
    assert gathered(seasons, [steady(70), steady(70, 99, meter={"type": 2})]).verdict == "incomplete"


def test_a_ring_calibration_shows_up_the_meter_that_is_off():
    meters = [
        steady(level, days_on, meter={"model": "Example meter", "serial": serial, "type": 1})
        for serial, level, days_on in (("A", 70, 0), ("B", 70.2, 0.5), ("C", 69.3, 0))
    ]
    evaluation = gathered(ring_calibration, meters, **{"subject.tolerance": 0.5})
    assert [(row.value, row.verdict) for row in evaluation.rows] == [
        (0, "pass"),
        (0.2, "pass"),
        (0.7, "fail"),
    ]
    assert len(evaluation.details[0].levels) == 24
    assert gathered(ring_calibration, [steady(70), steady(70, 2)]).verdict == "incomplete"
