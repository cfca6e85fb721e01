"""When an inspection took place."""

from datetime import datetime

from compliance.acoustics.history import Span
from compliance.record.inspection import AnyInspection


def extent(inspection: AnyInspection) -> Span | None:
    """From the first entry of the log to the last; failing that, the recorded levels."""
    spans = [entry.span for entry in inspection.log] or [h.span for h in inspection.histories if len(h)]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def begun(inspection: AnyInspection) -> datetime | None:
    """The time by which every list names it: that of its first entry or observation."""
    times = [entry.start for entry in inspection.log[:50]] + [seen.time for seen in inspection.weather[:1]]
    # Not when the visit's first test was calibrated.
    taken = {mark.path for mark in inspection.carried_over}
    if any(path.startswith("weather.") or path == "log.C1" for path in taken):
        times = [entry.start for entry in inspection.log[:50] if f"log.{entry.id}" not in taken] or times
    return inspection.local(min(times).timestamp()) if times else None


def days(inspection: AnyInspection) -> str:
    dates = dict.fromkeys(f"{inspection.local(moment):%Y-%m-%d}" for moment in extent(inspection) or ())
    return " to ".join(dates)
