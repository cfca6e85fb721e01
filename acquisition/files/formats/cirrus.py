"""Cirrus NoiseTools CSV: time histories, spectra and the summary. Dates follow the exporting computer."""

import re
from collections.abc import Iterator

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def recognizes(sheet: Sheet) -> bool:
    head = "\n".join(sheet.head[:6])
    history = re.match(r'"Date".' + r'"Time".(.*"(L[ACZ][FSI]Max|LAeqI)"|"[\d.,]+Hz")', head)
    return bool(history or re.match(r'"Type"."Value"\n"Time".*\n"Duration"', head))


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    return read_tables(
        sheets, options, progress, FileMetadata("cirrus-noisetools", "Cirrus", band_weighting="Z")
    )
