from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.acoustics.history import Flag, History, Source
from compliance.procedures.fra.sleeping_quarters import sheets as sleeping_quarters_sheets
from compliance.procedures.fra.sleeping_quarters.hours_of_use import minutes_of_use
from tests.compliance.procedures.fra.building import (
    T0,
    drifted,
    entry,
    history,
    inspection,
    judged,
    printed,
    with_events,
)
from tests.helpers import case, entries

HOUR = 3600


def night(*log):
    """Calibrated at noon and again the next afternoon."""
    document = with_events("sleeping-quarters-handbook-c.3", *log)
    entries(document, "calibration")[-1] |= entry("calibration", 26 * HOUR, 10)
    return document


@pytest.mark.parametrize(
    ("level", "lasting", "verdict"),
    [
        (55.0, 8 * HOUR, "pass"),
        (55.1, 8 * HOUR, "fail"),
        (50.0, 8 * HOUR - 1, "incomplete"),
        (50.0, None, "incomplete"),
    ],
)
def test_55_over_eight_hours(level, lasting, verdict):
    evaluation = judged(night(entry("event", 10 * HOUR, lasting, level=level)))
    assert (evaluation.verdict, "duration" in evaluation.codes) == (verdict, verdict == "incomplete")
    assert ("unobserved" in evaluation.codes) == (verdict == "fail")


def test_each_record_is_judged_and_a_false_start_is_set_aside():
    start, later = entry("event", 60, 600, level=70.0), entry("event", 2 * HOUR, 8 * HOUR, level=50.0)
    assert judged(night(start, later)).verdict == "pass"
    assert judged(night(start, later, entry("event", 12 * HOUR, 8 * HOUR, level=56.0))).verdict == "fail"
    # With a shorter break it is part of the same night.
    assert judged(night(start, entry("event", HOUR, 8 * HOUR, level=50.0))).verdict == "fail"


@pytest.mark.parametrize(("lost", "verdict"), [(60, "pass"), (120, "incomplete")])
def test_a_gap_is_never_measured_time(lost, verdict):
    levels = history(10 * HOUR, 50, step=60.0, columns=("leq",)).without(
        [(T0 + 2 * HOUR, T0 + 2 * HOUR + lost)]
    )
    evaluation = judged(night(entry("event", HOUR, 8 * HOUR + 60)), levels)
    assert (evaluation.verdict, "gap" in evaluation.codes) == (verdict, True)


@pytest.mark.parametrize(("start", "value"), [(600, 50.0), (601, 63.4)])
def test_an_exclusion_removes_the_samples_that_start_inside_it(start, value):
    record = entry("event", 600, interval="600 s", samples=[80.0, *[50.0] * 47])
    evaluation = judged(night(record, entry("exclusion", start, 300)))
    assert (evaluation.row("1").value, "exclusion" in evaluation.codes) == (value, True)


def test_an_excluded_overload_does_not_spoil_the_night():
    levels = history(10 * HOUR, 50, step=60.0, columns=("leq",))
    levels = replace(levels, flags=np.where(np.arange(600) == 120, Flag.OVERLOAD, 0).astype(np.uint8))
    record = entry("event", HOUR, 8 * HOUR)
    assert judged(night(record), levels).verdict == "invalid"
    assert (
        judged(night(record, entry("exclusion", 2 * HOUR, 60, comment="Knocked")), levels).verdict == "pass"
    )


def test_drift_corrects_each_part_of_a_record_or_voids_it():
    record = entry("event", HOUR, interval="1 h", samples=[50.0] * 4 + [20.0] * 4)
    assert judged(drifted(night(record), 1.1)).verdict == "invalid"
    checked = drifted(night(record), 1.0)
    checked["log"].append(entry("calibration", 5 * HOUR - 60, 10, level=115.0))
    assert judged(checked).row("1").value == 46.5


@pytest.mark.parametrize(("level", "verdict"), [(53.2, "pass"), (53.3, "incomplete"), (55.1, "fail")])
def test_one_level_for_twelve_hours_may_hide_a_louder_eight(level, verdict):
    evaluation = judged(night(entry("event", HOUR, 12 * HOUR, level=level)))
    assert (evaluation.verdict, "duration" in evaluation.codes) == (verdict, True)


@given(st.integers(0, 10**6), st.sampled_from([None, 6, 7]))
def test_the_loudest_480_minutes_are_those_of_brute_force(seed, row_minutes):
    draw = np.random.default_rng(seed)
    minutes = np.full(110, row_minutes) if row_minutes else draw.integers(1, 14, 110)
    # Each row starts where the last one ended, but for a few gaps.
    starts = 600 + 60 * np.cumsum(np.append(0, minutes[:-1]) + 9 * (draw.random(110) < 0.03))
    leq = draw.uniform(35, 62, 110).round(1)
    excluded = draw.random(110) < 0.08
    levels = History.of(Source(), T0 + starts, 60 * minutes, leq=leq)
    exclusions = (entry("exclusion", int(start), 1, comment="Siren") for start in starts[excluded])
    evaluation = judged(night(entry("event", 600, 24 * HOUR), *exclusions), levels)

    by_minute = np.full(int(starts[-1] // 60 + minutes[-1]), np.nan)
    for start, length, level in zip(starts[~excluded] // 60, minutes[~excluded], leq[~excluded], strict=True):
        by_minute[start : start + length] = 10 ** (level / 10)
    by_minute = by_minute[starts[~excluded][0] // 60 : (starts // 60 + minutes)[~excluded][-1]]
    windows = [by_minute[first : first + 480] for first in range(len(by_minute) - 479)]
    loudest = np.nanmean(max(windows, key=np.nansum))
    assert evaluation.row("1").value == pytest.approx(10 * np.log10(loudest), abs=0.0501)


def test_a_record_across_midnight_names_its_dates():
    record = inspection(
        night(entry("event", 8 * HOUR, interval="1 h", samples=[40.0] * 2 + [56.0] * 8 + [40.0]))
    )
    evaluation = procedures.evaluate(record)
    assert ("Loudest 480 minutes", "2026-07-14 22:00:00 to 2026-07-15 06:00:00") in evaluation.row(
        "1"
    ).working
    words = printed(sleeping_quarters_sheets.hour_by_hour(record, evaluation))["Hour by hour"]
    assert "'2026-07-14 23:00:00', '2026-07-15 00:00:00', '56.0', '1 h', '0 s'" in words


def test_the_night_that_the_clocks_go_forward_is_an_hour_short():
    document = case("sleeping-quarters-handbook-c.3")
    document["log"] = [
        {"kind": "calibration", "start": "2026-03-07T21:50:00-06:00", "level": 114.0},
        {
            "kind": "event",
            "start": "2026-03-07T22:00:00-06:00",
            "end": "2026-03-08T06:00:00-05:00",
            "level": 50.0,
        },
        {"kind": "calibration", "start": "2026-03-08T06:10:00-05:00", "level": 114.0},
    ]
    assert judged(document).findings[0].message.startswith("Event 1 has 7 h of 8 h.")


@pytest.mark.parametrize(
    ("words", "first", "count"),
    [
        *(
            (words, 22 * 60, 480)
            for words in ("22:00 to 06:00", "10:00 PM to 6:00 AM", "2200-0600", "22h–6h")
        ),
        ("from 10 p.m. until 6 a.m. on weekdays", 22 * 60, 480),
        ("midnight to noon", 0, 720),
        ("08:00 to 12:00 and 12:00 to 16:30", 480, 510),
        ("24 hours", 0, 1440),
    ],
)
def test_hours_of_use_are_read_as_people_write_them(words, first, count):
    assert minutes_of_use(words) == {(first + step) % 1440 for step in range(count)}


@pytest.mark.parametrize("words", ["nights", "10 to 6", "10:00 to 6 am", "25:00 to 06:00", "13 pm to 6 am"])
def test_doubtful_hours_of_use_are_not_guessed(words):
    assert minutes_of_use(words) is None


@pytest.mark.parametrize(
    ("hours", "late", "said"),
    [
        ("22:00 to 06:00", 30, []),
        ("22:00 to 06:00", 31, ["31 min counted outside", "No record covers 31 min"]),
        ("08:00 to 16:00", 0, ["8 h counted outside", "No record covers 8 h"]),
        ("20:00 to 08:00", 0, ["No record covers 4 h"]),
        ("nights", 0, ["not compared"]),
        (None, 0, []),
    ],
)
def test_a_record_outside_the_hours_of_use_warns_and_still_decides(hours, late, said):
    document = night(entry("event", 10 * HOUR + 60 * late, 8 * HOUR, level=50.0))
    document["subject"]["hours_of_use"] = hours
    evaluation = judged(document)
    found = [finding.message for finding in evaluation.findings if finding.code == "hours-of-use"]
    assert evaluation.verdict == "pass"
    assert all(words in message for words, message in zip(said, found, strict=True))


@pytest.mark.parametrize(("recorded", "rows"), [(9, 10), (30 * 24, 31)])
def test_an_end_mistyped_by_a_year_prints_a_short_table(recorded, rows):
    levels = history((recorded + 1) * HOUR, 50, step=600.0, columns=("leq",))
    made = inspection(night(entry("event", HOUR, (365 * 24 + 8) * HOUR)), levels)
    (sheet,) = sleeping_quarters_sheets.hour_by_hour(made, procedures.evaluate(made))
    assert len(sheet.blocks[1].rows) == rows and sheet.blocks[1].rows[-1][2] == "–"
