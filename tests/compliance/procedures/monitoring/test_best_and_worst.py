"""Typed campaigns whose time, trains or intervals are in doubt, on both sides of the limit."""

import pytest

from compliance.procedures import evaluate
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, iso
from tests.compliance.procedures.monitoring.rail.test_untidy_rail import HOUR, blocking, trains, typed

ZONING = {"law": "italian-zoning", "land_use": "III", "attenuation": 0, "receiver_distance": "300 m"}
MOTORWAY = {
    "law": "italian-strip",
    "receiver": "other",
    "road_type": "A",
    "attenuation": 0,
    "receiver_distance": "30 m",
}
ONE_AM = 18 * HOUR


def event(start, level, seconds=0):
    return {"kind": "event", "start": iso(start), "level": level} | (
        {"end": iso(start + seconds)} if seconds else {}
    )


def road(log, limits=MOTORWAY):
    subject = {"period_start": iso(0), "period_end": iso(DAY), "limits": limits}
    return evaluate(campaign("road", log=log, subject=subject, span=(T0, T0 + DAY)))


def codes(evaluation):
    return {finding.code for finding in evaluation.findings}


@pytest.mark.parametrize("beyond", [{"period_start": iso(-DAY)}, {"period_end": iso(2 * DAY)}])
@pytest.mark.parametrize(("level", "night", "verdict"), [(100.0, 59.4, "pass"), (102.0, 61.4, "fail")])
def test_time_outside_the_calibrations_dilutes_nothing(beyond, level, night, verdict):
    evaluation = evaluate(typed(trains(level=level), subject={"triggered": True, **beyond}))
    assert (evaluation.verdict, evaluation.row("laeq-night").value) == (verdict, night)
    assert "uncalibrated" in codes(evaluation)


@pytest.mark.parametrize(("level", "verdict"), [(56, "pass"), (70, "pass"), (85, "incomplete")])
def test_an_interval_across_two_others_is_judged_by_each_level(level, verdict):
    evaluation = road([*(event(1800 * at, 55, 1800) for at in range(48)), event(ONE_AM + 360, level, 1800)])
    assert evaluation.row("laeq-night").value == {56: 55.0, 70: 56.4, 85: 66.3}[level]
    assert evaluation.verdict == verdict
    assert "events-overlap" in codes(evaluation)


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ((0, 100.0, 30), (0, 100.3, 30), "pass"),
        ((0, 100.0, 30), (1, 100.0, 29), "pass"),
        ((0, 100.0, 30), (25, 100.0, 30), "fail"),
        ((0, 100.0, 30), (1, 106.0, 29), "incomplete"),
        ((0, 106.0, 30), (1, 106.3, 29), "fail"),
        ((0, 100.0), (0, 100.3), "incomplete"),
        ((0, 100.4), (2, 99.0), "incomplete"),
        ((0, 90.0), (1, 90.3), "pass"),
        ((0, 100.0), (60, 100.0), "fail"),
    ],
)
def test_a_train_typed_twice_is_one_or_is_judged_both_ways(first, second, verdict):
    others = [train for train in trains(level=100.3) if train["id"] != "18"]
    pair = [event(ONE_AM + 1800 + after, *rest) for after, *rest in (first, second)]
    assert [evaluate(typed([*others, *each])).verdict for each in (pair, pair[::-1])] == [verdict] * 2


@pytest.mark.parametrize("invalid", [("18", "19"), ("15",)])
@pytest.mark.parametrize(("level", "verdict"), [(101.0, "invalid"), (103.0, "fail")])
def test_a_void_night_fails_only_by_its_valid_trains(invalid, level, verdict):
    log = [train | ({"invalid": "a dog"} if train["id"] in invalid else {}) for train in trains(level=level)]
    evaluation = evaluate(typed(log))
    assert (evaluation.verdict, evaluation.row("laeq-night").verdict) == (verdict, verdict)
    assert evaluation.row("lden").verdict == "invalid"


@pytest.mark.parametrize(("listened", "verdict"), [(True, "pass"), (None, "pass"), (False, "incomplete")])
def test_a_pause_is_no_silence_if_the_meter_did_not_listen_throughout(listened, verdict):
    evaluation = evaluate(typed(trains()[:19], subject={"triggered": listened}))
    assert (evaluation.verdict, blocking(evaluation)) == (verdict, {"gap"} if listened is False else set())


@pytest.mark.parametrize(
    ("level", "halves", "verdict"),
    [(58, 4, "fail"), (54, 4, "incomplete"), (57, 1, "incomplete"), (59, 1, "fail")],
)
def test_one_loud_hour_fails_a_short_night(level, halves, verdict):
    log = [event(1800 * at, 50 if at < 30 else level, 1800) for at in range(30 + halves)]
    evaluation = road(log, ZONING | {"zoning_value": "attention"})
    assert (evaluation.verdict, evaluation.row("laeq-night-hour").verdict) == (verdict, verdict)
    assert evaluation.row("laeq-night").verdict == "incomplete"


@pytest.mark.parametrize(
    ("value", "residual", "warned"),
    [("immission", 56, True), ("immission", None, True), ("immission", 35, False), ("emission", 56, False)],
)
def test_a_pass_on_trains_alone_warns_of_other_sources(value, residual, warned):
    log = [train | {"residual": residual} for train in trains(level=78.0)]
    evaluation = evaluate(typed(log, ZONING | {"zoning_value": value}))
    assert (evaluation.verdict, "other-sources" in codes(evaluation)) == ("pass", warned)
