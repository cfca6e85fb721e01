"""Levels by the site's clock: hour by hour, and the day-night level of 40 CFR 201.1(g)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

import numpy as np

from compliance.acoustics.decibels import decibels, energy_mean
from compliance.acoustics.history import Flag, History, Span
from compliance.parsing import units
from compliance.procedures.fra.general import long_rows
from compliance.procedures.fra.general.figures import Figures, exposure_of, figures_of
from compliance.procedures.fra.general.levels import Levels
from compliance.procedures.fra.general.long_rows import CutRow
from compliance.record.inspection import AnyInspection

DAY_NIGHT = "40 CFR 201.1(g)"
HOUR, DAY = 3600.0, 86400.0
_DAY_BEGINS, _NIGHT_BEGINS, _PENALTY = 7, 22, 10.0
# The calibrations at either end may take this many seconds from the 24 hours.
_SHORT_BY = 1800.0
# A longer record, in days, is a slip in a date.
_MOST_DAYS = 800


def hours(
    inspection: AnyInspection, levels: Levels, span: Span, cut: Sequence[CutRow] = ()
) -> Iterator[tuple[float, Figures]]:
    """Each hour of the clock that has levels, by its start. The hour that repeats in autumn comes twice."""
    rows = levels.rows.window(*span)
    if len(rows) and rows.duration.max() > HOUR + 1:
        # An average of several hours says nothing of any one of them.
        rows = rows[rows.duration <= HOUR + 1]
    moment, ends = span[0], rows.start + rows.duration
    while (place := int(ends.searchsorted(moment + 0.01))) < len(rows):
        first = round(max(moment, rows.start.item(place)) + 0.005, 3)
        local = inspection.local(first)
        start = float(round(first - 60 * local.minute - local.second - local.microsecond / 1e6))
        moment = start + HOUR
        if len(own := rows.window(start, moment)):
            found = figures_of(own, levels.pieces_in(own.span), levels.weighting)
            yield start, long_rows.bound(found, own, cut)


@dataclass(frozen=True)
class Part:
    """The day hours or the night hours of a stretch."""

    level: float | None
    # In seconds: what was measured, and what the clock gave.
    measured: float
    length: float
    overloaded: bool = False


@dataclass(frozen=True)
class DayNight:
    day: Part
    night: Part
    level: float | None = None
    # The hours for which the day and the night stand.
    weights: tuple[float, float] = (15.0, 9.0)
    # Why there is no level.
    lack: str = ""
    overloaded: bool = False
    # As in `Figures`, for "ldn", "ld" and "ln".
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, float | None]:
        return {"ldn": self.level, "ld": self.day.level, "ln": self.night.level}

    @property
    def coverage(self) -> float:
        return min(part.measured / part.length for part in (self.day, self.night) if part.length)


def _at(inspection: AnyInspection, day: date, hour: int) -> float:
    return datetime.combine(day, time(hour), inspection.zone).timestamp()


def _dates(inspection: AnyInspection, span: Span, spare: int = 0) -> list[date]:
    first, last = (inspection.local(moment).date() for moment in span)
    return [first + timedelta(days) for days in range(-spare, (last - first).days + 1 + spare)]


def _straddles(rows: History, edges: np.ndarray) -> bool:
    """Whether one average of over an hour holds both day and night."""
    long = rows[np.flatnonzero(rows.duration > HOUR + 1)]
    return bool(
        (edges.searchsorted(long.start + 60) != edges.searchsorted(long.start + long.duration - 60)).any()
    )


def day_night(inspection: AnyInspection, rows: History, span: Span, cut: Sequence[CutRow] = ()) -> DayNight:
    """Each part has the energy average of what was measured of it."""
    found = _day_night(inspection, rows, span)
    if not (both := long_rows.extremes(rows, cut)):
        return found
    least, most = (_day_night(inspection, each, span).values for each in both)
    bounds = {
        key: each
        for key, level in found.values.items()
        if level is not None and (each := long_rows.between(level, least[key], most[key]))
    }
    return replace(found, bounds=bounds)


def _day_night(inspection: AnyInspection, rows: History, span: Span) -> DayNight:
    length = span[1] - span[0]
    if length > _MOST_DAYS * DAY:
        return DayNight(Part(None, 0, length), Part(None, 0, length), lack=f"it spans over {_MOST_DAYS} days")
    turns = [
        _at(inspection, day, h) for day in _dates(inspection, span, 1) for h in (_DAY_BEGINS, _NIGHT_BEGINS)
    ]
    edges = np.clip(turns, *span)
    between = [rows.window(*each).having("leq") for each in pairwise(edges.tolist())]
    mixed = _straddles(rows, np.array(turns))

    def part(first: int) -> Part:
        own = [each for each in between[first::2] if len(each)]
        seconds = sum(each.measured for each in own)
        level = decibels(sum(map(exposure_of, own)) / seconds) if seconds > 0.01 and not mixed else None
        overloaded = any(each.flagged(Flag.OVERLOAD) for each in own)
        return Part(level, seconds, float(np.diff(edges)[first::2].sum()), overloaded)

    day, night = part(0), part(1)
    began, ended = (inspection.local(moment).replace(tzinfo=None) for moment in span)
    on_the_clock = (ended - began).total_seconds()
    if max(length, on_the_clock) < DAY - _SHORT_BY:
        return DayNight(day, night, lack=f"it spans {units.spoken(length)} of the 24 hours that Ldn needs")
    if mixed:
        return DayNight(day, night, lack="one average holds hours of both day and night")
    for name, each in (("day (07:00 to 22:00)", day), ("night (22:00 to 07:00)", night)):
        if each.measured < each.length / 2 - 1e-3:
            return DayNight(day, night, lack=f"under half of the {name} was measured")
    assert day.level is not None and night.level is not None
    weights = (15.0, 9.0)
    if abs(length - on_the_clock) > 60 and length <= DAY + HOUR + 60:
        # The one day on which the clocks change has the hours that it really had.
        weights = (day.length / HOUR, night.length / HOUR)
    level = energy_mean([day.level, night.level + _PENALTY], weights)
    return DayNight(day, night, level, weights, overloaded=rows.flagged(Flag.OVERLOAD))


def each_day(
    inspection: AnyInspection, rows: History, span: Span, cut: Sequence[CutRow] = ()
) -> Iterator[tuple[date, DayNight]]:
    """From midnight to midnight, the days that lie within a stretch."""
    for day in _dates(inspection, span) if span[1] - span[0] <= _MOST_DAYS * DAY else ():
        start, end = _at(inspection, day, 0), _at(inspection, day + timedelta(1), 0)
        if (
            start >= span[0] - _SHORT_BY
            and end <= span[1] + _SHORT_BY
            and len(own := rows.window(start, end))
        ):
            yield day, day_night(inspection, own, (start, end), cut)
