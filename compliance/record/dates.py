"""When an inspection took place."""

from compliance.acoustics.history import Span
from compliance.record.inspection import AnyInspection


def extent(inspection: AnyInspection) -> Span | None:
    """From the first entry of the log to the last; failing that, the recorded levels."""
    spans = [entry.span for entry in inspection.log] or [h.span for h in inspection.histories if len(h)]
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def days(inspection: AnyInspection) -> str:
    dates = dict.fromkeys(f"{inspection.local(moment):%Y-%m-%d}" for moment in extent(inspection) or ())
    return " to ".join(dates)
