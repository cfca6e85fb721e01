"""What a campaign's logs, distances and lists say against its typed figures."""

import numpy as np
import pytest

from compliance.acoustics.history import Flag
from compliance.procedures import evaluate
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history, iso
from tests.compliance.procedures.monitoring.rail.test_untidy_rail import (
    HOUR,
    QUIETER,
    STRIP,
    blocking,
    trains,
    typed,
)

ROAD = {"law": "italian-strip", "receiver": "other", "road_type": "A", "attenuation": 0}
BY_DAY = trains()[:15]


def logged(levels, log, step=60.0, **more):
    inspection = typed(log, subject=more.pop("subject", None))
    made = history(np.array(levels, float), step, **more)
    return evaluate(inspection.model_copy(update={"histories": (made,)}))


def road(level, histories=(), limits=ROAD):
    halves = [{"kind": "event", "start": iso(1800 * half), "level": level} for half in range(48)]
    log = halves if level else []
    return evaluate(campaign("road", histories, log=log, subject={"limits": limits}, span=(T0, T0 + DAY)))


@pytest.mark.parametrize("step", [1.0, 60.0])
@pytest.mark.parametrize(
    ("night", "codes"), [(45, set()), (75, {"log-differs"}), (None, {"coverage", "too-few"})]
)
def test_a_night_without_trains_passes_only_if_the_log_ran_and_was_quiet(step, night, codes):
    rows = round(HOUR / step)
    levels = [45] * 15 * rows + ([night] * 8 * rows + [45] * rows if night else [])
    evaluation = logged(levels, BY_DAY, step)
    assert blocking(evaluation) == codes
    assert evaluation.verdict == ("incomplete" if codes else "pass")


@pytest.mark.parametrize(("louder", "verdict"), [(0, "pass"), (1, "pass"), (1.2, "incomplete")])
@pytest.mark.parametrize("step", [1.0, 60.0])
def test_typed_trains_are_judged_by_the_log_too(step, louder, verdict):
    levels = np.full(round(DAY / step), 40.0)
    levels[round(1800 / step) :: round(HOUR / step)] = 100 + louder - 10 * np.log10(step)
    evaluation = logged(levels, trains(), step)
    assert (evaluation.verdict, evaluation.row("laeq-night").value) == (verdict, 59.4)


def test_a_long_pause_without_a_log_is_open_until_it_is_stated_or_recurs():
    assert blocking(evaluate(typed(BY_DAY, days=2))) == {"gap"}
    assert evaluate(typed(BY_DAY, days=2, subject={"triggered": True})).verdict == "pass"
    assert evaluate(typed([*BY_DAY, *trains(2)[24:39]], days=2)).verdict == "pass"
    assert evaluate(typed([*trains()[:16], *trains()[22:]])).verdict == "pass"
    assert evaluate(typed(trains(level=115.0)[:15], days=2)).verdict == "fail"


@pytest.mark.parametrize("value", ["immission", "emission"])
@pytest.mark.parametrize(
    ("distance", "verdict"), [("250 m", "measured"), ("251 m", "fail"), (None, "incomplete")]
)
def test_zoning_limits_hold_only_outside_the_strip(value, distance, verdict):
    limits = {"law": "italian-zoning", "land_use": "III", "zoning_value": value, "attenuation": 1}
    limits["receiver_distance"] = distance
    assert evaluate(typed(limits=limits)).verdict == verdict
    assert road(62.0, limits={**limits, "road_type": "A"}).verdict == verdict
    assert road(62.0, limits={**limits, "road_type": "F"}).verdict == "fail"


@pytest.mark.parametrize(("level", "verdict"), [(60.5, "pass"), (60.6, "incomplete"), (50, "pass")])
def test_typed_half_hours_are_judged_by_the_log_too(level, verdict):
    evaluation = road(59.5, [history(np.full(1440, level), 60.0)])
    assert evaluation.verdict == verdict
    assert blocking(evaluation) == ({"log-differs"} if verdict != "pass" else set())


@pytest.mark.parametrize(
    ("distance", "sel", "verdict"),
    [("7.5 m", 95, "pass"), ("4 m", 95, "incomplete"), ("4 m", 89, "pass"), ("12 m", 96, "incomplete")],
)
def test_a_receiver_near_the_microphone_goes_by_the_ratio_of_the_distances(distance, sel, verdict):
    limits = {**STRIP, "receiver_distance": distance}
    assert evaluate(typed(trains(level=sel), limits)).verdict == verdict


def test_the_account_names_time_on_a_wrong_setting():
    flags = np.zeros(1440, np.uint8)
    flags[60:120] = Flag.WRONG_SETTING
    seconds = road(None, [history(np.full(1440, 55.0), 60.0, flags=flags)]).account.seconds
    assert seconds == {"measured": DAY - HOUR, "on a wrong setting": HOUR}


def test_only_the_row_that_an_unknown_could_fail_is_open():
    two = [history(np.full(1440, level), 60.0, label=str(level)) for level in (57.0, 63.0)]
    sound = {"start": iso(18 * HOUR), "end": iso(18 * HOUR + 5), "peak": iso(18 * HOUR + 2), "level": 100}
    for evaluation in (road(None, two), evaluate(typed(proposals=[sound]))):
        assert [evaluation.row(f"laeq-{time}").verdict for time in ("day", "night")] == ["pass", "incomplete"]


@pytest.mark.parametrize(("clipped", "verdict"), [(99, "invalid"), (115, "fail")])
def test_an_overloaded_train_can_prove_a_failure_and_never_a_pass(clipped, verdict):
    at = 18 * HOUR
    levels, flags = np.full(2 * DAY, 40.0), np.zeros(2 * DAY, np.uint8)
    levels[at : at + 10], flags[at : at + 10] = clipped - 10, Flag.OVERLOAD
    log = [*trains(2), {"kind": "event", "id": "loud", "start": iso(at), "end": iso(at + 10)}]
    subject = {"limits": QUIETER}
    evaluation = evaluate(campaign("rail", [history(levels, flags=flags)], log=log, subject=subject))
    assert (evaluation.verdict, evaluation.row("lnight").verdict) == (verdict, "measured")


@pytest.mark.parametrize(("reason", "verdict"), [("Overload", "invalid"), ("a dog barked", "pass")])
def test_a_typed_train_rejected_for_its_overload_prevents_a_pass(reason, verdict):
    log = trains(2)
    log[18]["invalid"] = reason
    assert evaluate(typed(log, days=2)).verdict == verdict


def test_the_account_lists_a_train_that_the_meter_missed():
    lines = [{"time": train["start"]} for train in trains()]
    account = evaluate(typed(trains()[1:], subject={"train_list": lines, "list_kind": "counter"})).account
    assert [item.name for item in account.left_out] == ["Train L1, 01.06.2026 07:30"]
    assert "1 missed train" in account.summary and len(account.to_document()["missed"]) == 1
