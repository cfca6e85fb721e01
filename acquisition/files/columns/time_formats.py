"""The ways in which one column can write time."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.header import Header
from acquisition.files.columns.level_names import SECONDS
from acquisition.files.containers.lines import Lines
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import DAY, TimestampColumn, form_of, settled
from compliance.parsing.number_columns import Cells, cells_of, is_number, numbers, plain

Style = Literal["dated", "clock", "serial", "yyyymmdd", "compact", "hhmmss", "fraction", "epoch", "elapsed"]
DATED = ("dated", "serial", "yyyymmdd", "compact")
_EXCEL_1970 = 25569
_FILLERS = ("in", "of", "day", "local", "hhmm", "hhmmss")


@dataclass(frozen=True)
class TimeField:
    """One column, or several that are read as one text."""

    column: int
    style: Style
    # Seconds for each unit of a number.
    unit: float = 1.0
    minutes_first: bool = False
    # A number whose name gives no unit, or 10:00 for either hours or minutes.
    unit_unsaid: bool = False
    # Further columns, each with the mark that goes before it.
    joined: tuple[tuple[bytes, int], ...] = ()

    def read(self, lines: Lines, rows: slice) -> TimestampColumn:
        cells = lines.column(self.column, rows)
        for mark, column in self.joined:
            cells = np.strings.add(np.strings.strip(cells, b' "'), mark)
            cells = np.strings.add(cells, np.strings.strip(lines.column(column, rows), b' "'))
        return self.parse(cells)

    def parse(self, cells: Cells) -> TimestampColumn:
        if self.style in ("dated", "clock"):
            return TimestampColumn.read(
                cells, clock_only=self.style == "clock", minutes_first=self.minutes_first
            )
        values = numbers(cells) * self.unit
        values[~(np.abs(values) < 1e15)] = np.nan
        dates = np.zeros(len(values), np.int32)
        if self.style == "serial":
            seconds = np.round((values - _EXCEL_1970) * DAY, 3)
            return TimestampColumn(_dates(seconds // DAY), seconds % DAY)
        if self.style == "yyyymmdd":
            return TimestampColumn(settled(values), values * np.nan)
        if self.style == "compact":
            dates, values = settled(values // 1e6), values % 1e6
        if self.style in ("compact", "hhmmss"):
            values = values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100
        return TimestampColumn(dates, np.round(values, 3 if self.style == "fraction" else 6))


def _dates(days: NDArray[np.float64]) -> NDArray[np.int32]:
    real = (days >= 0) & (days < 80000)
    dates = np.where(real, days, 0).astype(np.int64).astype("M8[D]")
    months = dates.astype("M8[M]")
    count = months.astype(np.int64)
    return settled(
        real * ((1970 + count // 12) * 1e4 + (count % 12 + 1) * 100 + (dates - months).astype(np.int64) + 1)
    )


def _unit(name: str) -> float | None:
    return next((SECONDS[word] for word in re.findall("[a-z]+", name) if word in SECONDS), None)


def step_in(header: Header) -> tuple[int, float] | None:
    """The column that gives the same length of time in every row, and that length in seconds."""
    for column, name in enumerate(map(plain, header.names)):
        timed = vocabulary.TIME.search(name) or vocabulary.DURATION.search(name) or "step" in name
        if timed and (unit := _unit(name)) and len(set(values := header.values(column))) == 1:
            step = float(numbers(cells_of(values[:1]))[0]) * unit
            if len(values) > 1 and 0 < step <= DAY:
                return column, step
    return None


def field_of(header: Header, column: int, role: str = "") -> TimeField | None:
    """How a column writes time, judged by its first values and its name."""
    name, values = plain(header.names[column]), header.values(column)
    dated, timed = role == "date" or vocabulary.DATE.search(name), role or vocabulary.TIME.search(name)
    dotted_time = bool(timed and not dated)
    values = [re.sub(r"^\d+d ", "", cell) for cell in values]
    forms = [form for cell in values if (form := form_of(cell, dotted_time))]
    if forms and 2 * len(forms) >= len(values):
        if any(form.date for form in forms):
            return TimeField(column, "dated")
        short = all(form.clock and not form.clock["seconds"] for form in forms)
        beyond_a_day = short and np.nanmax(TimestampColumn.read(cells_of(values)).clock, initial=0) > DAY
        minutes_first = bool(re.search(r"(?<!:)\bmm?:ss", name) or beyond_a_day)
        return TimeField(
            column, "clock", minutes_first=minutes_first, unit_unsaid=short and "hh:" not in name
        )
    if not values or not is_number(values[0]) or (header.quantities[column] and not role and not dated):
        return None
    found = numbers(cells_of(values))
    first, whole = found[0], bool((np.nan_to_num(found) % 1 == 0).all())
    named = (
        dated
        or timed
        or any(
            each.search(name)
            for each in (vocabulary.START, vocabulary.END, level_vocabulary.ELAPSED, vocabulary.DURATION)
        )
    )
    if named or column == 0:
        for unit in (1.0, 1e-3, 1e-6, 1e-9):
            if 6e8 < first * unit < 4.2e9:
                return TimeField(column, "epoch", unit)
        for scale in (1, 1e4, 1e6) if whole and not _unit(name) else ():
            if 19900101 <= first / scale < 21000101:
                return (
                    TimeField(column, "yyyymmdd") if scale == 1 else TimeField(column, "compact", 1e6 / scale)
                )
        small_steps = not whole and np.nanmax(found) - first < 0.5
        if 32874 < first < 73051 and not _unit(name) and (dated or small_steps):
            return TimeField(column, "serial")
    # "Passing time" and "Relative humidity" are no clocks, unless they count on evenly.
    steps = np.diff(found)
    even = len(steps) > 1 and steps.min() > 0 and np.ptp(steps) < 0.5 * steps.min()
    known = (vocabulary.TIME, vocabulary.START, vocabulary.END, level_vocabulary.ELAPSED, vocabulary.DURATION)
    clear = vocabulary.DURATION.search(name) or all(
        word in SECONDS or word in _FILLERS or any(each.search(word) for each in known)
        for word in re.findall(r"[^\W\d_]+", name)
    )
    return (
        TimeField(column, "elapsed", _unit(name) or 1.0, unit_unsaid=not _unit(name))
        if role or (named and not dated and (even or clear))
        else None
    )


def beside_a_date(header: Header, field: TimeField) -> TimeField:
    """A number beside a date is a time of day."""
    name, values = plain(header.names[field.column]), header.values(field.column)
    if field.style != "elapsed" or _unit(name.replace("hhmm", "")):
        return field
    if all(re.fullmatch(r"\d{5,6}", cell) for cell in values) or "hhmmss" in name:
        return TimeField(field.column, "hhmmss")
    if all(re.fullmatch(r"\d{4}", cell) for cell in values) or "hhmm" in name:
        return TimeField(field.column, "hhmmss", 100)
    if np.nanmax(numbers(cells_of(values))) < 1:
        return TimeField(field.column, "fraction", DAY)
    if re.fullmatch("hour|heure|h?ora", name):
        return TimeField(field.column, "elapsed", 3600)
    raise header.ask(f"{header.labels[field.column]} holds {values[0]}, which is not a time of day.", "time")
