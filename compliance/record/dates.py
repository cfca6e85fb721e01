"""When an inspection took place."""

from datetime import datetime

from compliance.acoustics.history import Span
from compliance.record.inspection import AnyInspection


def extent(inspection: AnyInspection) -> Span | None:
    """From the first entry of the log to the last; failing that, the recorded levels."""
    spans = [entry.span for entry in inspection.log] or [h.span for h in inspection.histories if len(h)]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def duration(inspection: AnyInspection) -> Span | None:
    """Its extent from its own first entry: not from when an earlier test of the visit was calibrated."""
    if (span := extent(inspection)) is None or not inspection.carried_over:
        return span
    taken = {mark.path for mark in inspection.carried_over}
    own = (entry.span[0] for entry in inspection.log if f"log.{entry.id}" not in taken)
    return min(own, default=span[0]), span[1]


def begun(inspection: AnyInspection) -> datetime | None:
    """The start that every list and sheet gives. With nothing measured, it is the first weather's."""
    span = duration(inspection)
    times = span[:1] if span else [seen.time.timestamp() for seen in inspection.weather]
    return inspection.local(min(times)) if times else None


def days(inspection: AnyInspection) -> str:
    dates = dict.fromkeys(f"{inspection.local(moment):%Y-%m-%d}" for moment in duration(inspection) or ())
    return " to ".join(dates)
