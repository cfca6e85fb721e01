"""Convergence Instruments Noise Sentry and NSRT exports, which do not say Fast or Slow."""

import re
from collections.abc import Iterator

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def recognizes(sheet: Sheet) -> bool:
    return any(re.search(r"Time \(Date hh:mm:ss\.ms\).*(L-Max|LEQ) dB", line) for line in sheet.head[:8])


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    return read_tables(sheets, options, progress, FileMetadata("convergence", "Convergence Instruments"))
