"""A table's rows as arrays, gathered a block at a time."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.files import limits
from acquisition.files.columns.layout import Layout
from acquisition.files.columns.values import NO_VALUE, FaultCount, Rows, RowValues, a_weighted_totals
from acquisition.files.containers.lines import Lines
from compliance.errors import BadInput
from compliance.parsing.date_columns import DAY, TimestampColumn
from compliance.parsing.number_columns import by_shape, is_number, numbers, plain


class TableArrays:
    """One table's rows, added a block at a time, with counts of the lines that could not be read."""

    def __init__(self, layout: Layout, sheet: str, expected_rows: float, first_line: int) -> None:
        self.layout = layout
        self.sheet = sheet
        self.first_line = first_line
        self.count = 0
        # Row counts at which the header came again.
        self.breaks: list[int] = []
        self.has_level = False
        # The cells of its last row, and of the rows that are totals of the others.
        self.last: list[str] = []
        self.totals: list[list[str]] = []
        # Whether it was made from a report that lists its figures down the page.
        self.from_report = False
        # What is wrong with a side table, which matters only if the file has no better one.
        self.failure: BadInput | None = None
        self.groups: dict[bytes, int] = {}
        self.faults: dict[str, FaultCount] = defaultdict(FaultCount)
        self.keeps_bands = bool(layout.spectrum) and expected_rows * len(layout.levels) <= limits.BAND_VALUES
        self._parts: dict[str | int, list[NDArray[Any]]] = defaultdict(list)
        self._expected_rows = expected_rows - first_line
        self._bands: NDArray[np.float32] | None = None

    def stamped(self, lines: Lines, first: int) -> tuple[TimestampColumn | None, NDArray[np.bool_]]:
        """The stamps of the lines from `first` on, and which of those lines are whole rows of this table."""
        layout, rows = self.layout, slice(first, None)
        moment, widths = layout.stamps.moment, lines.widths[rows]
        if not moment.fields:
            cells = lines.column(layout.levels[0], rows)
            stamps, good = None, np.zeros(len(cells), bool)
            for same_shape in by_shape(cells):
                good[same_shape.rows] = is_number(same_shape.shape) or bool(
                    NO_VALUE.fullmatch(plain(same_shape.shape))
                )
            good &= (cells != b"") | (widths > 1) & (lines.column(0, rows) != b"")
        else:
            stamps = moment.read(lines, rows)
            good = ~np.isnan(stamps.clock) if moment.time else stamps.dates > 0
            if moment.date and moment.time and not stamps.dates.all():
                # A date may be left out where it repeats, but not be something else.
                good &= (stamps.dates > 0) | (
                    np.strings.strip(lines.column(moment.date.column, rows), b' "') == b""
                )
        width = len(layout.header.names)
        named = max((index + 1 for index, name in enumerate(layout.header.names) if name), default=width)
        if lines.spaced:
            good &= (widths > max(layout.levels)) & (widths <= named)
        elif lines.separator == "," and widths.max(initial=0) > named:
            # Decimal commas between commas push every later value into the wrong column.
            pushed = np.strings.isdigit(lines.column(named, rows))
            pushed &= np.strings.isdigit(lines.column(min(layout.levels), rows)) & good
            self.faults["pushed"].add(int(pushed.sum()), lines.first + first + int(pushed.argmax()))
            good &= ~pushed
        good &= widths > max(layout.levels)
        if lines.unfinished and len(good) > 2 and good[-1]:
            good[-1] = not self._cut_short(lines)
        return stamps, good

    def _cut_short(self, lines: Lines) -> bool:
        """Whether the file ends within a level, so that 65.3 would be read as 6."""
        last = int(lines.widths[-1]) - 1
        if last + 1 < lines.widths[-3:-1].min():
            return True
        if last not in self.layout.levels:
            return False
        *before, final = (cell.strip() for cell in lines.column(last, slice(-20, None)).tolist())
        sizes = [len(re.sub(rb"^\D*\d+", b"", cell)) for cell in before if re.search(rb"\d", cell)]
        lone_digit = len(final) == 1 and all(len(cell) > 1 for cell in before)
        return lone_digit or (
            len(sizes) > 5 and len(set(sizes)) == 1 and len(re.sub(rb"^\D*\d+", b"", final)) < sizes[0]
        )

    def take(self, lines: Lines, first: int, stamps: TimestampColumn | None, good: NDArray[np.bool_]) -> None:
        """Keep the `good` lines, counted from `first`."""
        try:
            if good.any():
                self._take(lines, first, stamps, good)
        except BadInput as failure:
            if not self.layout.side_table:
                raise
            self.failure = self.failure or failure

    def _take(
        self, lines: Lines, first: int, stamps: TimestampColumn | None, good: NDArray[np.bool_]
    ) -> None:
        layout = self.layout
        picked: Rows = slice(0, len(good)) if good.all() else np.flatnonzero(good)
        rows: Rows = slice(first, first + len(good)) if isinstance(picked, slice) else picked + first
        values = RowValues(layout, lines, rows, self.faults, self.place)
        found: dict[str | int, NDArray[Any]] = {}
        for column in {column for channel in layout.channels for column in channel.columns.values()}:
            found[column] = values.levels(column)
        for column in layout.dosimeter.columns.values() if layout.dosimeter else ():
            found[column] = values.dose_figures(column)
        if layout.spectrum:
            bands = values.bands(layout.spectrum)
            for weighting, total in a_weighted_totals(bands, layout.spectrum).items():
                found[f"total {weighting}"] = total
            if self.keeps_bands:
                found["bands"] = bands
        self.has_level = self.has_level or not all(np.isnan(array).all() for array in found.values())
        found["flags"] = values.flags
        if layout.spectrum:
            found["band overload"] = values.band_overload
        if stamps:
            found |= {"dates": stamps.dates[picked], "clock": stamps.clock[picked]}
            if stamps.offset is not None:
                self._parts.setdefault("offset", [np.full(self.count, np.nan, np.float32)])
                found["offset"] = stamps.offset[picked]
            elif "offset" in self._parts:
                found["offset"] = np.full(len(values.flags), np.nan, np.float32)
        if layout.stamps.end:
            ends = layout.stamps.end.read(lines, slice(first, None))
            found |= {"end dates": ends.dates[picked], "end clock": ends.clock[picked]}
        if duration := layout.stamps.duration:
            # Rion writes days before a length.
            cells, days = lines.column(duration.column, rows), np.zeros(1)
            if (np.strings.find(cells, b"d ") > 0).any():
                counted, _, cells = np.strings.rpartition(cells, b"d ")
                days = np.nan_to_num(numbers(counted))
            found["duration"] = (days * DAY + duration.parse(cells).clock).astype(np.float32)
        if layout.group is not None:
            names, which = np.unique(lines.column(layout.group, rows), return_inverse=True)
            codes = [self.groups.setdefault(name.strip(b' "'), len(self.groups)) for name in names.tolist()]
            found["group"] = np.array(codes, np.int32)[which]
        totals = np.count_nonzero(values.total) if not values.total.all() else 0
        places = np.flatnonzero(good) + first
        if totals:
            self.totals += [lines.row(int(at)) for at in places[values.total][:2]]
        self.last = lines.row(int((places[~values.total] if totals else places)[-1]))
        if "bands" in found:
            self._keep_bands(found.pop("bands")[~values.total if totals else slice(None)])
        for name, array in found.items():
            self._parts[name].append(array[~values.total] if totals else array)
        self.count += len(values.flags) - int(totals)
        limits.check_rows(self.count)

    def _keep_bands(self, bands: NDArray[np.float32]) -> None:
        """Straight into one array, since joining parts would hold the largest array twice."""
        end, held = self.count + len(bands), self._bands
        if held is None or end > len(held):
            # A table that has come this far is probably the whole file.
            likely = min(1.1 * self._expected_rows, 100 * end) if end > 8000 else 0
            self._bands = np.empty((int(likely if likely > end else 1.5 * end), bands.shape[1]), np.float32)
            if held is not None:
                self._bands[: self.count] = held[: self.count]
            held = self._bands
        held[self.count : end] = bands

    def place(self, line: int) -> str:
        return f"{self.sheet}, row {line}" if self.sheet else f"line {line}"

    def arrays(self) -> dict[str | int, NDArray[Any]]:
        """All that was gathered, by name or by column. The parts are let go one by one, to spare memory."""
        arrays = {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}
        if self._bands is not None:
            # Nothing else refers to it, so the spare rows can be cut off in place.
            self._bands.resize((self.count, self._bands.shape[1]), refcheck=False)
            arrays["bands"], self._bands = self._bands, None
        return arrays
