"""One reader a format. Each has `recognizes(first sheet)` and `read(sheets, options, progress)`.

Most only tell the general table reader what the format leaves unsaid.
"""

from collections.abc import Callable, Iterator

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.containers.sheets import Sheet
from acquisition.files.formats import (
    bruel_kjaer,
    cirrus,
    convergence,
    fusion,
    larson_davis,
    larson_davis_824,
    noisecapture,
    nvspl,
    rion,
    svantek,
    svantek_csv,
    xl2,
)
from acquisition.files.options import Measurement, Options, Progress

Reader = Callable[[Iterator[Sheet], Options, Progress | None], list[Measurement]]
_FORMATS = (
    xl2,
    larson_davis_824,
    larson_davis,
    bruel_kjaer,
    cirrus,
    convergence,
    nvspl,
    fusion,
    rion,
    svantek,
    svantek_csv,
    noisecapture,
)


def reader_for(sheet: Sheet) -> Reader:
    return next((each.read for each in _FORMATS if each.recognizes(sheet)), read_tables)
