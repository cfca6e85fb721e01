"""Dates and times as people write them. What could be read two ways is asked about, never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from compliance.errors import BadInput
from compliance.parsing.number_columns import Cells, ShapeGroup, by_shape, cells_of, plain, shape_of

DateOrder = Literal["dmy", "mdy", "ymd"]
DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
DAY = 86400.0

_MONTHS = (
    "jan|gen|ene|sty",
    "feb|fev|lut",
    "mar|mrz|maa|mrt|mae",
    "apr|avr|abr|kwi",
    "may|mai|mag|mei|maj",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|aou|ago|sie",
    "sep|set|wrz",
    "oct|okt|ott|out|paz",
    "nov|lis",
    "dec|dez|dic|des|gru",
)
_WORD = r"[^\W\d_]{3,10}\.?"
_DATES = (
    r"(?P<year>0000)(?:[-/. ]|\s?[年년])\s?(?P<month>00?)(?:[-/. ]|\s?[月월])\s?(?P<day>00?)[.日일]?",
    r"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)[-/.]\s?(?P<third>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<name>{_WORD})[-/ ,]*(?:de )?(?P<year>0000|00)",
    rf"(?P<name>{_WORD})[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/ ,]+(?P<year>0000|00)",
    rf"(?P<year>0000)[-/ ](?P<name>{_WORD})[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[T_ -]00:?00)",
)
_HALF = r"[ap]\.?\s?m\.?|午前|午後|上午|下午|오전|오후"
_FRACTION = r"(?:[.,:](?P<fraction>0{1,9}))?"
_ZONE = r"\s*(?P<utc>Z|UTC|GMT)?\s*(?:(?P<sign>[-+−])(?P<zone_hours>00?):?(?P<zone_minutes>00)?)?"
_CLOCK = (
    rf"(?P<before>{_HALF})?\s*(?P<hours>0{{1,4}})[:h](?P<minutes>00?)(?:[:m](?P<seconds>00?)s?)?{_FRACTION}"
    rf"\s*(?P<half>{_HALF})?(?:Uhr)?{_ZONE}(?:\s*(?P<named>[ECMP][SD]T|[CWE]ES?T|MES?Z|BST))?"
)
# Beside a date, a time may have other marks, or none.
_LOOSE_CLOCK = rf"(?P<hours>00?)[-.]?(?P<minutes>00)(?:[-.]?(?P<seconds>00){_FRACTION})?{_ZONE}"
_DOTTED_CLOCK = r"(?P<hours>00?)\.(?P<minutes>00)\.(?P<seconds>00)(?:[.,](?P<fraction>0{1,9}))?"
_WHOLE_HOUR = r"(?P<hours>00?)(?P<minutes>)(?P<seconds>)(?P<fraction>) ?(?P<half>[ap]\.?m\.?)"
_WEEKDAY = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so|[a-z]{3,7}(?:tag|dag|d[iì])|mittwoch|"
    r"dimanche|lunes|martes|mi[eé]rcoles|jueves|viernes|s[aá]bado|domingo|domenica)\.?,?\s+"
)
_NAMED_ZONES = {
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
}
# A written date is kept as a number: its kind, then four digits and two pairs.
_KIND = 100_000_000
_SETTLED, _YEAR_LAST, _SHORT, _DOTTED = 1, 2, 3, 4


class AmbiguousInput(BadInput):
    """Input that can be read in more than one way, with the name of the option that settles it."""

    def __init__(self, question: str, option: str, choices: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(question)
        self.option = option
        # Each value of the option, and what it would mean.
        self.choices = tuple(choices)


@dataclass(frozen=True)
class TimestampFormat:
    """Where a shape has its date and its time."""

    date: re.Match[str] | None
    clock: re.Match[str] | None


def _month(name: str) -> int:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, plain(name))), 0)


@lru_cache(maxsize=4096)
def _form(shape: str, clock_only: bool) -> TimestampFormat | None:
    if "0" not in shape:
        return None
    shape = re.sub(r"""[\s"'\])]+$""", "", shape)
    # JavaScript spells the zone out after its offset.
    shape = re.sub(r"(?<=GMT[-+]0000) \(.*", "", shape)
    # Of a span such as 07:00 - 08:00, the start. Beside a date, 07:00-08:00 has an offset from UTC.
    shape = re.sub(r"(?<=:00)(?: [-–] |–|-(?=00:00:00))00?:00(?::00)?$|(?<=^00:00)-00:00$", "", shape)
    shape = re.sub(r"(?i)(?<=:00) (?:to|bis) 00?:00(?::00)?$", "", shape)
    shape = re.sub(r"(?i)(?<=[ap]m) ?(?:[-–]|to) ?00?(?::00){0,2} ?[ap]m$", "", shape)
    lead = re.match(rf"""[\s"'=\[(]*(?:{_WEEKDAY})?""", shape, re.IGNORECASE)
    begin = lead.end() if lead else 0

    def whole(pattern: str, start: int) -> re.Match[str] | None:
        return re.compile(pattern, re.IGNORECASE).fullmatch(shape, start)

    if (
        clock := whole(_CLOCK, begin)
        or whole(_WHOLE_HOUR, begin)
        or (clock_only and whole(_DOTTED_CLOCK, begin))
    ):
        return TimestampFormat(None, clock)
    for pattern in _DATES:
        day = re.compile(pattern + "(?!0)", re.IGNORECASE).match(shape, begin)
        if day and ("name" not in day.groupdict() or _month(day["name"])):
            if day.end() == len(shape):
                return TimestampFormat(day, None)
            between = r"(?:[\s,T_@:/-]+|\s+(?:at|um)\s+)"
            if clock := whole(between + _CLOCK, day.end()) or whole(between + _LOOSE_CLOCK, day.end()):
                return TimestampFormat(day, clock)
    # As C programs write it: Jul 14 13:59:30 2026.
    between = rf"(?P<name>{_WORD}) +(?P<day>00?) (?P<clock>00:00:00) (?P<year>0000)"
    if (day := whole(between, begin)) and _month(day["name"]):
        return TimestampFormat(day, re.compile(_CLOCK).match(shape, *day.span("clock")))
    # Some loggers put the time first.
    if clock := re.compile(_CLOCK + r"[\s,]+", re.IGNORECASE).match(shape, begin):
        for pattern in _DATES:
            if (day := whole(pattern, clock.end())) and (
                "name" not in day.groupdict() or _month(day["name"])
            ):
                return TimestampFormat(day, clock)
    return None


def form_of(text: str, clock_only: bool = False) -> TimestampFormat | None:
    """None unless `text` is a date, a time or both."""
    return _form(shape_of(text), clock_only)


@dataclass
class TimestampColumn:
    """A column of dates and times, before the order of day and month is known."""

    # 0 where a cell has no date.
    dates: NDArray[np.int32]
    # Seconds since midnight; NaN where a cell has no time.
    clock: NDArray[np.float64]
    # Seconds ahead of UTC, NaN where a cell does not say; None if none does.
    offset: NDArray[np.float32] | None = None

    @classmethod
    def read(
        cls, cells: Cells, *, clock_only: bool = False, minutes_first: bool = False
    ) -> "TimestampColumn":
        """`clock_only` takes 10.15.30 for a time, and `minutes_first` 10:15 for minutes and seconds."""
        stamps = cls(np.zeros(len(cells), np.int32), np.full(len(cells), np.nan))
        for same_shape in by_shape(cells):
            form = _form(same_shape.shape, clock_only)
            if form and form.date:
                stamps.dates[same_shape.rows] = _date(same_shape, form.date)
            if form and form.clock:
                clock = _clock(same_shape, form.clock, minutes_first, bool(form.date))
                stamps.clock[same_shape.rows] = clock
                if form.date and np.isnan(clock).any():
                    stamps.dates[same_shape.rows] *= ~np.isnan(clock)
                if (offset := _offset(same_shape, form.clock)) is not None:
                    if stamps.offset is None:
                        stamps.offset = np.full(len(cells), np.nan, np.float32)
                    stamps.offset[same_shape.rows] = offset
        return stamps


def _date(same_shape: ShapeGroup, parts: re.Match[str]) -> NDArray[np.int32]:
    def digits(name: str) -> NDArray[np.int32]:
        return same_shape.digits(parts.span(name))

    if "third" in parts.groupdict():
        kind = _DOTTED if parts["mark"] == "." else _YEAR_LAST if len(parts["third"]) == 4 else _SHORT
        return kind * _KIND + digits("third") * 10000 + digits("first") * 100 + digits("second")
    month = _month(parts["name"]) if "name" in parts.groupdict() else digits("month")
    return _SETTLED * _KIND + digits("year") * 10000 + month * 100 + digits("day")


def _clock(
    same_shape: ShapeGroup, parts: re.Match[str], minutes_first: bool, dated: bool
) -> NDArray[np.float64]:
    hours, minutes = same_shape.digits(parts.span("hours")), same_shape.digits(parts.span("minutes"))
    if not parts["seconds"] and not dated and (minutes_first or parts["fraction"]):
        hours, minutes, seconds = hours // 60, hours % 60, minutes
    else:
        seconds = same_shape.digits(parts.span("seconds"))
    if half := parts.groupdict().get("half") or parts.groupdict().get("before"):
        after_noon = half[0] in "pP" or half in ("午後", "下午", "오후")
        hours = np.where(hours > 12, hours, hours % 12 + 12 * after_noon)
    clock: NDArray[np.float64] = (hours * 3600 + minutes * 60 + seconds).astype(np.float64)
    if parts["fraction"]:
        clock += same_shape.fraction(parts.span("fraction"))
    clock[(minutes > 59) | (seconds > 60) | (dated and clock > DAY)] = np.nan
    return clock


def _offset(same_shape: ShapeGroup, parts: re.Match[str]) -> NDArray[np.int32] | int | None:
    found = parts.groupdict()
    if found.get("sign"):
        seconds = (
            same_shape.digits(parts.span("zone_hours")) * 3600
            + same_shape.digits(parts.span("zone_minutes")) * 60
        )
        return np.asarray(np.minimum(seconds, 18 * 3600) * (1 if parts["sign"] == "+" else -1))
    if found.get("named"):
        return 3600 * _NAMED_ZONES.get(parts["named"].upper(), 0)
    return 0 if found.get("utc") else None


def settled(yyyymmdd: NDArray[np.float64]) -> NDArray[np.int32]:
    """Numbers such as 20260714 as `TimestampColumn.dates`."""
    usable = (yyyymmdd > 0) & (yyyymmdd < _KIND)
    return np.where(usable, yyyymmdd + _SETTLED * _KIND, 0).astype(np.int32)


def _day(code: int, order: DateOrder) -> float:
    """Days since 1970, or NaN if there is no such date."""
    kind, year, month, day = code // _KIND, code // 10000 % 10000, code // 100 % 100, code % 100
    if kind != _SETTLED:
        if order == "dmy":
            month, day = day, month
        elif order == "ymd":
            year, month, day = month, day, year
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days if 1970 <= year < 2200 else np.nan
    except ValueError:
        return np.nan


def days_of(
    stamps: TimestampColumn, order: DateOrder | None = None, others: Sequence[str] = ()
) -> tuple[NDArray[np.float64], DateOrder | None]:
    """Each stamp's day since 1970, NaN where it has no real date; and the order, if one was needed.

    Without `order`, it is the one that makes every date real (with `others`, more dates from the same
    hand), or the only one in which midnight leads to the next day.
    """
    firsts = np.flatnonzero(np.diff(stamps.dates, prepend=-1))
    codes, runs = np.unique(stamps.dates[firsts], return_inverse=True)
    readings = {
        each: np.array([_day(int(code), each) for code in codes], float)[runs] for each in DATE_ORDERS
    }
    open_codes = codes[codes >= _YEAR_LAST * _KIND]
    lengths = np.diff(firsts, append=len(stamps.dates))
    if not len(open_codes):
        return np.repeat(readings["dmy"], lengths), None
    if order is None:
        unreal = {each: int(lengths[np.isnan(days)].sum()) for each, days in readings.items()}
        orders = [each for each in DATE_ORDERS if unreal[each] == min(unreal.values())]
        more = [
            int(code)
            for code in TimestampColumn.read(cells_of(others)).dates
            if code // _KIND == open_codes[0] // _KIND
        ]
        orders = [each for each in orders if not any(np.isnan(_day(code, each)) for code in more)] or orders
        clock = np.nan_to_num(stamps.clock)
        turn = clock[firsts[1:]] - clock[firsts[1:] - 1]
        joins = {each: int((abs(np.diff(readings[each]) * DAY + turn) < DAY / 2).sum()) for each in orders}
        orders = [each for each in orders if joins[each] == max(joins.values())]
        # No country writes month.day.year with points.
        if "dmy" in orders and (open_codes >= _DOTTED * _KIND).all():
            orders = ["dmy"]
        order = orders[0]
        for run in range(len(firsts) if len(orders) > 1 else 0):
            days = {each: readings[each][run] for each in orders if not np.isnan(readings[each][run])}
            if len(set(days.values())) > 1:
                choices = [(each, spelled(day)) for each, day in days.items()]
                meanings = " or ".join(dict.fromkeys(meaning for _, meaning in choices))
                raise AmbiguousInput(f"a date could be {meanings}.", "date_order", choices)
    return np.repeat(readings[order], lengths), order


def spelled(days: float) -> str:
    day = date(1970, 1, 1) + timedelta(days)
    return f"{day.day} {day:%B %Y}"


def wall_times(texts: Sequence[str], order: DateOrder | None = None) -> NDArray[np.float64]:
    """Seconds since 1970 as the clock showed them, NaN where a text has no date. Offsets are ignored."""
    stamps = TimestampColumn.read(cells_of(texts))
    return days_of(stamps, order)[0] * DAY + np.nan_to_num(stamps.clock)
