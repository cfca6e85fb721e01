"""Where the calibrator was on the microphone. Those stretches never enter a result."""

import numpy as np
from numpy.typing import NDArray

from compliance.history import JITTER, Column, History, Span
from compliance.inspection import AnyInspection, Entry

# The tone sounds before and after the ten seconds that are logged; this far is searched for its ends.
_REACH = 600.0
# A calibration noted by hand can be this many seconds from its tone in the meter's log.
_MISTIMED = 90.0
# A level this near the tone's is still the tone, coming or going; but not for long, as a cab can be as loud.
SKIRT_DB, _SKIRT = 6.0, 15.0
# Fitting and lifting the calibrator knocks the microphone.
_HANDLING = 3.0
# Where Slow seems to stop falling it can still be 2.7 dB high; this many seconds on, under 0.1 dB.
_TAIL = 4.0
# Rows longer than this, in seconds, mix the tone with other sound.
_COARSE = 5.0


def runs(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last row of each unbroken run of marked rows."""
    padded = np.zeros(len(marked) + 2, dtype=bool)
    padded[1:-1] = marked
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return [(first, stop - 1) for first, stop in zip(edges[::2], edges[1::2], strict=True)]


def died_away(rows: History, column: Column, after: float) -> float:
    """When the level stops falling. Slow takes 15 s to come down from a calibrator or a horn."""
    later = rows.window(after, after + 30).having(column)
    if not len(later):
        return after
    levels = getattr(later, column)
    falling = levels - np.interp(later.start + 1, later.start, levels) >= 1.5
    return max(after, float(later.start[np.argmin(falling)]))


def _in_long_rows(rows: History, column: Column, logged: Span, level: float) -> Span | None:
    """The rows at a calibration, and those next to it, that are loud enough to hold some of its tone."""
    diluted = 10 * np.log10(np.maximum(rows.duration, 1)) if column == "leq" else 0
    ends = rows.start + rows.duration
    loud = getattr(rows, column) >= level - SKIRT_DB - diluted
    during = loud & (ends > logged[0]) & (rows.start <= logged[1])
    if not during.any():
        return None
    near = loud & (ends > logged[0] - _MISTIMED) & (rows.start < logged[1] + _MISTIMED)
    first, last = next(run for run in runs(near) if during[run[0] : run[1] + 1].any())
    return float(rows.start[first]), float(ends[last])


def _tone_in(history: History, calibration: Entry, level: float) -> Span | None:
    start, end = calibration.span
    column = history.first_of("maximum", "level", "leq")
    if (
        column is None
        or not len(history)
        or history.span[1] < start - _REACH
        or history.span[0] > end + _REACH
    ):
        return None
    if (history.source.interval or 0) > _COARSE:
        return _in_long_rows(history, column, (start, end), level)
    rows = history.window(start - _REACH, end + _REACH).having(column)
    levels, ends = getattr(rows, column), rows.start + rows.duration
    off = np.abs(levels - level)
    if calibration.adjusted_to is not None:
        off = np.minimum(off, np.abs(levels - calibration.adjusted_to))

    def within(reach: float, first: int, last: int) -> bool:
        return bool(ends[last] > start - reach and rows.start[first] < end + reach)

    found = [run for run in runs(off <= 1.0) if within(_HANDLING, *run)] or [
        (first, last)
        for first, last in runs(off <= 0.3)
        if within(_MISTIMED, first, last) and ends[last] - rows.start[first] >= 5 - JITTER
    ][:1]
    if not found:
        return None
    first, last = found[0][0], found[-1][1]
    skirts = runs(levels >= level - SKIRT_DB)
    rise = next((a for a, b in skirts if a <= first <= b), first)
    fall = next((b for a, b in skirts if a <= last <= b), last)
    began = max(float(rows.start[rise]), float(rows.start[first]) - _SKIRT)
    ended = min(float(ends[fall]), float(ends[last]) + _SKIRT)
    quiet = died_away(rows, column, ended)
    if column != "leq" and history.source.response == "slow" and quiet > ended:
        quiet += _TAIL
    return began - _HANDLING, max(ended + _HANDLING, quiet)


def _tone_span(inspection: AnyInspection, calibration: Entry) -> Span:
    level = calibration.level or inspection.calibrator.level
    heard = [_tone_in(history, calibration, level) for history in inspection.histories] if level else []
    starts, ends = zip(calibration.span, *filter(None, heard), strict=True)
    return min(starts), max(ends)


def tone_spans(inspection: AnyInspection) -> list[Span]:
    """Each calibration, widened to all of its tone that the histories show."""
    return [_tone_span(inspection, calibration) for calibration in inspection.entries("calibration")]
