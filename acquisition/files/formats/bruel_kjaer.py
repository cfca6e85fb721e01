"""Brüel & Kjær 2250 and its kin: logged broadband levels or spectra, exported as text."""

from collections.abc import Iterator

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def recognizes(sheet: Sheet) -> bool:
    return any(row[:3] == ["Project Name", "Start Time", "Elapsed Time"] for row in sheet.top(5))


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    return read_tables(sheets, options, progress, FileMetadata("bruel-kjaer", "Brüel & Kjær", stamps="start"))
