"""The general table reader: finds the tables of levels in any sheet, whatever made it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import starmap, takewhile

import numpy as np

from acquisition.files import limits
from acquisition.files.assembly.arrays import TableArrays
from acquisition.files.assembly.measurements import measurements
from acquisition.files.assembly.summary_report import summary_sheet
from acquisition.files.columns.header import Header, Row, header_of, holds_values, is_blank
from acquisition.files.columns.layout import Layout, layout_of
from acquisition.files.columns.preamble import NOTHING, FileMetadata, about
from acquisition.files.containers.lines import Lines, blocks
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.errors import BadInput
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import form_of
from compliance.parsing.number_columns import is_number, plain, shape_of

_SAMPLE_ROWS = 30
# Lines in a row that belong to no table, after which a sheet is given up.
_PATIENCE = 5000


class _Finder:
    """Goes through sheets. Rows of a known table are taken in bulk; only the lines between are looked at."""

    def __init__(self, known: FileMetadata, options: Options) -> None:
        self.known = known
        self.options = options
        self.tables: list[TableArrays] = []
        # Why the likeliest of the other tables could not be read.
        self.doubt: BadInput | None = None
        self.carried = NOTHING

    def scan(self, sheet: Sheet, progress: Progress | None) -> None:
        limits.check_rows(sheet.length / 1.1)
        self.sheet = sheet
        self.table: TableArrays | None = None
        # A table that a title such as "Overall" has ended.
        self.closed: TableArrays | None = None
        # The lines since the last row of a table.
        self.above: list[Row] = []
        self.strays = 0
        before = len(self.tables)
        for lines in blocks(sheet):
            at = 0
            while at < len(lines) and self.strays < _PATIENCE:
                at = self._follow(self.table, lines, at) if self.table else self._seek(lines, at)
            if self.strays >= _PATIENCE:
                if self.table and not self.table.layout.side_table:
                    place = self.table.place(lines.first + at - _PATIENCE)
                    raise BadInput(f"from about {place}, thousands of lines are not rows of its table.")
                break
            if progress:
                progress(min(1.0, (lines.first + len(lines)) / sheet.length))
        if len(self.tables) == before:
            # A sheet of settings speaks for the sheets after it.
            self.carried = about(sheet.top(150)).over(self.carried)

    def logs(self) -> list[TableArrays]:
        """The tables that are surely measurements. The others are a last resort."""
        return [
            table
            for table in self.tables
            if (table.count > 200 and table.layout.stamps.moment.fields)
            or (not table.layout.side_table and (table.has_level or table.faults["damaged"].count))
        ]

    def _seek(self, lines: Lines, at: int) -> int:
        if not lines.filled[at]:
            self._note([])
            return at + (int(lines.filled[at:].argmax()) or len(lines) - at)
        row = lines.row(at)
        if holds_values(row):
            if self._begin(lines, at):
                return at
            # One stamped row under a title such as "Overall" is a total. More deserve a word.
            if self.closed and self._follows_its_like(row):
                self.closed.faults["skipped"].add(1, lines.first + at)
        self._note(row)
        return at + 1

    def _follows_its_like(self, row: Row) -> bool:
        """Whether the lines above are values too, and so no header."""
        said = [line for line in self.above[-6:] if not is_blank(line)][-3:]
        return bool(said) and len(said[-1]) == len(row) and all(map(holds_values, said))

    def _note(self, row: Row) -> None:
        self.strays += not is_blank(row)
        if not (is_blank(row) and self.above and is_blank(self.above[-1])):
            self.above.append(row)

    def _follow(self, table: TableArrays, lines: Lines, first: int) -> int:
        """Take the table's rows from `first` on, up to the start of another table."""
        stamps, good = table.stamped(lines, first)
        filled = np.flatnonzero(lines.filled[first:])
        odd = ~good[filled]
        end = len(good)
        for index in map(int, filled[odd | np.append(bool(self.above), odd)[:-1]]):
            at, row = first + index, lines.row(first + index)
            if at and not lines.filled[at - 1]:
                self._note([])
            said = [line for line in self.above[-6:] if not is_blank(line)]
            if said and (good[index] or holds_values(row)):
                if self._begin(lines, at):
                    if self.table is not table:
                        end = index
                        break
                    table.breaks.append(table.count + int(good[:index].sum()))
                elif good[index] and any(_is_summary_title(line) for line in said):
                    self.table, self.closed, end = None, table, index
                    break
                elif good[index]:
                    lost = [
                        line
                        for line in self.above
                        if not is_blank(line) and not vocabulary.SUMMARY.search(plain(" ".join(line)))
                    ]
                    table.faults["skipped"].add(len(lost), lines.first + at - 1, " ".join(said[-1]))
            if good[index]:
                self.above, self.strays = [], 0
            elif _is_damaged(row, table):
                table.faults["damaged"].add(1, lines.first + at, " ".join(row))
                self.strays += 1
            else:
                self._note(row)
            if self.strays >= _PATIENCE:
                table.take(lines, first, stamps, good[:index])
                return at
        table.take(lines, first, stamps, good[:end])
        return first + end

    def _begin(self, lines: Lines, at: int) -> bool:
        """Whether a table's first row is here. The same header again carries the same table on."""
        if len(self.above) > 1 and self._follows_its_like(lines.row(at)):
            return False
        sample = []
        for index in range(at, min(at + _SAMPLE_ROWS, len(lines))):
            row = lines.row(index)
            if holds_values(row):
                sample.append(row)
            elif not is_blank(row) and len(sample) > 2:
                break
        header = header_of(self.above, sample or [lines.row(at)])
        preamble = self.above[: len(self.above) - header.height][-300:]
        titled = any(map(_is_summary_title, preamble[-3:]))
        if self.table and header.names == self.table.layout.header.names and not titled:
            earlier = self.table.layout.about
            if about(preamble).over(earlier) == earlier:
                self.above = []
                return True
        if self.table and not any(header.quantities) and not header.height:
            return False
        try:
            layout = self._layout(header, preamble)
        except BadInput as doubt:
            self.doubt = self.doubt or doubt
            return False
        if layout is None:
            return False
        if len(self.tables) >= limits.MEASUREMENTS:
            raise BadInput(f"it holds more than {limits.MEASUREMENTS} tables. Export it in shorter parts.")
        self.carried = replace(about(preamble).over(self.carried), time="")
        self.table = TableArrays(layout, self.sheet.name, self.sheet.length)
        lost = header.passed_over if header.height else _rows_like(header.sample[0], self.above)
        self.table.faults["skipped"].add(lost, lines.first + at - max(1, lost))
        self.tables.append(self.table)
        self.above, self.strays = [], 0
        return True

    def _layout(self, header: Header, preamble: list[Row]) -> Layout | None:
        layout = None
        if any(header.quantities) or (self.options.columns and _is_a_table(header)):
            layout = layout_of(header, self.known.over(about(preamble).over(self.carried)), self.options)
        if layout or not _is_a_table(header):
            return layout
        if any(each and each.kind == "leq" and each.certainty == 2 for each in header.quantities):
            raise header.ask("it has no Leq that belongs to each row alone.", "leq")
        raise header.ask("no column is named as a sound level that can be used.", "leq")


def _rows_like(first: Row, above: list[Row]) -> int:
    """How many of the lines just above a table without a header look like its rows."""
    shape = shape_of(first[0])
    return len(list(takewhile(lambda row: row and shape_of(row[0]) == shape, reversed(above))))


def _is_summary_title(row: Row) -> bool:
    return not any(is_number(cell) for cell in row) and bool(vocabulary.SUMMARY.search(plain(" ".join(row))))


def _is_a_table(header: Header) -> bool:
    """Whether the first rows have numbers in the same column, and perhaps stamps."""
    first = header.sample[:3]
    columns = list(zip(*first, strict=True))
    return (
        len(first) > 1
        and any(all(map(is_number, column)) for column in columns)
        and (
            header.height > 0
            or len(columns) == 1
            or any(all(map(form_of, column)) or all(map(is_number, column)) for column in columns[:1])
        )
    )


def _is_damaged(row: Row, table: TableArrays) -> bool:
    """Whether a line was meant as a row of the table."""
    layout = table.layout
    if is_blank(row) or vocabulary.SUMMARY.search(plain(" ".join(row))):
        return False
    stamp = " ".join(row[field.column] for field in layout.stamps.moment.fields if field.column < len(row))
    has_level = any(is_number(row[column]) for column in layout.levels if column < len(row))
    if not stamp.strip():
        return has_level and holds_values(row)
    return bool(re.match(r"\W*\d+([-/.,: ]|$)", stamp)) and (has_level or len(row) < len(layout.header.names))


def read_tables(
    sheets: Iterable[Sheet], options: Options, progress: Progress | None = None, known: FileMetadata = NOTHING
) -> list[Measurement]:
    """Every table of levels; or, in a file that has none, its summary of one measurement."""
    finder = _Finder(known, options)
    summaries = []
    for sheet in sheets:
        finder.scan(sheet, progress)
        if not finder.logs() and sheet.length < 1000:
            summaries.append((sheet.name, sheet.top()))
    tables = finder.logs()
    if not tables and (summary := next(filter(None, starmap(summary_sheet, summaries)), None)):
        finder.scan(summary, None)
        if tables := finder.logs():
            return [replace(each, written_rows=0) for each in measurements(tables, options)]
    if not (tables or finder.tables):
        raise finder.doubt or BadInput(
            "no table of sound levels was found. It needs a row of names, such as "
            "Time and LAeq, above rows of values."
        )
    return measurements(tables or finder.tables, options)
