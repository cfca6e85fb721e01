"""The general table reader: finds the tables of levels in any sheet, whatever made it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from acquisition.files import limits
from acquisition.files.assembly.arrays import TableArrays
from acquisition.files.assembly.measurements import measurements
from acquisition.files.assembly.self_check import with_notes
from acquisition.files.assembly.summary_report import summary_sheet
from acquisition.files.assembly.unused import shortened
from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.dosimeters import figure_in, settings_in
from acquisition.files.columns.header import Header, Row, header_of, holds_values, is_blank, names_score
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
        # By sheet and names, the place of each other table, and why it was refused if it names levels.
        self.refused: dict[tuple[str, tuple[str, ...]], tuple[str, BadInput | None]] = {}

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
            self.carried = about(sheet.top(150)).over(
                replace(self.carried.for_later_tables(), time=self.carried.time)
            )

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
            if self.closed and len(self.closed.totals) < 2 and len(row) == len(self.closed.last):
                self.closed.totals.append(row)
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
                elif self.table is not table:
                    end = index
                    break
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
            elif _is_key_press(row, table):
                continue
            elif _is_damaged(row, table):
                table.faults["damaged"].add(1, lines.first + at, " ".join(row))
                self.strays += 1
            else:
                if len(table.totals) < 2 and _is_total(row, table):
                    table.totals.append(row)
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
        said = about(preamble) if self.options.columns or _names_levels(header) else NOTHING
        if any(map(figure_in, header.names)) and not any(table.layout.dosimeter for table in self.tables):
            # A list of settings can itself look like a table, and so be missing from the preamble.
            above = self.sheet.top(min(300, lines.first + at - 1 - header.height))
            said = replace(said, dosimeters=settings_in(above) or said.dosimeters)
        try:
            layout = self._layout(header, said)
        except BadInput as doubt:
            self.doubt = self.doubt or doubt
            place = ", ".join(filter(None, (self.sheet.name, f"line {lines.first + at}")))
            logged = any(
                each and each.certainty and each.kind in ("leq", "level") for each in header.quantities
            )
            logged &= len(sample) > 2 and any(map(form_of, sample[0]))
            if logged and names_score(header.names) > 2:
                # Its rows must not pass for more rows of the table above.
                self.table = None
            if header.height:
                self.refused.setdefault(
                    (self.sheet.name, tuple(header.names)), (place, doubt if logged else None)
                )
            return False
        if layout is None:
            return False
        if len(self.tables) >= limits.MEASUREMENTS:
            raise BadInput(f"it holds more than {limits.MEASUREMENTS} tables. Export it in shorter parts.")
        self.carried = about(preamble).over(self.carried)
        # The start and totals are spent on the first log, and not on a list of settings above it.
        stamps = [header.sample[0][field.column] for field in layout.stamps.moment.fields]
        if any(re.search(r"\d", cell) for cell in stamps) or layout.about.interval or self.options.interval:
            self.carried = self.carried.for_later_tables()
        self.table = TableArrays(layout, self.sheet.name, self.sheet.length, lines.first + at)
        lost = header.passed_over if header.height else _rows_like(header.sample[0], self.above)
        self.table.faults["skipped"].add(lost, lines.first + at - max(1, lost))
        self.tables.append(self.table)
        self.above, self.strays = [], 0
        return True

    def _layout(self, header: Header, said: FileMetadata) -> Layout | None:
        layout = None
        if _names_levels(header) or (self.options.columns and _is_a_table(header)):
            layout = layout_of(header, self.known.over(said.over(self.carried)), self.options)
        if layout or not _is_a_table(header):
            return layout
        if any(each and each.kind == "leq" and each.certainty == 2 for each in header.quantities):
            raise header.ask("it has no Leq that belongs to each row alone.", "leq")
        raise header.ask("no column is named as a sound level that can be used.", "leq")


def _names_levels(header: Header) -> bool:
    return any(header.quantities) or any(map(figure_in, header.names))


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


def _is_total(row: Row, table: TableArrays) -> bool:
    named = any(vocabulary.SUMMARY.fullmatch(plain(cell).strip(": ")) for cell in row[:4])
    return named and len(row) >= len(table.layout.header.names)


def _is_key_press(row: Row, table: TableArrays) -> bool:
    """Whether a line has a stamp and a word such as STOP, and nothing else."""
    stamps = table.layout.stamps.columns
    said = [plain(cell) for column, cell in enumerate(row) if cell and column not in stamps]
    stamped = any(form_of(row[column]) for column in stamps if column < len(row))
    return stamped and len(said) == 1 and bool(level_vocabulary.KEY_PRESS.fullmatch(said[0]))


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
    """Every table of levels, and every report of one measurement, with a list of what else there is."""
    finder = _Finder(known, options)
    # The sheets that hold figures, and the short ones among them that have no log.
    filled, reports = list[str](), list[tuple[str, list[Row]]]()
    for sheet in sheets:
        logs = len(finder.logs())
        finder.scan(sheet, progress)
        if sheet.name and any(re.search(r"\d", line) for line in sheet.head):
            filled.append(sheet.name)
        if len(finder.logs()) == logs and sheet.length < 1000 and len(reports) < limits.MEASUREMENTS:
            reports.append((sheet.name, sheet.top()))
    logs_found, refused = finder.logs(), list(finder.refused.values())
    reported, failures = _from_reports(reports, finder, known, options)
    tables = logs_found + reported
    if not tables and failures:
        raise failures[0][1]
    if not (tables := tables or finder.tables):
        raise finder.doubt or BadInput(
            "no table of sound levels was found. It needs a row of names, such as "
            "Time and LAeq, above rows of values."
        )
    found = measurements(tables, options)
    used, whole = {table.sheet for table in tables}, {table.sheet for table in reported}
    unused = [f"sheet {name}" for name in filled if name not in used]
    others = [table for table in finder.tables if table not in tables]
    unused += [f"table at {table.place(table.first_line)}" for table in others if table.sheet in used - whole]
    unused += [
        f"table at {place}" for (name, _), (place, _) in finder.refused.items() if name in used - whole
    ]
    lost = [f"{place} ({doubt})" for place, doubt in (*refused, *failures) if doubt]
    notes = [f"Levels in the file that could not be read: {shortened(lost, 2, 200)}."] if lost else []
    return [replace(with_notes(each, notes), unused=(*unused, *each.unused)) for each in found]


def _from_reports(
    reports: list[tuple[str, list[Row]]], logs: _Finder, known: FileMetadata, options: Options
) -> tuple[list[TableArrays], list[tuple[str, BadInput]]]:
    """The table of one row that each report gives, and why any that seems to be one cannot be read."""
    tables, failures = [], []
    for name, rows in reports:
        finder = _Finder(known, options)
        finder.carried = about(rows).over(logs.carried).for_later_tables()
        try:
            if sheet := summary_sheet(name, rows):
                finder.scan(sheet, None)
        except BadInput as failure:
            failures.append((name, failure))
        for table in finder.logs():
            table.from_report = True
            tables.append(table)
    return tables, failures
