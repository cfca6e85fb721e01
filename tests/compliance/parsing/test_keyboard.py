from contextlib import suppress
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.errors import BadInput
from compliance.parsing import keyboard, units

CHICAGO = ZoneInfo("America/Chicago")


def stamp(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("text", "near", "after", "expected"),
    [
        ("14:05", "2026-07-14T12:00-05:00", False, "2026-07-14T14:05:00-05:00"),
        ("912", "2026-07-14T12:00-05:00", False, "2026-07-14T09:12:00-05:00"),
        ("91230", "2026-07-14T12:00-05:00", False, "2026-07-14T09:12:30-05:00"),
        ("140530", "2026-07-14T12:00-05:00", False, "2026-07-14T14:05:30-05:00"),
        ("2:05 pm", "2026-07-14T12:00-05:00", False, "2026-07-14T14:05:00-05:00"),
        ("12:10 a.m.", "2026-07-14T23:50-05:00", False, "2026-07-15T00:10:00-05:00"),
        ("23:55", "2026-07-15T00:05-05:00", False, "2026-07-14T23:55:00-05:00"),
        ("11:00", "2026-07-14T20:00-05:00", True, "2026-07-15T11:00:00-05:00"),
        ("2026-1-5 8:00:01,5", "2026-07-14T12:00-05:00", False, "2026-01-05T08:00:01.500000-06:00"),
        # The hour that autumn repeats.
        ("01:30", "2026-11-01T01:25-05:00", False, "2026-11-01T01:30:00-05:00"),
        ("01:30", "2026-11-01T01:25-06:00", False, "2026-11-01T01:30:00-06:00"),
        ("01:10", "2026-11-01T01:50-05:00", True, "2026-11-01T01:10:00-06:00"),
    ],
)
def test_a_time_without_a_date_is_the_nearest(text, near, after, expected):
    assert keyboard.moment(text, CHICAGO, stamp(near), after=after).isoformat() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [("25:00", "not a time"), ("2026-03-08 02:30", "clocks went forward"), ("2026-02-30 10:00", "no day")],
)
def test_an_impossible_time_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadInput, match=cause):
        keyboard.moment(text, CHICAGO, stamp("2026-03-08T00:00-06:00"))


def test_a_date_whose_order_is_unclear_is_refused():
    assert keyboard.day("2026/2/1") == date(2026, 2, 1)
    with pytest.raises(BadInput, match="year first"):
        keyboard.day("01/02/2026")


def test_levels_as_people_type_them():
    assert keyboard.level("92,5 dB(A)") == 92.5
    assert keyboard.levels("64, 65,5; -\n66.5") == (64, 65.5, None, 66.5)
    with pytest.raises(BadInput, match="reading 2"):
        keyboard.levels("64 6o")


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (units.metres, "100 ft", 30.48),
        (units.metres, "4'", 1.2192),
        (units.mph, "19.3 km/h", 11.9925),
        (units.fahrenheit, "−5 °C", 23),
        (units.kilowatts, "1,5 MW", 1500),
    ],
)
def test_quantities(read, text, expected):
    assert read(text) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"), [("100", "unit"), ("1,500 ft", "could mean"), ("4 mph", "length")]
)
def test_an_unclear_quantity_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        units.metres(text)


@given(st.text("0123456789:-/., apmTZ+", max_size=26) | st.text(max_size=8))
def test_any_text_gives_a_time_with_its_offset_or_a_plain_refusal(text):
    with suppress(BadInput):
        assert keyboard.moment(text, CHICAGO, 1.8e9).utcoffset() is not None


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("6/15/2026", "mdy", "2026-06-15"),
        ("6/7/26", "mdy", "2026-06-07"),
        ("6/7/2026", "dmy", "2026-07-06"),
        ("21/3/2025", "mdy", "2025-03-21"),
        ("04.03.2025", "mdy", "2025-03-04"),
        ("Monday, June 15, 2026", None, "2026-06-15"),
        ("15-Jun-2026", None, "2026-06-15"),
    ],
)
def test_a_date_is_read_in_the_regions_order_and_shown_back_plainly(text, order, expected):
    day = keyboard.day(text, order)
    assert str(day) == keyboard.built(text, order) == expected
    assert keyboard.day(keyboard.day_words(day, order)) == day
    assert f"{keyboard.moment(f'{text} 2:05 pm', CHICAGO, 0, order=order):%F %R}" == f"{expected} 14:05"


def test_a_time_is_not_put_before_the_date_of_the_test():
    morning = stamp("2026-07-14T07:30-05:00")
    assert keyboard.moment("20:30", CHICAGO, morning, since=date(2026, 7, 14)).day == 14


@pytest.mark.parametrize("text", ["0026-05-01", "1.5.0026", "1 May 0026", "May 1, 0026"])
def test_a_day_is_refused_for_its_year(text):
    with pytest.raises(BadInput, match="the year 0026 is not possible"):
        keyboard.day(text)
    assert keyboard.day_words(date(26, 5, 1)) == "1 May 0026"
