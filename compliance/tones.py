"""Where the calibrator was on the microphone. Those stretches never enter a result."""

import numpy as np

from compliance.history import Span, timeline
from compliance.inspection import AnyInspection, Entry

# The tone sounds before and after the ten seconds that are logged; this far is searched for its ends.
_REACH = 600.0
# A level this near the tone's is still the tone, coming or going.
_SKIRT_DB = 6.0
# Fitting and lifting the calibrator knocks the microphone, and Slow needs time to fall.
_HANDLING = 3.0


def _tone_span(inspection: AnyInspection, calibration: Entry) -> Span:
    start, end = calibration.span
    rows = timeline(inspection.histories, start - _REACH, end + _REACH)
    column = rows and rows.first_of("maximum", "leq", "level")
    if rows is None or not column or calibration.level is None:
        return start, end
    on_tone = np.abs(getattr(rows, column) - calibration.level) <= _SKIRT_DB
    ends = rows.start + rows.duration
    logged = np.flatnonzero(on_tone & (ends > start - _HANDLING) & (rows.start < end + _HANDLING))
    if not len(logged):
        return start, end
    off = np.flatnonzero(~on_tone)
    first = off[off < logged[0]].max(initial=-1) + 1
    last = off[off > logged[-1]].min(initial=len(rows)) - 1
    return min(start, float(rows.start[first]) - _HANDLING), max(end, float(ends[last]) + _HANDLING)


def tone_spans(inspection: AnyInspection) -> list[Span]:
    """Each calibration, widened to all of its tone that the history shows."""
    return [_tone_span(inspection, calibration) for calibration in inspection.entries("calibration")]
