"""What the record says of its own times: that they were typed up later, or cannot be right."""

from collections.abc import Iterator
from datetime import datetime

from compliance.judging.evaluation import Finding
from compliance.record.inspection import AnyInspection
from compliance.record.typed_times import AHEAD


def yet_to_come(inspection: AnyInspection, present: datetime, *, logs: bool = True) -> list[Finding]:
    """The first entry or observation that is dated after `present`, in a procedure that `logs` any."""
    steps = {"note": "event", "exclusion": "event"}
    dated = [(e.name, e.span[1], steps.get(e.kind, e.kind)) for e in inspection.log if not e.invalid]
    weather = [("The weather", seen.time.timestamp(), "weather") for seen in inspection.weather]
    for name, moment, step in [] if inspection.is_simulated or not logs else [*dated, *weather]:
        if moment > present.timestamp() + AHEAD:
            message = f"{name} is dated {inspection.local(moment):%Y-%m-%d %H:%M}, which had not yet come."
            return [Finding("time-future", "warning", message, step=step)]
    return []


def of_times(inspection: AnyInspection, *, logs: bool) -> Iterator[Finding]:
    if inspection.typed_up:
        when = f"{inspection.typed_up.astimezone(inspection.zone):%Y-%m-%d at %H:%M}"
        yield Finding("typed-later", "note", f"Typed up later from notes, on {when}.")
    if present := inspection.seal.time if inspection.seal else inspection.now:
        yield from yet_to_come(inspection, present, logs=logs)
    day = inspection.test_date
    if day and inspection.log and all(inspection.local(e.span[0]).date() != day for e in inspection.log):
        yield Finding("test-date", "warning", f"No entry is on the stated date of the test, {day}.")
