"""Lost time over levels and trains, and levels that span several periods."""

import math

import numpy as np
import pytest

from compliance.procedures import evaluate
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history, iso
from tests.compliance.procedures.monitoring.rail import test_untidy_rail as rail
from tests.compliance.procedures.monitoring.rail.test_untidy_rail import HOUR, exclusion, trains
from tests.compliance.procedures.monitoring.road.test_untidy_road import JUDGED, LIMITS

# The campaigns begin at 07:00, so the night of the limits is from hour 15 to hour 23.
SIREN = exclusion(18 * HOUR + 300, 18 * HOUR + 600)


def road(log, histories=(), subject=JUDGED):
    return evaluate(campaign("road", histories, log=log, subject=subject, span=(T0, T0 + 2 * DAY)))


def interval(first, last, level):
    return {"kind": "event", "start": iso(first * HOUR), "end": iso(last * HOUR), "level": level}


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(
    ("usual", "loud", "verdict"), [(55, 80, "incomplete"), (55, 60, "pass"), (62, 80, "fail")]
)
def test_a_level_that_may_hold_excluded_noise_proves_no_failure(recorded, usual, loud, verdict):
    levels = np.full(96, float(usual))
    levels[36] = loud
    typed = [interval(at / 2, at / 2 + 0.5, level) for at, level in enumerate(levels.tolist())]
    evaluation = road([SIREN], [history(levels, 1800.0)]) if recorded else road([*typed, SIREN])
    assert (evaluation.verdict, evaluation.row("laeq-night").least) == (verdict, pytest.approx(usual - 0.1))


@pytest.mark.parametrize(("level", "verdict"), [(59.0, "incomplete"), (55.0, "pass"), (68.0, "incomplete")])
def test_a_level_for_day_and_night_may_have_all_of_its_sound_in_either(level, verdict):
    night = road([interval(0, 24, level)]).row("laeq-night")
    assert (night.verdict, night.most) == (verdict, pytest.approx(level + 4.8))


@pytest.mark.parametrize(("level", "verdict"), [(59.0, "pass"), (61.0, "fail")])
def test_one_level_for_the_whole_night_is_exact(level, verdict):
    night = road([interval(0, 15, 60.0), interval(15, 23, level), interval(23, 24, 60.0)]).row("laeq-night")
    assert (night.verdict, night.value) == (verdict, level)


def test_one_level_for_the_whole_night_does_not_show_its_loudest_hour():
    log = [interval(0, 15, 50.0), interval(15, 23, 59.0), interval(23, 24, 50.0)]
    limits = LIMITS | {"zoning_value": "attention", "receiver_distance": "300 m"}
    hour = road(log, subject={"limits": limits}).row("laeq-night-hour")
    assert (hour.verdict, hour.least, hour.most) == ("incomplete", 59.0, 68.0)


@pytest.mark.parametrize(("seconds", "state"), [(40, "invalid"), (1200, "left out")])
@pytest.mark.parametrize("cause", ["exclusion", "wind"])
def test_a_train_goes_only_with_a_real_share_of_time(cause, seconds, state):
    start, log, options = 18.5 * HOUR - 10, trains(2), {}
    if cause == "exclusion":
        log.append(exclusion(start, start + seconds))
    else:
        winds = ((0, "1 m/s"), (start, "9 m/s"), (start + seconds, "1 m/s"))
        options["weather"] = [{"time": iso(at), "wind": wind, "precipitation": False} for at, wind in winds]
    train = evaluate(rail.typed(log, days=2, **options)).details.trains[18]
    assert (train.state, train.counted) == (state, 100.0 if state == "invalid" else None)


@pytest.mark.parametrize(("count", "verdict"), [(1, "fail"), (4, "invalid")])
def test_brief_exclusions_over_trains_make_no_pass(count, verdict):
    over = [exclusion((hour + 0.5) * HOUR - 10, (hour + 0.5) * HOUR + 30) for hour in range(17, 17 + count)]
    assert evaluate(rail.typed([*trains(2, 100.8), *over], days=2)).verdict == verdict


@pytest.mark.parametrize(("after", "verdict"), [(5, "pass"), (60, "fail")])
def test_a_train_typed_without_an_end_may_hold_noise_excluded_while_it_passed(after, verdict):
    log = trains(2)
    log[18] |= {"level": 115.0, "speed": "100 km/h", "length": "400 m"}
    siren = exclusion(18.5 * HOUR + after, 18.5 * HOUR + after + 30)
    assert evaluate(rail.typed([*log, siren], days=2)).verdict == verdict


@pytest.mark.parametrize(("level", "verdict"), [(100.0, "incomplete"), (105.0, "fail")])
def test_a_train_without_a_level_leaves_its_own_period_open(level, verdict):
    log = trains(level=level)
    del log[18]["level"]
    evaluation = evaluate(rail.typed(log))
    night = evaluation.row("laeq-night")
    assert (evaluation.row("laeq-day").verdict, night.verdict, night.most) == ("pass", verdict, math.inf)


@pytest.mark.parametrize(("last", "verdict"), [(15, "pass"), (16, "incomplete")])
def test_one_sel_for_many_trains_may_belong_to_the_night_that_it_reaches(last, verdict):
    log = [train for train in trains() if train["id"] not in ("14", "15")]
    evaluation = evaluate(rail.typed([*log, interval(14, last, 108.0) | {"trains": 6}]))
    assert evaluation.row("laeq-night").verdict == verdict
