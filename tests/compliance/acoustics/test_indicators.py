from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.acoustics.history import History, Source
from compliance.acoustics.indicators import Hours, exposure_between, of_history

ZURICH = ZoneInfo("Europe/Zurich")


def hourly(levels, *when, zone=ZURICH):
    start = datetime(*when, tzinfo=zone).timestamp()
    return History.of(Source(), start + 3600 * np.arange(len(levels)), 3600, leq=levels)


def test_figure_20s_first_day_is_83_1_by_the_formula():
    found = of_history(hourly([81.3] * 12 + [78.7] * 4 + [74.6] * 8, 2011, 9, 1, 7), ZURICH)
    assert [day.date for day in found.days] == [date(2011, 9, 1)]
    assert found.overall.levels == pytest.approx((81.3, 78.7, 74.6, 83.1), abs=0.05)
    assert found.whole_day_covered


def test_italian_hours_weigh_fourteen_two_and_eight():
    found = of_history(hourly([70] * 14 + [65] * 2 + [60] * 8, 2026, 6, 1, 6), ZURICH, Hours(6, 20, 22))
    assert found.overall.levels == pytest.approx((70, 65, 60, 70))


@pytest.mark.parametrize(("when", "hours"), [((2026, 3, 28, 7), 23), ((2026, 10, 24, 7), 25)])
def test_the_night_of_a_clock_change_has_its_real_length(when, hours):
    night = hours - 16
    first, second = of_history(hourly([70] * 16 + [50] * night + [80] * 12, *when), ZURICH).days
    assert first.periods[2].length == first.periods[2].measured == night * 3600
    assert (first.levels[2], second.levels[0]) == pytest.approx((50, 80))
    assert first.whole.coverage == 1


def test_missing_time_lowers_the_coverage_and_not_the_level():
    found = of_history(hourly([70] * 6 + [np.nan] * 6 + [70] * 12, 2026, 6, 1, 7), ZURICH)
    assert found.overall.levels[0] == pytest.approx(70)
    assert found.overall.periods[0].coverage == 0.5
    assert not found.whole_day_covered


def test_a_day_without_its_night_has_no_lden():
    assert of_history(hourly([70] * 16, 2026, 6, 1, 7), ZURICH).overall.levels[2:] == (None, None)


def test_a_row_across_seven_oclock_is_shared():
    day, *_, night = of_history(hourly([60], 2026, 6, 1, 6, 15, zone=UTC), UTC).overall.periods
    assert (day.measured, night.measured) == (900, 2700)


@pytest.mark.parametrize("hours", [(7, 7, 23), (19, 7, 23), (7, 23, 19), (7, 19, 31)])
def test_hours_out_of_order_are_refused(hours):
    with pytest.raises(ValueError, match="in that order"):
        Hours(*hours)


@given(st.lists(st.integers(20, 120), min_size=1, max_size=40), st.lists(st.integers(0, 4000), max_size=8))
def test_cutting_time_anywhere_keeps_all_of_the_exposure(levels, cuts):
    history = History.of(Source(), 100.0 * np.arange(len(levels)), 70, leq=levels)
    exposure, measured = exposure_between(history, np.array([-1.0, *sorted(cuts), 5000]))
    assert measured.sum() == pytest.approx(70 * len(levels))
    assert exposure.sum() == pytest.approx(sum(70 * 10 ** (level / 10) for level in levels))
