"""Reading a traffic counter's table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Cells, Table
from compliance.procedures.monitoring.road.fields import MOST_LANES, RoadInspection, Traffic
from compliance.record import imported_rows
from compliance.record.imported_rows import record_from, time_frame

_LANE = r"(lane|corsia|spur|fahrstreifen|voie|direction|richtung|direzione|c)"
_CLASSES = {
    "light": r"light|legger|leicht|leger|\b(vl|pw|pkw|cars?)\b",
    "heavy": r"heavy|pesant|schwer|lourd|\b(vp|lw|lkw|hgv|trucks?)\b",
}
FIGURES = ("light_speed", "heavy_speed", "light", "heavy")


def _heading(figure: str, lane: int | None) -> str:
    parts = [
        _CLASSES[figure.removesuffix("_speed")],
        *([SPEED] if figure.endswith("_speed") else []),
    ]
    parts += [rf"\b{_LANE} ?{lane}\b"] if lane else []
    return "^" + "".join(f"(?=.*({part}))" for part in parts)


# A lane has columns of its own, or lines of its own.
HEADINGS = {
    **{f"{figure} {lane}": _heading(figure, lane) for lane in range(1, MOST_LANES + 1) for figure in FIGURES},
    **{f"{figure} None": _heading(figure, None) for figure in FIGURES},
    "lane": rf"^{_LANE}( (no|nr|number))?$",
}
COUNTS = tuple(key for key in HEADINGS if re.match("(light|heavy) ", key))


def counts_in(table: Table, intervals: Sequence[tuple[datetime, datetime]]) -> list[Traffic]:
    lanes = [
        lane for lane in (None, *range(1, MOST_LANES + 1)) if table.has(f"light {lane}", f"heavy {lane}")
    ]
    found: dict[tuple[datetime, int | None], Traffic] = {}
    for line, (start, end) in zip(table.lines, intervals, strict=True):
        for lane in lanes:
            counts = {name: line.count(f"{name} {lane}") for name in _CLASSES}
            if counts == dict.fromkeys(_CLASSES):
                continue
            speeds = {name: line.quantity(f"{name} {lane}", units.SPEED, "km/h") for name in FIGURES[:2]}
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
    table = Table(name, cells, HEADINGS | WHEN, COUNTS, example)
    new = counts_in(table, table.intervals(time_frame(inspection), series="lane"))
    # A counter may give each lane a file of its own.
    lanes, old = {count.lane for count in new}, inspection.subject.traffic
    same = imported_rows.merged([count for count in old if count.lane in lanes], new, "start")
    return {"subject.traffic": [*(count for count in old if count.lane not in lanes), *same]}
