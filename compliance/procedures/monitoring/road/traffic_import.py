"""Reading a traffic counter's table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.parsing.headings import ROWS_SEARCHED, SPEED, WHEN, heading_of
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.procedures.monitoring.road.fields import MOST_LANES, RoadInspection, Traffic
from compliance.procedures.monitoring.road.vehicle_classes import (
    CLASSES,
    LANE,
    is_whole_class,
    kind_of,
    with_named_classes,
)
from compliance.record import imported_rows
from compliance.record.imported_rows import record_from, time_frame

FIGURES = ("motorcycles_speed", "motorcycles", "light_speed", "heavy_speed", "light", "heavy")


def _heading(figure: str, lane: int | None) -> str:
    parts = [
        CLASSES[figure.removesuffix("_speed")],
        *([SPEED] if figure.endswith("_speed") else []),
    ]
    parts += [rf"\b{LANE} ?{lane}\b"] if lane else []
    return "^" + "".join(f"(?=.*({part}))" for part in parts)


# A lane has columns of its own, or lines of its own.
HEADINGS = {
    **{f"{figure} {lane}": _heading(figure, lane) for lane in range(1, MOST_LANES + 1) for figure in FIGURES},
    **{f"{figure} None": _heading(figure, None) for figure in FIGURES},
    "lane": rf"^{LANE}( (no|nr|number))?$",
}
COUNTS = tuple(key for key in HEADINGS if re.match("(light|heavy) ", key))


def _classes(table: Table, name: str, lane: int | None) -> dict[str, str]:
    """Gives the table a key for each column of a class, and pairs it with that of its speeds."""
    found: dict[str, list[int]] = {f"{name} {lane}": [], f"{name}_speed {lane}": []}
    for column, heading in enumerate(table.head):
        key = heading_of(heading, HEADINGS)
        if key in found and not re.search("(?i)%|share|percent|anteil|quota|length|gap", heading):
            found[key].append(column)
    counts, speeds = found.values()
    # Beside its total, the kinds of a class would count twice.
    whole = [column for column in counts if is_whole_class(table.head[column], name)]
    counts = [c for c in whole if re.search("(?i)total|sum", table.head[c])][:1] or whole or counts
    for key in found:
        table.columns.pop(key, None)
    own = {kind_of(table.head[column]): column for column in reversed(speeds)}
    by_kind = len(counts) > 1 and any(kind_of(table.head[column]) in own for column in counts)
    keys = {}
    for column in counts:
        speed = own.get(kind_of(table.head[column]), None if by_kind else next(iter(speeds), None))
        table.columns[f"count {column}"] = column
        keys[f"count {column}"] = f"speed {column}"
        if speed is not None and name != "motorcycles":
            table.columns[f"speed {column}"] = speed
    return keys


def _flow(line: Line, keys: dict[str, str]) -> tuple[int | None, str | None]:
    """The vehicles of a class, and their mean speed."""
    kinds = [(line.count(key), line.quantity(speed, units.SPEED, "km/h")) for key, speed in keys.items()]
    counts = [count for count, _ in kinds if count is not None]
    speeds = {speed for _, speed in kinds if speed}
    timed = [(count, units.kmh(speed)) for count, speed in kinds if count and speed and units.kmh(speed)]
    mean = next(iter(speeds)) if len(speeds) == 1 else None
    if len(speeds) > 1 and timed:
        mean = f"{round(sum(n * speed for n, speed in timed) / sum(n for n, _ in timed), 2):g} km/h"
    return sum(counts) if counts else None, mean


def counts_in(table: Table, intervals: Sequence[tuple[datetime, datetime]]) -> list[Traffic]:
    lanes = [
        lane for lane in (None, *range(1, MOST_LANES + 1)) if table.has(f"light {lane}", f"heavy {lane}")
    ]
    classes = {lane: {name: _classes(table, name, lane) for name in CLASSES} for lane in lanes}
    found: dict[tuple[datetime, int | None], Traffic] = {}
    for line, (start, end) in zip(table.lines, intervals, strict=True):
        for lane in lanes:
            flows = {name: _flow(line, keys) for name, keys in classes[lane].items()}
            counts = {name: count for name, (count, _) in flows.items()}
            if counts == dict.fromkeys(CLASSES):
                continue
            speeds = {f"{name}_speed": speed for name, (_, speed) in flows.items()}
            named = re.fullmatch(r"\D*(\d+)([.,]0*)?", line.text("lane"))
            with line.blamed():
                if line.text("lane") and not named:
                    raise BadInput(f"the lane {line.text('lane')!r} needs its number, from 1 in the west")
                number = lane or (int(named[1]) if named else None)
                if (start, number) in found:
                    raise BadInput(f"{start:%d.%m.%Y %H:%M} is counted twice; give each lane its number")
            found[start, number] = record_from(
                line, Traffic, start=start, end=end, lane=number, **counts, **speeds
            )
    return list(found.values())


def read_traffic(inspection: RoadInspection, name: str, cells: Cells) -> Values:
    example = "Date, Time, Lane, Light, Heavy, Speed light (km/h), Speed heavy (km/h)"
    cells = {
        sheet: [*(with_named_classes(list(row)) for row in rows[:ROWS_SEARCHED]), *rows[ROWS_SEARCHED:]]
        for sheet, rows in cells.items()
    }
    table = Table(name, cells, HEADINGS | WHEN, COUNTS, example)
    new = counts_in(table, table.intervals(time_frame(inspection), series="lane"))
    # A counter may give each lane a file of its own.
    lanes, old = {count.lane for count in new}, inspection.subject.traffic
    same = imported_rows.merged([count for count in old if count.lane in lanes], new, "start")
    notes = []
    if motorcycles := sum(count.motorcycles or 0 for count in new):
        notes.append(f"Motorcycles count as neither light nor heavy: {motorcycles:,}.")
    if any("(motorcycles)" in heading for heading in table.head):
        notes.append("Classes 1 to 10 are taken as those of the guidelines' table 10.")
    traffic = [*(count for count in old if count.lane not in lanes), *same]
    return table.imported({"subject.traffic": traffic}, *notes)
