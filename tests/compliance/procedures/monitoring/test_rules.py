"""Typed rail campaigns with only the fixed fields, against RWG5 worked out again."""

import random
from datetime import UTC, datetime, timedelta
from math import log10
from statistics import fmean
from zoneinfo import ZoneInfo

import pytest

from tests.helpers import case, entries, evaluated

HOURS = {"lday": (12, 0), "levening": (4, 5), "lnight": (8, 10)}


def period_of(local):
    return "lday" if 7 <= local.hour < 19 else "levening" if 19 <= local.hour < 23 else "lnight"


@pytest.mark.parametrize(
    ("zone", "first", "hours"),
    [
        ("Europe/Zurich", (2026, 10, 23, 7), 97),
        ("Europe/Zurich", (2026, 3, 27, 15), 80),
        ("Europe/London", (2026, 3, 28, 7), 47),
        ("America/Chicago", (2026, 10, 31, 7), 49),
        ("Asia/Kolkata", (2026, 7, 1, 21), 30),
    ],
)
def test_indicators_follow_the_clock_in_the_file(zone, first, hours):
    chance, zone = random.Random(hours), ZoneInfo(zone)
    start = datetime(*first, tzinfo=zone).astimezone(UTC)
    halves = [(start + timedelta(minutes=30 * n)).astimezone(zone) for n in range(-1, 2 * hours + 2)]
    trains = [
        {"kind": "event", "start": time.isoformat(), "level": chance.randint(850, 1050) / 10}
        | ({"invalid": "Aircraft"} if n % 37 == 5 else {})
        for n, time in enumerate(halves[1:-2])
    ]
    checks = [
        {"kind": "calibration", "start": t.isoformat(), "level": 114.0} for t in (halves[0], halves[-1])
    ]
    subject = {"period_start": halves[1].isoformat(), "period_end": halves[-2].isoformat()}
    found = evaluated(case("rail-campaign") | {"subject": subject, "log": [*checks, *trains]})
    total = 0
    for key, (length, penalty) in HOURS.items():
        own = [train for train, time in zip(trains, halves[1:], strict=False) if period_of(time) == key]
        valid = [train["level"] for train in own if "invalid" not in train]
        levels = valid + [fmean(valid)] * (len(own) - len(valid))
        level = 10 * log10(sum(10 ** (sel / 10) for sel in levels) / (1800 * len(own)))
        assert found.row(key).value == round(level, 1)
        total += length * 10 ** ((level + penalty) / 10)
    assert (found.verdict, found.row("lden").value) == ("measured", round(10 * log10(total / 24), 1))


def test_calibrations_written_in_utc_do_not_move_the_periods():
    made = case("rail-campaign")
    for entry in entries(made, "calibration"):
        entry |= {
            end: datetime.fromisoformat(entry[end]).astimezone(UTC).isoformat() for end in ("start", "end")
        }
    assert [evaluated(made).row(key).value for key in HOURS] == [66.9, 69.2, 68.3]


@pytest.mark.parametrize(("closed", "verdict"), [("06:50", "measured"), ("06:30", "incomplete")])
def test_it_is_the_typed_trains_that_must_lie_between_calibrations(closed, verdict):
    made = case("rail-campaign")
    made["log"][-1] |= {"start": f"2026-07-17T{closed}:00-05:00", "end": None}
    assert evaluated(made).verdict == verdict


@pytest.mark.parametrize(("background", "usable"), [(80.0, True), (80.1, False)])
def test_a_logged_background_is_the_residual_level_of_a_typed_train(background, usable):
    made = case("rail-campaign")
    entries(made, "event")[0] |= {"level": None, "samples": [70, 90, 90, 70], "interval": "1 s"}
    made["log"].append({"kind": "background", "start": "2026-07-15T07:02:00-05:00", "level": background})
    assert evaluated(made).readings["1"].usable == usable


def test_a_night_without_trains_is_measured_and_not_unfinished():
    made = case("rail-campaign")
    made["log"] = [
        entry
        for entry in made["log"]
        if entry["kind"] != "event" or period_of(datetime.fromisoformat(entry["start"])) != "lnight"
    ]
    night = evaluated(made).row("lnight")
    assert (night.value, night.verdict) == (None, "measured")
