"""Larson Davis 821, 831 and LxT as G4 LD Utility exports them: a workbook, or one sheet of it as CSV."""

import re
from collections.abc import Iterator
from itertools import chain

from acquisition.files.assembly.summary_report import summary_sheet
from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata, about, seconds_in
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress

_MODEL = re.compile(r"SoundExpert \d+|SoundAdvisor\W+831C|SoundTrack LxT|Model 831C?|Spartan \d+")


def _is_summary(sheet: Sheet) -> bool:
    return sheet.length < 300 and any(row[:1] == ["Run Time"] for row in sheet.top(40))


def recognizes(sheet: Sheet) -> bool:
    head = "\n".join(sheet.head[:8])
    return bool((_MODEL.search(head) and _is_summary(sheet)) or re.search(r"Record Type\W+Date", head))


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    first = next(sheets)
    model = _MODEL.search("\n".join(first.head[:8])) if _is_summary(first) else None
    rows = [row for row in first.top(40) if len(row) > 1] if model else []
    said = about(rows)
    serial = said.serial or next((row[2] for row in rows if row[0] == "Meter" and len(row) > 2), "")
    # Stamps are whole seconds, so only the summary has the length of the last row.
    run_time = next((seconds_in(row[1]) for row in rows if row[0] == "Run Time"), None)
    name = f"Larson Davis {model[0].removeprefix('Model ')}" if model else "Larson Davis"
    known = FileMetadata("larson-davis", name, serial, stamps="start", run_time=run_time)
    if not model:
        return read_tables(chain([first], sheets), options, progress, known)
    # The summary's own tables are of maxima and past calibrations, so it counts only as one row.
    summary = summary_sheet(first.name, first.top())
    return read_tables(chain(sheets, filter(None, [summary])), options, progress, known)
