"""Where the calibrator was on the microphone. Those stretches never enter a result."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.history import JITTER, Column, History, Span
from compliance.record.inspection import AnyInspection, Entry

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
# A calibrator holds its level within this many dB, and is seldom left on for more seconds than this.
_STEADY_DB, _LONGEST = 0.25, 60.0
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


def _is_source(rows: History, column: Column, events: Sequence[Span], mistimed: bool) -> bool:
    """Whether rows at the calibrator's level, which hold `events`, are the source that was measured.

    `mistimed` is whether the history holds the calibration's own time, and so shows that no tone was there.
    """
    if not mistimed or rows.span[1] - rows.span[0] > _LONGEST:
        return True
    heard = (getattr(rows.window(start - _HANDLING, end + _HANDLING), column) for start, end in events)
    return any(np.ptp(levels[1:-1] if len(levels) > 2 else levels) > _STEADY_DB for levels in heard)


def _tone_in(history: History, calibration: Entry, level: float, events: Sequence[Span]) -> Span | None:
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
        first = max(0, int(history.start.searchsorted(start - _REACH)) - 1)
        rows = history[first : int(history.start.searchsorted(end + _REACH))]
        return _in_long_rows(rows, column, (start, end), level)
    rows = history.window(start - _REACH, end + _REACH).having(column)
    levels, ends = getattr(rows, column), rows.start + rows.duration
    off = np.abs(levels - level)
    if calibration.adjusted_to is not None:
        off = np.minimum(off, np.abs(levels - calibration.adjusted_to))

    def within(reach: float, first: int, last: int) -> bool:
        return bool(ends[last] > start - reach and rows.start[first] < end + reach)

    def source(first: int, last: int) -> bool:
        began, ended = float(rows.start[first]) - JITTER, float(ends[last]) + JITTER
        held = [
            (low, high)
            for low, high in events
            if began <= low and high <= ended and not (low < end and start < high)
        ]
        return bool(held) and _is_source(
            rows[first : last + 1], column, held, len(rows.window(start, end + 1)) > 0
        )

    def passing(first: int, last: int) -> bool:
        """A louder sound passes through the calibrator's level as it rises or dies away."""
        beside = levels[max(first - 1, 0) : last + 2]
        return bool(ends[last] - rows.start[first] < _HANDLING and beside.max() > level + 1.0)

    near = [run for run in runs(off <= 1.0) if within(_HANDLING, *run) and not passing(*run)]
    if any(source(*run) for run in near):
        # The source is as loud as the calibrator, so only the time that was noted tells them apart.
        return start - _HANDLING, end + _HANDLING
    found = (
        near
        or [
            (first, last)
            for first, last in runs(off <= 0.3)
            if within(_MISTIMED, first, last) and ends[last] - rows.start[first] >= 5 - JITTER
            if not any(source(*run) for run in runs(off <= 1.0) if run[0] <= first <= run[1])
        ][:1]
    )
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


def _unbroken(inspection: AnyInspection, start: float, end: float) -> list[History]:
    """The histories around a calibration, joined where one log follows another of its kind."""
    found: list[History] = []
    low, high = start - _REACH, end + _REACH
    near = [h for h in inspection.histories_near(low, high) if h.span[0] < high and h.span[1] > low]
    for history in sorted(near, key=lambda history: history.span) if len(near) > 1 else near:
        rows = history.window(low - 1, high + 1) if len(near) > 1 else history
        if not len(rows):
            continue
        if found and _follows(rows, found[-1]):
            found[-1] = History.join([found[-1], rows])
        else:
            found.append(rows)
    return found


def _follows(later: History, earlier: History) -> bool:
    kinds = {
        (h.first_of("maximum", "level", "leq"), h.source.response, h.source.interval)
        for h in (later, earlier)
    }
    return len(kinds) == 1 and later.span[0] >= earlier.span[1] - 0.01


def tone_spans(inspection: AnyInspection) -> list[Span]:
    """Each calibration, widened to all of its tone that the histories show."""
    calibrations = inspection.entries("calibration")
    if not inspection.histories:
        return [calibration.span for calibration in calibrations]
    if inspection.instruments:
        own = {id: iter(tone_spans(inspection.of(id))) for id in inspection.instrument_ids}
        return [next(own[calibration.instrument]) for calibration in calibrations]
    windows = (entry.span for entry in inspection.log if entry.kind == "event" and not entry.invalid)
    events = sorted((start, end) for start, end in windows if 0 < end - start <= _REACH)
    found = []
    for calibration in calibrations:
        level = calibration.level or inspection.calibrator.level
        histories = _unbroken(inspection, *calibration.span)
        noted = calibration.span[0]
        near = events[bisect_left(events, (noted - 2 * _REACH,)) : bisect_left(events, (noted + _REACH,))]
        heard = [_tone_in(history, calibration, level, near) for history in histories] if level else []
        starts, ends = zip(calibration.span, *filter(None, heard), strict=True)
        found.append((min(starts), max(ends)))
    return found
