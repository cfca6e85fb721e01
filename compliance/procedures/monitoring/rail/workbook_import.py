"""Trains from the guidelines' railway workbooks, Trackside's own or another authority's."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import number_columns
from compliance.parsing.headings import heading_of
from compliance.parsing.small_tables import Cells, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common import workbooks
from compliance.procedures.monitoring.common.weather_import import read_weather
from compliance.procedures.monitoring.common.workbooks import RAIL_ITEMS
from compliance.procedures.monitoring.rail import train_list
from compliance.procedures.monitoring.rail.fields import PassBy, RailInspection
from compliance.procedures.monitoring.rail.workbooks import RESULTS
from compliance.record.editing import changed
from compliance.record.imported_rows import record_from, time_frame

_HEADINGS = {
    "invalid": "invalid",
    "trains": "together",
    "residual": "residual",
    "maximum": "lafmax",
    "tel80": r"^tel ?80",
    "tel120": r"^tel ?120",
    "tel": r"^tel\b",
    "sel": r"^sel\b",
    **train_list.HEADINGS,
}


def _read_results(inspection: RailInspection, name: str, cells: Cells) -> list[PassBy]:
    table = Table(name, cells, _HEADINGS, ("sel",), ", ".join(RESULTS))
    # The form comes with its lines numbered in advance.
    table.lines = [
        line for line in table.lines if line.text("sel") or line.text("invalid") or line.text("time")
    ]
    if not table.lines:
        raise BadInput(f"{table.name}: it lists no pass-by.")
    entries = []
    for line, start in zip(table.lines, table.times(time_frame(inspection)), strict=True):
        values = train_list.particulars(line)
        tel, tel80 = line.figure("tel"), line.figure("tel80")
        if "speed" not in values and tel is not None and tel80 is not None and abs(tel - tel80) < 25:
            values |= {
                "speed": f"{80 * 10 ** ((tel - tel80) / 30):.1f} km/h",
                "comment": "Speed worked back from TEL 80",
            }
        values |= {
            "level": line.figure("sel"),
            "maximum": line.figure("maximum"),
            "residual": line.figure("residual"),
        }
        values |= {"invalid": line.text("invalid") or None, "trains": line.count("trains")}
        entries.append(record_from(line, PassBy, kind="event", start=start, **values))
    return entries


def _read_left_out(name: str, cells: Cells) -> list[PassBy]:
    rows = [row for sheet in cells.values() for row in sheet]
    at = next((at for at, row in enumerate(rows) if row and words(row[0]) == "left out from"), len(rows))
    if at + 1 >= len(rows):
        return []
    table = Table(name, {"SUMMARY": rows[at:]}, {"time": "from", "end": "^to", "why": "why"}, ("why",), "")
    return [
        record_from(
            line,
            PassBy,
            kind="exclusion",
            start=line.text("time"),
            end=line.text("end"),
            comment=line.text("why"),
        )
        for line in table.lines
    ]


def _read_basis(inspection: RailInspection, name: str, cells: Cells) -> PassBy:
    rows = next(iter(cells.values()))
    # Labels stand beside their values or over them; either way they become a table of one line.
    pairs: dict[str, str] = {}
    for at, row in enumerate(rows[:30]):
        below = rows[at + 1] if at + 1 < len(rows) else []
        across = sum(heading_of(cell, _HEADINGS) is not None for cell in row) > 2
        for column, cell in enumerate(row):
            value = (below[column : column + 1] if across else row[column + 1 : column + 2]) or [""]
            if heading_of(cell, _HEADINGS) and not any(words(c).startswith("laf") for c in row):
                pairs.setdefault(cell, value[0])
    head = Table(
        name, {"": [list(pairs), list(pairs.values())]}, _HEADINGS, ("date",), ", ".join(RESULTS[1:4])
    )
    line, values = head.lines[0], train_list.particulars(head.lines[0])
    values |= {"trains": line.count("trains"), "level": line.figure("sel")}
    profile = {"level": r"^l ?af\b", "t": r"^(t|time|tempo|zeit|seconds)\b"}
    try:
        table = Table(name, cells, profile, ("level",), "t (s), LAF (dB(A))", also=())
    except BadInput:
        if values["level"] is None:
            raise
    else:
        lines = [each for each in table.lines if each.text("level")]
        seconds = [number_columns.number(each.text("t")) for each in lines]
        if len(lines) > 1 and None not in seconds:
            step = float(np.median(np.diff(np.array(seconds, np.float64))))
            values |= {"samples": [each.figure("level") for each in lines], "interval": f"{step:.3f} s"}
        elif values["level"] is None:
            raise BadInput(f"{name}: beside LAF there must be a column of seconds, headed 't (s)'.")
    return record_from(line, PassBy, kind="event", start=head.times(time_frame(inspection))[0], **values)


def read_workbook(inspection: RailInspection, name: str, cells: Cells) -> Values:
    """A summary or a pass-by. A train already in the log gains what it lacked, and is not added again."""
    values = workbooks.read_information(inspection, name, cells, RAIL_ITEMS)
    inspection = changed(inspection, values) if values else inspection
    if results := workbooks.sheet_named(cells, "RESULTS"):
        new = _read_results(inspection, name, results) + _read_left_out(
            name, workbooks.sheet_named(cells, "SUMMARY")
        )
    elif basis := workbooks.sheet_named(cells, "BASIS_DATA"):
        new = [_read_basis(inspection, name, basis)]
    else:
        raise BadInput(f"{name} has neither a RESULTS nor a BASIS_DATA sheet.")
    if not inspection.weather and (observed := workbooks.sheet_named(cells, "WEATHER_LOG")):
        values |= read_weather(inspection, name, observed, lapsing=True)
    log = list(inspection.log)
    places: dict[tuple[str, datetime], int] = {
        (entry.kind, entry.start.replace(microsecond=0)): at for at, entry in enumerate(log)
    }
    for entry in new:
        at = places.get((entry.kind, entry.start.replace(microsecond=0)))
        if at is None:
            log.append(entry)
        elif not log[at].found:
            log[at] = changed(
                log[at], {field: value for field, value in entry if value and not getattr(log[at], field)}
            )
    return {**values, "log": log}
