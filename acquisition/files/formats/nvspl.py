"""NVSPL, the US National Park Service format: one-second Leqs with 33 unweighted bands."""

from collections.abc import Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def recognizes(sheet: Sheet) -> bool:
    return any({"stime", "h12p5"} <= {cell.lower().replace(" ", "") for cell in row} for row in sheet.top(5))


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    in_gmt = any("GMT" in row for row in sheet.top(6))
    known = FileMetadata("nvspl", band_weighting="Z", zone="UTC" if in_gmt else None, plain_kind="leq")
    return read_tables(chain([sheet], sheets), options, progress, known)
