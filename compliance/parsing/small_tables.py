"""Reading a table that someone else laid out: its headings, times and quantities."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.guide.steps import Cells
from compliance.parsing import date_columns, number_columns, units
from compliance.record.editing import RecordT, build
from compliance.record.inspection import AnyInspection

# Headings in English, German, French and Italian, as `words` gives them. The first that fits a column has it.
WHEN = {
    "end": r"^(end|to|until|bis|ende|fin|fine)\b|\bend (time|date)|\btime end",
    "time": r"(?<!passing )(?<!by )\b"
    r"(time|timestamp|datetime|start|from|zeit|uhrzeit|zeitstempel|von|heure|ora|orario)\b",
    "date": r"\b(date|day|datum|tag|data|giorno|jour)\b",
}
SPEED = r"speed|geschw|vitesse|velocit|^v\b"
_NOTHING = {"", "-", "--", "---", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?"}
_UNIT = re.compile(
    r"km ?/ ?h|kmh|kph|m ?/ ?s|mph|knots|\bkts?\b|\bkn\b|[°º] ?[cf]\b|(?<![a-z])(?:km|m|ft|s|min|f)\b", re.I
)
_EPOCH = datetime(1970, 1, 1)


def words(text: str) -> str:
    return " ".join(re.sub(r"[^a-z0-9]+", " ", number_columns.plain(text)).split())


def _from_serial(text: str) -> str:
    """A spreadsheet's count of days, left in a cell that lost its format, as a date or a time."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?|0[.,]\d{3,}", text):
        return text
    days = float(text.replace(",", "."))
    moment = datetime(1899, 12, 30) + timedelta(seconds=round(days * date_columns.DAY))
    return moment.isoformat() if days >= 1 else moment.time().isoformat()


def extent(inspection: AnyInspection) -> Span | None:
    """When the campaign took place, as far as anything entered shows."""
    moments = [moment for history in inspection.histories if len(history) for moment in history.span]
    stated = (getattr(inspection.subject, name, None) for name in ("period_start", "period_end"))
    moments += [time.timestamp() for time in stated if time]
    moments = moments or [entry.span[0] for entry in inspection.log]
    return (min(moments), max(moments)) if moments else None


@dataclass(frozen=True)
class Line:
    table: Table
    number: int
    cells: Sequence[str]

    def text(self, key: str) -> str:
        column = self.table.columns.get(key, len(self.cells))
        text = self.cells[column] if column < len(self.cells) else ""
        return "" if text.lower() in _NOTHING else text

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

    def record(self, model: type[RecordT], **values: Any) -> RecordT:
        with self.blamed():
            return build(model, {name: value for name, value in values.items() if value is not None})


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
        for sheet, rows in cells.items():
            for at, row in enumerate(rows[:60]):
                self.name = name if len(cells) == 1 else f"{name}, sheet {sheet}"
                self.head = list(row)
                self.columns = _columns(row, headings)
                if all(self.has(*keys) for keys in (needed, *also)):
                    self._take(rows, at)
                    return
        raise BadInput(f"{name}: no row of headings was found. It could read: {example}.")

    def _take(self, rows: Sequence[Sequence[str]], at: int) -> None:
        body = [
            (n, row) for n, row in enumerate(rows[at + 1 :], at + 2) if any(row) and list(row) != self.head
        ]
        if body and not any(re.search(r"\d", cell) for cell in body[0][1]):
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

    def has(self, *keys: str) -> bool:
        return any(key in self.columns for key in keys)

    def heading(self, key: str) -> str:
        return self.head[self.columns[key]].strip()

    def unit(self, key: str, dimension: units.Dimension, usual: str | None) -> str:
        for found in _UNIT.findall(self.heading(key).replace("_", " ")):
            try:
                return units.split(f"1 {found}", dimension)[1]
            except BadInput:
                continue
        if usual is None:
            heading = self.heading(key)
            raise BadInput(
                f"{self.name}: give the unit of {heading!r} in its heading, as in '{heading} (m/s)'."
            )
        return usual

    def _stamp_texts(self, key: str) -> list[str]:
        texts, day = [], ""
        for line in self.lines:
            clock = _from_serial(line.text(key))
            form = date_columns.form_of(clock, clock_only=self.has("date") and key != "date")
            if key == "date" or (form and form.date and form.clock):
                texts.append(clock)
                continue
            # A date is often written only where it changes.
            day = _from_serial(line.text("date")).removesuffix("T00:00:00").removesuffix(" 00:00:00") or day
            texts.append(f"{day} {clock}".strip() if clock else "")
        return texts

    def clock_times(self) -> list[float] | None:
        """Seconds since midnight, for a table that has times and no dates at all."""
        if self.has("date") or not self.has("time"):
            return None
        read = date_columns.Stamps.read(number_columns.cells_of(self._stamp_texts("time")))
        return None if read.dates.any() or np.isnan(read.clock).any() else read.clock.tolist()

    def times(self, inspection: AnyInspection, key: str | None = None, series: str = "") -> list[datetime]:
        """Each line's time. Lines that differ in the column `series` may share one."""
        key = key or next(key for key in ("time", "end", "date") if self.has(key))
        texts = self._stamp_texts(key)
        read = date_columns.Stamps.read(number_columns.cells_of(texts))
        if np.isnan(read.clock).all() and read.dates.any():
            raise BadInput(
                f"{self.name}: {self.heading(key)!r} has dates, but no column has the time of day."
            )
        walls = self._days(inspection, read) * date_columns.DAY + np.nan_to_num(read.clock)
        offsets = np.full(len(texts), np.nan) if read.offset is None else read.offset
        ascending, latest, found = not walls[-1] < walls[0], dict[str, float](), []
        for line, text, wall, offset in zip(self.lines, texts, walls.tolist(), offsets.tolist(), strict=True):
            with line.blamed(key):
                if math.isnan(wall):
                    raise BadInput(f"{text!r} is not a date and time, such as 2026-07-14 07:30")
                zone = inspection.zone if math.isnan(offset) else timezone(timedelta(seconds=offset))
                moment = (_EPOCH + timedelta(seconds=round(wall, 3))).replace(tzinfo=zone)
                again = moment.replace(fold=1)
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

    def _days(self, inspection: AnyInspection, read: date_columns.Stamps) -> Any:
        try:
            return date_columns.days_of(read)[0]
        except date_columns.Unsettled as doubt:
            start, end = np.array(extent(inspection) or (np.nan, np.nan)) / date_columns.DAY
            meanings = [date_columns.days_of(read, order)[0] for order in date_columns.DATE_ORDERS]
            near = [days for days in meanings if ((days > start - 7) & (days < end + 7)).all()]
            if near and all(np.array_equal(days, near[0]) for days in near):
                return near[0]
            raise BadInput(f"{self.name}: {doubt} Write the dates as 2026-07-14.") from None

    def intervals(self, inspection: AnyInspection, series: str = "") -> list[tuple[datetime, datetime]]:
        """From and to. One time is a line's start, unless its heading calls it the end."""
        times = self.times(inspection, series=series)
        if self.has("time") and self.has("end"):
            ends = self.times(inspection, "end", series)
            return [(start, end + timedelta(end <= start)) for start, end in zip(times, ends, strict=True)]
        steps, counts = np.unique(
            np.diff(np.unique([time.timestamp() for time in times])), return_counts=True
        )
        step = timedelta(seconds=float(steps[counts.argmax()]) if len(steps) else 1800)
        return [(time - step, time) if self.has("end") else (time, time + step) for time in times]


def heading_of(cell: str, headings: Mapping[str, str]) -> str | None:
    text = words(cell[:200])
    return next((key for key, pattern in headings.items() if re.search(pattern, text)), None)


def _columns(row: Sequence[str], headings: Mapping[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, cell in enumerate(row):
        if (key := heading_of(cell, headings)) is not None:
            columns.setdefault(key, column)
    return columns


def merged(old: Sequence[RecordT], new: Sequence[RecordT], field: str) -> list[RecordT]:
    """A new table replaces what was there for the time it covers, so importing twice is harmless."""
    times = [getattr(record, field) for record in new]
    first, last = (min(times), max(times)) if times else (None, None)
    kept = [record for record in old if not (times and first <= getattr(record, field) <= last)]
    return sorted([*kept, *new], key=lambda record: getattr(record, field))
