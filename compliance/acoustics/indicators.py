"""Lday, Levening, Lnight and Lden in local clock time (Directive 2002/49/EC annex I).

A day runs from the start of its day period, so a night belongs to the date on which it begins. Each level
is a mean over the time really measured: missing time is never taken for silence.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import decibels, energy
from compliance.acoustics.history import History, Span
from compliance.moments import time_at

PERIODS = ("day", "evening", "night")
PENALTIES = (0, 5, 10)
Floats = NDArray[np.float64]
# Rows are taken this many at a time, so that memory does not grow with the record.
_CHUNK = 1 << 17


@dataclass(frozen=True)
class Hours:
    """The clock hours at which the periods begin. With `evening` equal to `night` there is no evening."""

    day: int = 7
    evening: int = 19
    night: int = 23

    def __post_init__(self) -> None:
        if not 0 <= self.day < self.evening <= self.night < self.day + 24:
            raise ValueError(f"day, evening and night must begin in that order, not at {self}")

    @property
    def lengths(self) -> tuple[int, int, int]:
        return self.evening - self.day, self.night - self.evening, self.day + 24 - self.night

    def words(self, period: int) -> str:
        """A period's hours as sheets write them: "07-19"."""
        marks = (self.day, self.evening, self.night, self.day)
        return f"{marks[period] % 24:02}-{marks[period + 1] % 24:02}"

    def __str__(self) -> str:
        return f"{self.day:02}:00, {self.evening % 24:02}:00 and {self.night % 24:02}:00"


EUROPEAN = Hours()


@dataclass(frozen=True)
class Period:
    """A day, an evening or a night; or the sum of many."""

    # Relative mean-square pressure times seconds.
    exposure: float
    measured: float
    # Seconds by the calendar: a night has an hour more or less when the clocks change.
    length: float

    @property
    def level(self) -> float | None:
        """None where nothing was measured, or the source never sounded."""
        return decibels(self.exposure / self.measured) if self.measured > 0 and self.exposure > 0 else None

    @property
    def coverage(self) -> float:
        return min(1.0, self.measured / self.length) if self.length else 0.0

    @classmethod
    def total(cls, periods: Iterable[Period]) -> Period:
        every = list(periods)
        return cls(
            sum(p.exposure for p in every), sum(p.measured for p in every), sum(p.length for p in every)
        )


@dataclass(frozen=True)
class Day:
    """The three periods of one date; or, with no date, of a whole record."""

    date: date | None
    periods: tuple[Period, ...]
    hours: Hours

    @property
    def lden(self) -> float | None:
        """None unless some of every period was measured. Periods weigh by their nominal hours."""
        total = 0.0
        for period, hours, penalty in zip(self.periods, self.hours.lengths, PENALTIES, strict=True):
            if hours and period.measured <= 0:
                return None
            total += hours and hours * period.exposure / period.measured * 10 ** (penalty / 10)
        return decibels(total / 24) if total > 0 else None

    @property
    def levels(self) -> tuple[float | None, ...]:
        """Lday, Levening, Lnight and Lden."""
        return (*(period.level for period in self.periods), self.lden)

    @property
    def whole(self) -> Period:
        return Period.total(self.periods)


@dataclass(frozen=True)
class Indicators:
    days: tuple[Day, ...]
    overall: Day

    @property
    def whole_day_covered(self) -> bool:
        """Whether each period was measured for as long as it lasts, on one date or over several."""
        return bool(self.days) and all(
            total.measured >= 0.999 * min(day.periods[index].length for day in self.days)
            for index, total in enumerate(self.overall.periods)
        )


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days that a stretch of time touches. Period `p` of day `d` is slot `3 d + p`, between two edges."""

    dates: tuple[date, ...]
    edges: Floats
    hours: Hours
    span: Span

    @classmethod
    def over(cls, span: Span, zone: tzinfo, hours: Hours = EUROPEAN) -> Calendar:
        def date_of(moment: float) -> date:
            return (time_at(moment, zone) - timedelta(hours=hours.day)).date()

        def moment(day: date, hour: int) -> float:
            return (datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(hours=hour)).timestamp()

        first, last = date_of(span[0]), date_of(max(span[0], span[1] - 1e-3))
        dates = tuple(first + timedelta(days) for days in range((last - first).days + 1))
        edges = [moment(day, hour) for day in dates for hour in (hours.day, hours.evening, hours.night)]
        return cls(dates, np.array([*edges, moment(last, hours.day + 24)]), hours, span)

    def slots(self, moments: Floats) -> NDArray[np.intp]:
        return np.clip(np.searchsorted(self.edges, moments, side="right") - 1, 0, len(self.edges) - 2)

    def indicators(self, exposure: Floats, measured: Floats) -> Indicators:
        """From the exposure and the seconds measured in each slot."""
        figures = zip(exposure.tolist(), measured.tolist(), np.diff(self.edges).tolist(), strict=True)
        periods = [Period(*three) for three in figures]
        days = (Day(day, tuple(periods[3 * i : 3 * i + 3]), self.hours) for i, day in enumerate(self.dates))
        # The whole record's coverage leaves out what lies before its start and after its end.
        inside = np.diff(self.edges.clip(*self.span))
        overall = tuple(
            Period(*(float(each[index::3].sum()) for each in (exposure, measured, inside)))
            for index in range(3)
        )
        return Indicators(tuple(days), Day(None, overall, self.hours))


def exposure_between(history: History, edges: Floats) -> tuple[Floats, Floats]:
    """The exposure and the seconds measured from each edge to the next. A row across an edge is shared."""
    exposure, measured = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1)
    column = history.first_of("leq", "level")
    if column is None:
        return exposure, measured
    for low in range(0, len(history), _CHUNK):
        rows = history[low : low + _CHUNK].having(column)
        if not len(rows):
            continue
        power, seconds = energy(getattr(rows, column)), rows.duration.astype(np.float64)
        row = np.maximum(np.searchsorted(rows.start, edges, side="right") - 1, 0)
        into = np.clip(edges - rows.start[row], 0, seconds[row])
        # Rounding in the stamps must not lend a sliver of a row to a period that was never measured.
        into = np.where(into < 1e-3, 0, np.where(seconds[row] - into < 1e-3, seconds[row], into))
        for total, whole, part in ((exposure, power * seconds, power[row] * into), (measured, seconds, into)):
            total += np.diff(np.concatenate(([0.0], np.cumsum(whole)))[row] + part)
    return exposure, measured


def of_history(history: History, zone: tzinfo, hours: Hours = EUROPEAN) -> Indicators:
    """From the history's Leq, or else its levels. The history must not be empty."""
    calendar = Calendar.over(history.span, zone, hours)
    return calendar.indicators(*exposure_between(history, calendar.edges))


def or_nan(level: float | None) -> float:
    """A level for a chart, in which a missing one breaks the line."""
    return math.nan if level is None else level
