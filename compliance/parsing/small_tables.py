"""The reader of small tables, such as timetables, traffic counts and weather logs, in any layout."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from compliance.errors import BadInput
from compliance.parsing import date_columns, number_columns, table_times, units
from compliance.parsing.headings import (
    ROWS_SEARCHED,
    WHEN,
    cell_at,
    columns_of,
    not_used,
    time_columns,
    unit_in,
)
from compliance.parsing.vocabulary import DATE, is_missing, words

# A workbook's sheets by name, or a text table's one sheet, as rows of cells.
Cells = Mapping[str, Sequence[Sequence[str]]]
# As in the unit W/m^2.
_POWER = re.compile(r"(?<=[m^])[23]\b")


class Imported(dict[str, Any]):
    """The values that a table gives, by dotted path, with what the user should know of how it was read."""

    def __init__(self, values: Mapping[str, Any], *notes: str) -> None:
        super().__init__(values)
        self.notes = notes


@dataclass(frozen=True)
class Line:
    """One row of values, with its number in the file."""

    table: Table
    number: int
    cells: Sequence[str]

    def text(self, key: str) -> str:
        text = cell_at(self.cells, self.table.columns.get(key, len(self.cells)))
        return "" if is_missing(text) else text

    @contextmanager
    def blamed(self, key: str = "") -> Iterator[None]:
        """Name the place of whatever is refused inside."""
        try:
            yield
        except BadInput as error:
            column = f", {self.table.heading(key)!r}" if key else ""
            raise BadInput(f"{self.table.name}, row {self.number}{column}: {error}") from None

    def figure(self, key: str) -> float | None:
        if not (text := self.text(key)):
            return None
        try:
            return units.number(text)
        except BadInput:
            if re.search("[^0-9,]", text) and (value := number_columns.number(text)) is not None:
                return value
            with self.blamed(key):
                raise

    def count(self, key: str) -> int | None:
        # A count has no decimals, so a mark before three digits can only group thousands.
        if re.fullmatch(
            r"[1-9]\d{0,2}([,.'’ \xa0\u202f](?!000$)\d{3}|[,'’ \xa0\u202f]000)+", text := self.text(key)
        ):
            return int(re.sub(r"\D", "", text))
        value = self.figure(key)
        if value is not None and not (0 <= value < 1e9 and value == int(value)):
            with self.blamed(key):
                raise BadInput(f"{text!r} is not a count")
        return None if value is None else int(value)

    def quantity(self, key: str, dimension: units.Dimension, usual: str | None) -> str | None:
        """With the unit in the cell, or else in the heading, or else the `usual` one."""
        if not (text := self.text(key)):
            return None
        if number_columns.is_number(text):
            text = f"{self.figure(key):.10g} {self.table.unit(key, dimension, usual)}"
        with self.blamed(key):
            units.in_base_unit(text, dimension)
        return text


class Table:
    """The first table among `cells` that has one of the `needed` columns, and each of `also`."""

    def __init__(
        self,
        name: str,
        cells: Cells,
        headings: Mapping[str, str],
        needed: Sequence[str],
        example: str,
        also: Sequence[Sequence[str]] = (("time", "date", "end"),),
    ) -> None:
        # The level reader's wider words for times come second, so that they cannot displace a plain "Time".
        for wider in (False, True) if WHEN.items() <= headings.items() else (False,):
            for sheet, rows in cells.items():
                for at, row in enumerate(rows[:ROWS_SEARCHED]):
                    self.name = name if len(cells) == 1 else f"{name}, sheet {sheet}"
                    self.head = list(row)
                    self.columns = columns_of(row, headings)
                    if wider:
                        self.columns |= time_columns(row, rows[at + 1 : at + 4], self.columns.values())
                    if all(self.has(*keys) for keys in (needed, *also)):
                        self._take(rows, at)
                        if WHEN.items() <= headings.items():
                            self._find_dates()
                        self._other_sheets = [
                            f"sheet {other}"
                            for other in cells
                            if other != sheet and any(map(any, cells[other]))
                        ]
                        return
        raise BadInput(f"{name}: no row of headings was found. It could read: {example}.")

    def _take(self, rows: Sequence[Sequence[str]], at: int) -> None:
        body = [
            (n, row) for n, row in enumerate(rows[at + 1 :], at + 2) if any(row) and list(row) != self.head
        ]
        if body and not any(re.search(r"\d", _POWER.sub("", cell)) for cell in body[0][1]):
            # A second row of headings, with the units.
            for column, unit in enumerate(body.pop(0)[1][: len(self.head)]):
                self.head[column] += f" {unit}"
        # Remarks and totals are no data.
        self.lines = [
            Line(self, number, row)
            for number, row in body
            if not (row[0].startswith("#") or re.match(r"(total|sum|mean|average)", words(row[0])))
            and (len(row) > 1 or row[0][0].isdigit())
        ]
        if not self.lines:
            raise BadInput(f"{self.name}: there is nothing under the headings in row {at + 1}.")
        for line in self.lines:
            if len(line.cells) > len(self.head) and number_columns.is_number(line.cells[-1]):
                raise BadInput(
                    f"{self.name}, row {line.number}: there are more cells than headings. "
                    "Has a decimal comma split a number?"
                )

    def _find_dates(self) -> None:
        """Times of day beside a column of dates are no daily timetable, whatever that column is called."""
        first = self.lines[0]
        form = date_columns.form_of(table_times.from_serial(first.text("time") or first.text("end")), True)
        if self.has("date") or not form or form.date:
            return
        dated = {}
        for column, heading in enumerate(self.head):
            named, cell = DATE.search(number_columns.plain(heading)), cell_at(first.cells, column)
            form = date_columns.form_of(table_times.from_serial(cell) if named else cell)
            limits = re.search(r"valid|gultig|since|until|\b(ab|bis|dal|from|to)\b", words(heading))
            if form and form.date and not limits and column not in self.columns.values():
                dated[column] = not named
        if dated:
            self.columns["date"] = min(dated, key=dated.__getitem__)

    def imported(self, values: Mapping[str, Any], *notes: str) -> Imported:
        """`values`, with a note of each column of numbers and each sheet that they were not taken from."""
        used = {column for key, column in self.columns.items() if key != "unused"}
        numeric = {
            column
            for line in (*self.lines[:50], *self.lines[-50:])
            for column, cell in enumerate(line.cells[: len(self.head)])
            if column not in used and re.match(r"[-−+]?\d", cell)
        }
        names = [self.head[column].strip() or f"column {column + 1}" for column in sorted(numeric)]
        names += self._other_sheets
        return Imported(values, *notes, *([not_used(names)] if names else []))

    def has(self, *keys: str) -> bool:
        return any(key in self.columns for key in keys)

    def heading(self, key: str) -> str:
        return self.head[self.columns[key]].strip()

    def unit(self, key: str, dimension: units.Dimension, usual: str | None) -> str:
        if unit := unit_in(self.heading(key), dimension):
            return unit
        if usual is None:
            heading = self.heading(key)
            raise BadInput(
                f"{self.name}: give the unit of {heading!r} in its heading, as in '{heading} (m/s)'."
            )
        return usual

    def _stamp_texts(self, key: str) -> list[str]:
        texts, day = [], ""
        for line in self.lines:
            clock = table_times.from_serial(line.text(key))
            form = date_columns.form_of(clock, clock_only=self.has("date") and key != "date")
            if key == "date" or (form and form.date and form.clock):
                texts.append(clock)
                continue
            # A date is often written only where it changes.
            day = (
                table_times.from_serial(line.text("date")).removesuffix("T00:00:00").removesuffix(" 00:00:00")
                or day
            )
            texts.append(f"{day} {clock}".strip() if clock else "")
        return texts

    def clock_times(self) -> list[float] | None:
        """Seconds since midnight, for a table that has times and no dates at all."""
        if self.has("date") or not self.has("time"):
            return None
        read = date_columns.TimestampColumn.read(number_columns.cells_of(self._stamp_texts("time")))
        return None if read.dates.any() or np.isnan(read.clock).any() else read.clock.tolist()

    def times(self, frame: table_times.TimeFrame, key: str | None = None, series: str = "") -> list[datetime]:
        """Each line's time. Lines that differ in the column `series` may share one."""
        key = key or next(key for key in ("time", "end", "date") if self.has(key))
        texts = self._stamp_texts(key)
        read = date_columns.TimestampColumn.read(number_columns.cells_of(texts))
        if np.isnan(read.clock).all() and read.dates.any():
            raise BadInput(
                f"{self.name}: {self.heading(key)!r} has dates, but no column has the time of day."
            )
        try:
            days = table_times.days_near(read, frame.span)
        except date_columns.AmbiguousInput as doubt:
            raise BadInput(f"{self.name}: {doubt} Write the dates as 2026-07-14.") from None
        walls = days * date_columns.DAY + np.nan_to_num(read.clock)
        offsets = np.full(len(texts), np.nan) if read.offset is None else read.offset
        ascending, latest, found = not walls[-1] < walls[0], dict[str, float](), []
        for line, text, wall, offset in zip(self.lines, texts, walls.tolist(), offsets.tolist(), strict=True):
            with line.blamed(key):
                if math.isnan(wall):
                    raise BadInput(f"{text!r} is not a date and time, such as 2026-07-14 07:30")
                zone = frame.zone if math.isnan(offset) else timezone(timedelta(seconds=offset))
                moment, again = table_times.in_zone(round(wall, 3), zone)
                if again.timestamp() < moment.timestamp():
                    raise BadInput(
                        f"the clocks skipped {text} in {zone}; add each time's offset, such as +01:00"
                    )
            # In autumn an hour comes twice, and only the order of the lines tells which is meant.
            before = latest.get(line.text(series), -math.inf if ascending else math.inf)
            if moment.timestamp() <= before if ascending else again.timestamp() < before:
                moment = again
            latest[line.text(series)] = moment.timestamp()
            found.append(datetime.fromisoformat(moment.isoformat()))
        return found

    def intervals(self, frame: table_times.TimeFrame, series: str = "") -> list[tuple[datetime, datetime]]:
        """From and to. One time is a line's start, unless its heading calls it the end."""
        times = self.times(frame, series=series)
        if self.has("time") and self.has("end"):
            ends = self.times(frame, "end", series)
            return [(start, end + timedelta(end <= start)) for start, end in zip(times, ends, strict=True)]
        steps, counts = np.unique(
            np.diff(np.unique([time.timestamp() for time in times])), return_counts=True
        )
        step = timedelta(seconds=float(steps[counts.argmax()]) if len(steps) else 1800)
        return [(time - step, time) if self.has("end") else (time, time + step) for time in times]
