"""Tables as xlsx and CSV, in which text stays text and never becomes a formula."""

import csv
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from compliance.parsing.surrogates import encodable
from compliance.reports.saving import replacing

# Text, a number, a date, a time (written as its own wall clock shows it), or nothing.
Cell = str | float | bool | date | None
Rows = Iterable[Sequence[Cell]]

# Less room than this may not hold the sheets of a long log, unpacked.
_SCRATCH_BYTES = 500 << 20
# Excel's limits.
MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@＝＋－＠]")
# Where the separator is a semicolon or a tab, a cell also begins after one, and after a line break, since
# the quotes round a field then count for nothing.
_FORMULA_WITHIN = re.compile(r'(?<=[;\t\r\n])(?=[^\S\t\r\n]*"*[^\S\t\r\n]*[-=+@＝＋－＠])')


def _missing(value: Cell) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def csv_cell(value: Cell) -> str:
    """CSV has no types, so text that a spreadsheet would run gets an apostrophe in front."""
    if isinstance(value, str):
        text = _FORMULA_WITHIN.sub("'", encodable(value))
        return f"'{text}" if _FORMULA.match(value) else text
    if isinstance(value, date):
        return value.isoformat()
    return "" if _missing(value) else str(value)


def write_csv(path: Path, rows: Rows) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles all but English."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([csv_cell(value) for value in row] for row in rows)


class Workbook:
    """An xlsx file being written. `book` is XlsxWriter's own, for charts."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._head = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._second = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"})

    def add(self, title: str, rows: Rows) -> Any:
        """Add a worksheet whose first row is its head. Rows beyond Excel's limit go on further ones."""
        rest = iter(rows)
        head = next(rest, ())
        first = self._fill(title, head, islice(rest, MOST_ROWS - 1))
        while (more := next(rest, None)) is not None:
            self._fill(title, head, chain([more], islice(rest, MOST_ROWS - 2)))
        return first

    def _free_title(self, title: str) -> str:
        plain = "".join(c if c.isprintable() and c not in "[]:*?/\\" else " " for c in title)
        taken = {name.lower() for name in self.book.sheetnames} | {"history"}  # Excel reserves that one.
        name, number = plain[:_LONGEST_TITLE].strip("' ") or "Table", 1
        stem = name[: _LONGEST_TITLE - 6]
        while name.lower() in taken:
            number += 1
            name = f"{stem} ({number})"
        return name

    def _fill(self, title: str, head: Sequence[Cell], rows: Rows) -> Any:
        sheet = self.book.add_worksheet(self._free_title(title))
        sheet.freeze_panes(1, 0)
        widths: dict[int, int] = {}
        for number, row in enumerate(chain([head], rows)):
            cells = [encodable(value) if isinstance(value, str) else value for value in row]
            for column, value in enumerate(cells):
                if isinstance(value, str) and len(value) > _LONGEST_TEXT:
                    # What one cell cannot hold goes on after the row's last cell.
                    cells.append(value[_LONGEST_TEXT:])
                    value = value[:_LONGEST_TEXT]
                self._write(sheet, number, column, value)
                if number < 200:
                    widths[column] = max(widths.get(column, 8), min(60, len(str(value))))
        for column, width in widths.items():
            sheet.set_column(column, column, width + 2)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Cell) -> None:
        if isinstance(value, str):
            if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would pass this on as XML of its own; in pieces it is escaped.
                sheet.write_rich_string(row, column, value[0], value[1], value[2:])
            else:
                sheet.write_string(row, column, value, None if row else self._head)
        elif isinstance(value, datetime):
            style = self._instant if value.microsecond else self._second
            sheet.write_datetime(row, column, value.replace(tzinfo=None), style)
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self._day)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif not _missing(value):
            sheet.write_number(row, column, value)


@contextmanager
def _scratch(path: Path) -> Iterator[str | None]:
    """Where XlsxWriter builds the sheets: beside the workbook, if the system's own folder has no room."""
    try:
        usual = tempfile.gettempdir()
        has_room = os.access(usual, os.W_OK) and shutil.disk_usage(usual).free > _SCRATCH_BYTES
    except OSError:
        has_room = False
    if has_room:
        yield None
    else:
        with tempfile.TemporaryDirectory(prefix=".", dir=path.parent, ignore_cleanup_errors=True) as folder:
            yield folder


@contextmanager
def workbook(path: Path) -> Iterator[Workbook]:
    import xlsxwriter

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with replacing(path) as draft, draft.open("wb") as file, _scratch(draft) as scratch:
        try:
            with xlsxwriter.Workbook(file, options | {"use_zip64": True, "tmpdir": scratch}) as book:
                yield Workbook(book)
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def write_xlsx(path: Path, tables: Mapping[str, Rows]) -> None:
    """One worksheet for each table, by title."""
    with workbook(path) as book:
        for title, rows in tables.items():
            book.add(title, rows)
