"""The rows of an imported table as records of an inspection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compliance.acoustics.history import Span
from compliance.parsing.small_tables import Line
from compliance.parsing.table_times import TimeFrame
from compliance.record.editing import RecordT, build
from compliance.record.inspection import AnyInspection


def extent(inspection: AnyInspection) -> Span | None:
    """When the campaign took place, as far as anything entered shows."""
    moments = [moment for history in inspection.histories if len(history) for moment in history.span]
    stated = (getattr(inspection.subject, name, None) for name in ("period_start", "period_end"))
    moments += [time.timestamp() for time in stated if time]
    moments = moments or [entry.span[0] for entry in inspection.log]
    return (min(moments), max(moments)) if moments else None


def merged(old: Sequence[RecordT], new: Sequence[RecordT], field: str) -> list[RecordT]:
    """A new table replaces what was there for the time it covers, so importing twice is harmless."""
    times = [getattr(record, field) for record in new]
    first, last = (min(times), max(times)) if times else (None, None)
    kept = [record for record in old if not (times and first <= getattr(record, field) <= last)]
    return sorted([*kept, *new], key=lambda record: getattr(record, field))


def time_frame(inspection: AnyInspection) -> TimeFrame:
    return TimeFrame(inspection.zone, extent(inspection))


def record_from(line: Line, model: type[RecordT], **values: Any) -> RecordT:
    """A record of the values that are given. A refusal names the line."""
    with line.blamed():
        return build(model, {name: value for name, value in values.items() if value is not None})
