"""01dB Fusion, Duo and Cube CSV. Only the first line has the date."""

from collections.abc import Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def _title(sheet: Sheet) -> list[str] | None:
    titles = (row for row in sheet.top(4) if len(row) > 2 and row[0] in ("FUSION", "DUO", "CUBE"))
    return next(titles, None)


def recognizes(sheet: Sheet) -> bool:
    return _title(sheet) is not None


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    model, serial, *_ = _title(sheet) or ["", ""]
    known = FileMetadata("01db", f"01dB {model.capitalize()}", serial)
    return read_tables(chain([sheet], sheets), options, progress, known)
