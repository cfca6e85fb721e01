"""Larson Davis 824 downloads (.slmdl): the meter's numbered replies, of which none is labeled."""

import re
from collections.abc import Iterator
from dataclasses import replace

from acquisition.files import limits
from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata, seconds_in
from acquisition.files.containers import text
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.errors import BadInput
from compliance.parsing.date_columns import form_of
from compliance.parsing.number_columns import is_number

_REPLY = re.compile(r'[\s"]*R *(\d{1,4})[\s"]*([,;\t|])(.*)')
_MODEL, _RUN_TIME, _START, _LEQ, _LEQ_NAME = 1, 5, 6, 9, 10
_EXPORT = "Export it as text from the 824 Utility."
_NOTE = "Only the overall LAeq of an 824 download is read: not its maxima, overloads, spectra or histories."


def recognizes(sheet: Sheet) -> bool:
    head = sheet.head[:60]
    return any(re.search(r"Larson.Davis.*\b824\b", line[:200]) for line in head) and any(
        map(_REPLY.match, head)
    )


def _records(sheet: Sheet) -> list[dict[int, list[str]]]:
    """The replies by number, for each measurement."""
    records: list[dict[int, list[str]]] = []
    for chunk in sheet.chunks:
        for reply in filter(None, map(_REPLY.match, text.decoded(chunk).split("\n"))):
            if int(reply[1]) == _MODEL or not records:
                records.append({})
            records[-1].setdefault(int(reply[1]), text.split(reply[3], reply[2]))
        if len(records) > limits.MEASUREMENTS:
            raise BadInput(f"it holds more than {limits.MEASUREMENTS} measurements.")
    return records


def _row(record: dict[int, list[str]]) -> list[str]:
    start, run_time, level, name = (record.get(at, [""])[0] for at in (_START, _RUN_TIME, _LEQ, _LEQ_NAME))
    seconds = seconds_in(run_time)
    if not (form_of(start) and seconds and is_number(level)):
        raise BadInput(
            f"this Larson Davis 824 download lacks its start, run time or Leq (R 6, 5, 9). {_EXPORT}"
        )
    if name.lower() != "leq":
        raise BadInput(
            f"the average in this Larson Davis 824 download is {name[:20]!r}, not an Leq. {_EXPORT}"
        )
    return [start, f"{seconds:f}", level]


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    serial = re.search(r"824(A\d{4})", "\n".join(sheet.head[:60]))
    known = FileMetadata("larson-davis-824", "Larson Davis 824", serial[1] if serial else "", notes=(_NOTE,))
    tables = (Sheet.of_rows("", [["Start", "Duration [s]", "LAeq"], _row(each)]) for each in _records(sheet))
    unused = ("replies other than R 5, R 6 and the A-weighted level of R 9",)
    return [
        replace(each, written_rows=0, unused=unused) for each in read_tables(tables, options, progress, known)
    ]
