"""Reading a counter's list of single vehicles."""

from __future__ import annotations

import re
from datetime import timedelta

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common.matching import nearest_pairs
from compliance.procedures.monitoring.surface.vehicles import CATEGORIES, Vehicle
from compliance.record.editing import changed
from compliance.record.imported_rows import record_from, time_frame
from compliance.record.inspection import AnyInspection

_SPELLINGS = {
    **{words(name): key for key, name in CATEGORIES.items()},
    **{words(key): key for key in CATEGORIES},
    **{str(number): key for number, key in enumerate(list(CATEGORIES)[:10], 1)},
    **dict.fromkeys(("pw", "pkw", "auto", "cars"), "car"),
    **dict.fromkeys(("lw", "lkw", "lorry", "camion", "trucks"), "truck"),
    "vl": "light",
    "vp": "heavy",
}
# A listed vehicle's maximum lies within this many seconds of its time.
_REACH = 1.5


def _category(line: Line) -> str | None:
    text = re.sub(r"[.,]0$", "", line.text("type"))
    if text and words(text) not in _SPELLINGS:
        with line.blamed("type"):
            raise BadInput(f"{text!r} is not a category: use 1 to 10, or {', '.join(CATEGORIES)}")
    return _SPELLINGS.get(words(text))


def read_vehicles(inspection: AnyInspection, name: str, cells: Cells) -> Values:
    """A counter's list. A vehicle in the log gains category and speed; any other is added."""
    headings = {
        "level": r"max|level",
        "type": r"type|\btyp\b|tipo|categor|class|klasse|vehicle$",
        "speed": SPEED,
    }
    table = Table(name, cells, headings | WHEN, ("speed",), "Date, Time, Category, Speed (km/h), LAFmax")
    times, logged = table.times(time_frame(inspection)), inspection.entries("event")
    pairs = nearest_pairs([time.timestamp() for time in times], [entry.span for entry in logged], _REACH)
    log = {entry.id: entry for entry in inspection.log}
    added, reach = [], timedelta(seconds=_REACH)
    for index, (line, time) in enumerate(zip(table.lines, times, strict=True)):
        values = {"category": _category(line), "speed": line.quantity("speed", units.SPEED, "km/h")}
        if index in pairs:
            entry = logged[pairs[index]]
            log[entry.id] = changed(
                entry, {key: getattr(entry, key) or value for key, value in values.items()}
            )
        else:
            timing = {"start": time - reach, "end": time + reach}
            added.append(
                record_from(line, Vehicle, kind="event", level=line.figure("level"), **timing, **values)
            )
    return table.imported({"log": [*log.values(), *added]})
