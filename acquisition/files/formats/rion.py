"""Rion .rnd stores: a plain table, or from the octave program a block of lines for each period."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.errors import BadInput

_LEVELS = ("Leq", "Lmax", "Lmin")
_MARKS = ("Over", "Under")


def recognizes(sheet: Sheet) -> bool:
    firsts = [row[0] for row in sheet.top(3) if row]
    return firsts[:2] in (["CSV", "Address"], ["Address", "Start Time"])


def _periods(rows: Iterable[list[str]]) -> Iterator[dict[str, str]]:
    """Each block's figures, of the main channel and of the bands."""
    period: dict[str, str] = {}
    across: list[str] = []
    for label, *cells in filter(None, rows):
        if label == "Address":
            if period:
                yield period
            period, across = {}, []
        elif label in ("Start Time", "Measurement Time") and cells:
            period[label] = cells[0]
        elif "Main" in cells:
            across = cells
        elif label in _MARKS:
            period[label] = str(int(any(re.search(r"[^\W0]", cell) for cell in cells)))
        elif label in _LEVELS:
            for name, cell in zip(across, cells, strict=False):
                if name == "Main":
                    period[label] = cell
                elif label == "Leq" and name.endswith("Hz"):
                    period[f"Leq {name}"] = cell
    if period:
        yield period


def _table(periods: Iterator[dict[str, str]]) -> Iterator[list[str]]:
    first = next(periods, {})
    if not {"Start Time", "Leq"} <= first.keys():
        raise BadInput("its first period has no Start Time, or no Leq of the main channel.")
    yield list(first)
    for period in chain([first], periods):
        yield [period.get(name, "") for name in first]


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    def as_table(sheet: Sheet) -> Sheet:
        if not any(row[:1] == ["Start Time"] for row in sheet.top(4)):
            return sheet
        return Sheet.of_rows(sheet.name, _table(_periods(sheet.rows())), int(sheet.length / 10) + 1)

    return read_tables(map(as_table, sheets), options, progress, FileMetadata("rion", "Rion"))
