"""The dates and times of a small table: spreadsheet serials, day or month first, daylight saving."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.parsing import date_columns

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class TimeFrame:
    """The zone of a table's times, and roughly when they should lie, if that is known."""

    zone: tzinfo
    span: Span | None = None


def from_serial(text: str) -> str:
    """A spreadsheet's count of days, left in a cell that lost its format, as a date or a time."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?|0[.,]\d{3,}", text):
        return text
    days = float(text.replace(",", "."))
    moment = datetime(1899, 12, 30) + timedelta(seconds=round(days * date_columns.DAY))
    return moment.isoformat() if days >= 1 else moment.time().isoformat()


def days_near(read: date_columns.TimestampColumn, span: Span | None) -> NDArray[np.float64]:
    """Days since 1970. Dates that read two ways are taken in the one way that is within a week of `span`."""
    try:
        return date_columns.days_of(read)[0]
    except date_columns.AmbiguousInput:
        start, end = np.array(span or (np.nan, np.nan)) / date_columns.DAY
        meanings = [date_columns.days_of(read, order)[0] for order in date_columns.DATE_ORDERS]
        near = [days for days in meanings if ((days > start - 7) & (days < end + 7)).all()]
        if near and all(np.array_equal(days, near[0]) for days in near):
            return near[0]
        raise


def wall_times(
    cells: Sequence[tuple[str, str]], wanted: str, order: date_columns.DateOrder | None = None
) -> list[float]:
    """Seconds since 1970 as the clock showed them, from each cell's place and text. All must have a date."""
    texts = [from_serial(text) for _, text in cells]
    walls: list[float] = date_columns.wall_times(texts, order).tolist() if cells else []
    for (place, text), wall in zip(cells, walls, strict=True):
        if math.isnan(wall):
            raise BadInput(f"{place}: {text[:80]!r} is not {wanted}")
    return walls


def in_zone(wall: float, zone: tzinfo) -> tuple[datetime, datetime]:
    """The first and second time that the clock showed `wall`. They differ only when the clocks change."""
    moment = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone)
    return moment, moment.replace(fold=1)


def logged_times(walls: Sequence[float], zone: tzinfo) -> list[float]:
    """Seconds since 1970 UTC for a logger's rows, oldest or newest first, of which some may be repeated.

    When the clocks go back an hour comes twice, and only the order of the rows tells which is meant.
    """
    step, moments = 1 if walls[0] <= walls[-1] else -1, list[float]()
    for wall in walls[::step]:
        first, second = (moment.timestamp() for moment in in_zone(wall, zone))
        moments.append(second if moments and first < moments[-1] else first)
    return moments[::step]
