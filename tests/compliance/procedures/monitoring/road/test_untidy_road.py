"""Road campaigns, surfaces and comparisons in which something is lost, unknown or entered twice."""

import numpy as np
import pytest

from compliance.acoustics.history import Flag
from compliance.procedures import evaluate
from compliance.procedures.monitoring import ring_calibration, seasons
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history, iso
from tests.compliance.procedures.monitoring.road.test_road import road
from tests.compliance.procedures.monitoring.surface.test_surface import CARS, surface

# 70 dB by day and 60 by night.
LIMITS = {
    "law": "italian-zoning",
    "land_use": "V",
    "zoning_value": "immission",
    "attenuation": 0,
    "road_type": "E",
}
JUDGED = {"limits": LIMITS}


def halves(level=59.0):
    return [{"kind": "event", "start": iso(1800 * at), "level": level} for at in range(48)]


def typed(log, histories=()):
    return evaluate(campaign("road", histories, log=log, subject=JUDGED, span=(T0, T0 + DAY)))


@pytest.mark.parametrize(("level", "verdict"), [(62.0, "invalid"), (80.0, "fail")])
def test_an_overloaded_half_hour_can_prove_a_failure_and_never_a_pass(level, verdict):
    levels, flags = np.full(1440, 59.0), np.zeros(1440)
    levels[1080:1110], flags[1090] = level, Flag.OVERLOAD
    record = history(levels, 60.0, flags=flags)
    evaluation = typed([], [record])
    assert (evaluation.verdict, evaluation.row("laeq-night").most) == (verdict, np.inf)
    assert evaluation.account.seconds["meter overloaded"] == 1800
    assert typed([halves(level)[36]], [record]).verdict == verdict


def test_an_outlier_is_an_unknown_until_it_is_kept_or_excluded():
    levels = np.full(3 * 48, 59.0)
    levels[36] = 75
    assert evaluate(road(levels, subject=JUDGED)).verdict == "incomplete"
    assert evaluate(road(levels, subject={**JUDGED, "kept": [iso(36 * 1800)]})).verdict == "fail"
    party = {"kind": "exclusion", "start": iso(36 * 1800), "end": iso(37 * 1800), "comment": "Fireworks"}
    assert evaluate(road(levels, subject=JUDGED, log=[party])).verdict == "pass"
    levels[36] = 65
    assert evaluate(road(levels, subject=JUDGED)).verdict == "pass"


def test_a_shower_takes_its_whole_half_hour_from_the_night_and_the_account_says_so():
    weather = [
        {"time": iso(at), "wind": "1 m/s", "precipitation": rain}
        for at, rain in ((0, False), (65000, True), (65060, False))
    ]
    evaluation = evaluate(road([59.0] * 48, subject=JUDGED, weather=weather))
    assert evaluation.verdict == "incomplete"
    assert evaluation.account.seconds == {"measured": DAY - 1800, "rain": 60, "in half hours with rain": 1740}
    assert evaluate(road([71.0] * 48, subject=JUDGED, weather=weather)).verdict == "fail"


@pytest.mark.parametrize(
    ("again", "verdict"),
    [
        ({}, "pass"),
        ({"level": 60.0}, "pass"),
        ({"level": 60.1}, "incomplete"),
        ({"level": 95.0, "invalid": "Slip"}, "pass"),
    ],
)
def test_a_half_hour_typed_twice_counts_once_if_the_two_agree(again, verdict):
    second = halves()[36] | again
    for log in ([*halves(), second], [second, *halves()]):
        evaluation = typed(log)
        assert evaluation.verdict == verdict and "49 intervals: 48 counted" in evaluation.account.summary


@pytest.mark.parametrize(("louder", "verdict"), [(1.0, "pass"), (1.1, "incomplete")])
def test_histories_of_the_same_time_must_agree_unless_the_record_names_one(louder, verdict):
    both = [history([58.0] * 1440, 60.0), history([58.0 + louder] * DAY, label="other")]
    assert typed([], both).verdict == verdict
    named = typed([{"kind": "event", "start": iso(0), "end": iso(DAY), "history": "other"}], both)
    assert (named.verdict, named.row("laeq-night").value) == ("pass", 58 + louder)


@pytest.mark.parametrize(("shared", "verdict"), [(5, "pass"), (6, "incomplete")])
def test_logs_that_follow_one_another_may_share_a_few_seconds(shared, verdict):
    later = history([50.0] * (DAY - 600 + shared), start=T0 + 600 - shared, label="later")
    assert typed([], [history([58.0] * 600), later]).verdict == verdict


def test_a_microphone_at_a_distant_receiver_is_a_proper_site():
    site = {"mic_distance": "240 m", "mic_height": "4 m"}
    evaluation = evaluate(road([59.0] * 48, site=site, subject=JUDGED))
    assert (evaluation.verdict, evaluation.row("lnight").value) == ("pass", 59)
    assert evaluate(road([59.0] * 48, site=site)).verdict == "invalid"


@pytest.mark.parametrize(("counted", "verdict"), [(8, "pass"), (7, "incomplete")])
def test_counts_give_k1_only_if_they_cover_half_of_the_period(counted, verdict):
    traffic = [
        {"start": iso(1800 * at), "end": iso(1800 * (at + 1)), "light": 10} for at in range(30, 30 + counted)
    ]
    limits = {"law": "swiss", "sensitivity": "IV", "swiss_value": "impact"}
    assert evaluate(road([64.0] * 48, subject={"limits": limits, "traffic": traffic})).verdict == verdict


def test_every_vehicle_is_counted_or_set_aside_with_its_reason():
    more = [
        CARS[0],
        {"kind": "event", "start": iso(700), "level": 80.0},
        CARS[0] | {"start": iso(800), "level": 99.0},
        {"kind": "exclusion", "start": iso(790), "end": iso(810)},
    ]
    evaluation = evaluate(surface([*CARS, *more]))
    assert (evaluation.verdict, evaluation.row("light").value) == ("measured", 77)
    assert [item.reason for item in evaluation.account.left_out] == [
        "it is the same reading as event 1",
        "its category or speed is not entered",
        "all of it lies in an exclusion",
    ]


def test_a_meter_entered_twice_does_not_move_the_median():
    meters = [
        {"name": name, "start": iso(0), "levels": [level]}
        for name, level in zip("ABCCC", (70, 70, 71, 71, 71), strict=True)
    ]
    evaluation = evaluate(editing.changed(ring_calibration.PROCEDURE.blank(), {"subject.meters": meters}))
    assert [row.value for row in evaluation.rows] == [0, 0, 1] and "duplicate" in evaluation.codes


def test_a_campaign_entered_twice_is_one():
    twice = [{"start": "2026-06-01", "lden": 70.0}] * 2
    evaluation = evaluate(editing.changed(seasons.PROCEDURE.blank(), {"subject.campaigns": twice}))
    assert evaluation.verdict == "incomplete" and {"duplicate", "too-few"} <= evaluation.codes
