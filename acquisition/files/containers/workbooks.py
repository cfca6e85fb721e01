"""Excel and OpenDocument workbooks, with every cell as text."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import IO

from acquisition.files import limits
from compliance.errors import BadInput

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CONTROLS = re.compile(r"[\x00-\x1f]+")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner would fill the memory."""
    for name in archive.namelist():
        if name == "content.xml" or (name.startswith("xl/worksheets/") and name.endswith(".xml")):
            with archive.open(name) as stream:
                for rows, columns in (_repeated_extent if name == "content.xml" else _named_extent)(stream):
                    if rows * columns > limits.SHEET_CELLS:
                        raise BadInput(
                            f"a sheet spans {rows:,} rows and {columns:,} columns or more, and the limit is "
                            f"{limits.SHEET_CELLS:,} cells. Save it as CSV."
                        )


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while data := stream.read(limits.MEGABYTE):
        data, bracket, rest = (rest[-4096:] + data).rpartition(b">")
        yield data + bracket


def _named_extent(stream: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Excel names each cell, as in B7."""
    rows, letters = 0, {b"A"}
    for data in _whole_tags(stream):
        letters.update(re.findall(rb" r=[\"']([A-Z]{1,7})\d", data))
        rows = max([rows, *map(int, set(re.findall(rb" r=[\"'][A-Z]*(\d{1,12})", data)))])
        last = max(letters, key=lambda found: (len(found), found))
        yield rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _repeated_extent(stream: IO[bytes]) -> Iterator[tuple[int, int]]:
    """OpenDocument says how often a row or cell repeats. Blanks at the end cost nothing."""
    row = column = widest = rows = 0
    for data in _whole_tags(stream):
        for kind, attributes in re.findall(rb"<table:(?:covered-)?table(-row|-cell|)(?![-\w])([^<>]*)", data):
            repeated = re.search(rb"-repeated=.(\d{1,12})", attributes)
            count = int(repeated[1]) if repeated else 1
            if kind == b"-cell":
                column += count
                if b"value" in attributes:
                    rows, widest = row, max(widest, column)
            elif kind:
                row, column = row + count, 0
            else:
                yield rows, widest
                row = widest = rows = 0
        yield rows, widest


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, str):
        return _CONTROLS.sub(" ", cell).strip()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(cell, datetime | time):
        return str(cell)[:-3] if cell.microsecond else str(cell)
    return str(cell)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in the Rust library is no Exception.
        if "password" in str(error).lower():
            raise BadInput("the workbook has a password. Save a copy without one.") from None
        raise BadInput(f"the workbook is damaged, or is not a workbook ({error}).") from None


def sheets(path: Path) -> Iterator[tuple[str, Iterator[list[str]], int]]:
    """Each sheet's name, rows and number of rows."""
    from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

    def rows(sheet: CalamineSheet) -> Iterator[list[str]]:
        with _explained():
            margin = [""] * min(sheet.start[1], 100) if sheet.start else []
            for row in sheet.iter_rows() if sheet.height else ():
                yield margin + [_text(cell) for cell in row]

    with path.open("rb") as stream, _explained():
        # From the bytes, since the name may not say what kind it is.
        book = CalamineWorkbook.from_filelike(stream)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            with _explained():
                sheet = book.get_sheet_by_name(about.name)
            yield about.name, rows(sheet), sheet.height
