"""The CSV that Svantek instruments write themselves: a stamp, then a line of results for each profile."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.errors import BadInput
from compliance.parsing.number_columns import plain

_NAMES = {
    "TIME": "Duration [s]",
    "PEAK": "L{w}peak",
    "MAX": "L{w}{r}max",
    "MIN": "L{w}{r}min",
    "LEQ": "L{w}eq",
}
# By profile: how many results a line has at least, and the name of the one at each place.
Profiles = dict[str, tuple[int, dict[int, str]]]


def _head(sheet: Sheet) -> str:
    """In one spelling, whatever a spreadsheet has made of it."""
    return "\n".join(", ".join(filter(None, row)) for row in sheet.top(60)).upper()


def recognizes(sheet: Sheet) -> bool:
    return bool(re.search(r"(?s)// CSV FILE VERSION.*RESULTS, PROFILE", _head(sheet)))


def _profiles(head: str) -> Profiles:
    found = {}
    for number, w, r in re.findall(r"// PROFILE (\d), ([ACZ]), ([FSI])", head):
        if listed := re.search(rf"// \w+ RESULTS, PROFILE {number}, (.*)", head):
            results = listed[1].split(", ")
            # Lnn stands for several figures, so what follows it is counted from the end.
            fixed = results[: results.index("LNN")] if "LNN" in results else results
            names = {at: _NAMES[name].format(w=w, r=r) for at, name in enumerate(fixed) if name in _NAMES}
            found[f"P{number}"] = len(results), names | ({-1: "Overload"} if results[-1] == "OVL" else {})
    return found


def _records(rows: Iterable[list[str]], profiles: Profiles) -> Iterator[dict[str, str]]:
    record: dict[str, str] = {}
    for label, *cells in filter(None, rows):
        label, cells = plain(label).upper().rstrip("."), [cell for cell in cells if cell]
        if label == "DT":
            if record:
                yield record
            record = {"End": " ".join(cells)}
        elif record and label in profiles and len(cells) >= profiles[label][0]:
            for at, name in profiles[label][1].items():
                # An overload in any profile is one of the microphone.
                if name not in record or (name == "Overload" and cells[at] != "0"):
                    record[name] = cells[at]
    if record:
        yield record


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    sheet = next(sheets)
    head = _head(sheet)
    profiles = _profiles(head)
    names = ["End", *dict.fromkeys(name for _, named in profiles.values() for name in named.values())]
    if not any(name.endswith(("eq", "max")) for name in names):
        raise BadInput("its header lists no Leq or maximum that is understood. Export it from SvanPC++.")
    rows = ([record.get(name, "") for name in names] for record in _records(sheet.rows(), profiles))
    unit = re.search(r"// UNIT, (\w+), SN, (\w+)", head)
    model, serial = unit.groups() if unit else ("", "")
    known = FileMetadata("svantek-csv", f"Svantek {model}".strip(), serial, date_order="dmy", stamps="end")
    table = Sheet.of_rows("", chain([names], rows), int(sheet.length / 3) + 1)
    return read_tables([table], options, progress, known)
