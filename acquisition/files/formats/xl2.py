"""NTi Audio XL2 logs and reports, broadband and spectral."""

import re
from collections.abc import Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress


def recognizes(sheet: Sheet) -> bool:
    # People cut the preamble off, and the stamps still mark the ends.
    return any(
        re.search(r"XL2 .*(Logging|Reporting)|Time\W+Timer\W.*_dt\b", line[:500]) for line in sheet.head[:10]
    )


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    head = "\n".join(sheet.head[:40])
    serial = re.search(r"XL2\W+SNo\. ([\w-]+)", head)
    # A log stamps the end of each row, and its columns without _dt run on from the start.
    log = not re.search(r"XL2 .*Reporting", head)
    known = FileMetadata(
        "nti-xl2",
        "NTi Audio XL2",
        serial[1] if serial else "",
        stamps="end" if log else "start",
        running_unless_marked=log,
    )
    return read_tables(chain([sheet], sheets), options, progress, known)
