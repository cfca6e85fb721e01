"""Svantek "ASCII view" of a logger file: a dump of its blocks, in which nothing is labelled."""

import re
from collections.abc import Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers import text
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.errors import BadInput

_FILTERS = {"0": "Z", "2": "A", "3": "C"}
_RMS_ONLY = "0008h"


def recognizes(sheet: Sheet) -> bool:
    return any("// ASCII view for the file" in line for line in sheet.head[:5])


def _blocks(sheet: Sheet) -> Iterator[tuple[str, list[list[str]]]]:
    """Each comment, with the values of the lines under it."""
    title, rows = "", list[list[str]]()
    for chunk in sheet.chunks:
        for line in text.decoded(chunk).splitlines():
            if "//" in line:
                yield title, rows
                title, rows = line.partition("//")[2].strip(' ,;"\t'), []
            elif cells := [cell for cell in text.split(line, sheet.separator) if cell]:
                rows.append(cells)
    yield title, rows


def _records(blocks: Iterator[tuple[str, list[list[str]]]], bands: int, step: float) -> Iterator[list[str]]:
    for title, rows in blocks:
        if record := re.match(r"rec\.(\d{1,9})\.", title):
            if len(rows) < 1 + bool(bands) or len(rows[0]) != 1 or (bands and len(rows[1]) <= bands):
                raise BadInput(
                    f"record {record[1]} is cut short, or holds other results than its header says."
                )
            flag, *levels = rows[1][: 1 + bands] if bands else ["0000h"]
            yield [f"{int(record[1]) * step:.3f}", rows[0][0], "0" if flag == "0000h" else "1", *levels]


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    blocks, header = _blocks(sheet), {}
    for title, rows in blocks:
        header[title] = rows
        if title == "buffer contents":
            break
    try:
        serial, model = header["unit header"][0][:2]
        date, time = header["global settings"][0][:2]
        first, *others = header["profile settings"][1:4]
        seconds, milliseconds, lowest, count = map(int, header["buffer header"][0][:4])
        weighting, step = _FILTERS[first[2]], seconds + milliseconds / 1000
        simple = first[3] == _RMS_ONLY and all(profile[3] == "0000h" for profile in others)
        # The lowest band is in hundredths of a hertz; up to 15 bands are octaves.
        centres = (
            THIRD_OCTAVES[THIRD_OCTAVES.index(lowest / 100) :: 1 if count > 15 else 3][:count]
            if count
            else ()
        )
    except (LookupError, ValueError):
        simple = False
    if not simple or not 0 < step <= 3600:
        raise BadInput(
            "this Svantek dump is not laid out like the one kind that is understood (the Leq of profile 1, "
            "with or without bands). Export it from SvanPC++ as a table."
        )
    names = ["Elapsed [s]", f"L{weighting}eq", "Overload", *(f"Leq {centre:g} Hz" for centre in centres)]
    table = Sheet.of_rows("", chain([names], _records(blocks, len(centres), step)), int(sheet.length / 3) + 1)
    note = "The start, step and weighting are inferred from the unlabeled header of a Svantek dump."
    known = FileMetadata(
        "svantek-ascii",
        f"Svantek SVAN {model}",
        serial,
        interval=step,
        date=date,
        time=time,
        date_order="ymd",
        notes=(note,),
    )
    return read_tables([table], options, progress, known)
