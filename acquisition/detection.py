"""Finding sounds that rise above the level just before them. They are proposals; the inspector decides."""

from dataclasses import dataclass

import numpy as np

from compliance.history import History, Span
from compliance.levels import rounded
from compliance.steps import Onset


@dataclass(frozen=True)
class Sound:
    span: Span
    peak_time: float
    maximum: float
    level_before: float


def find_sounds(
    history: History, onset: Onset, after: float, *, finished: bool = False
) -> tuple[list[Sound], float]:
    """The sounds that begin from `after` on, and the moment from which to search next time.

    A sound that may still go on is held back, unless `finished` says that the log has ended.
    """
    rows = history[int(np.searchsorted(history.start, after - onset.memory - 1)) :]
    peak_column, floor_column = (
        rows.first_of("maximum", "level", "leq"),
        rows.first_of("leq", "level", "maximum"),
    )
    if not len(rows) or peak_column is None or floor_column is None:
        return [], after
    times, peaks, floors = rows.start, getattr(rows, peak_column), getattr(rows, floor_column)
    ends = times + rows.duration
    back = np.minimum(np.searchsorted(times, times - onset.memory), np.maximum(np.arange(len(rows)) - 1, 0))
    # The lowest level in each row's memory rules out nearly all rows without a Python loop.
    edges = np.column_stack([back, np.arange(len(rows))]).ravel()
    lowest = np.fmin.reduceat(floors, edges)[::2]
    sounds: list[Sound] = []
    free_from = max(1, int(np.searchsorted(times, after)))
    for row in np.flatnonzero(peaks - lowest >= onset.rise - 0.06):
        if row < free_from:
            continue
        earlier = floors[back[row] : row]
        earlier = np.sort(earlier[~np.isnan(earlier)])
        # The lower quartile, so that neither a lull nor the sound's own start is taken for the level before.
        before = rounded(float(earlier[len(earlier) // 4])) if len(earlier) else np.inf
        if float(peaks[row]) - before < onset.rise - 0.05:
            continue
        settled = before + onset.rise / 2
        first = int(row)
        while first > max(free_from, back[row]) and peaks[first - 1] > settled:
            first -= 1
        last = _last_row(times, ends, peaks, int(row), settled, onset, finished)
        if last is None:
            return sounds, float(times[first])
        free_from = last + 1
        maximum, peak_time = rows[first:free_from].highest(peak_column)
        if ends[last] - times[first] >= onset.shortest:
            sounds.append(Sound((float(times[first]), float(ends[last])), peak_time, maximum, before))
    # A slow rise is traced back from where it crosses the threshold, so its beginning stays searchable.
    resume = max(after, float(times[-1]) - onset.memory, sounds[-1].span[1] - 1e-3 if sounds else after)
    return sounds, max(resume, float(ends[free_from - 1]) - 1e-3) if free_from <= len(rows) else resume


def _last_row(
    times: np.ndarray,
    ends: np.ndarray,
    peaks: np.ndarray,
    row: int,
    settled: float,
    onset: Onset,
    finished: bool,
) -> int | None:
    """The last loud row of the sound that is loud at `row`; None while it may still go on."""
    stop = int(np.searchsorted(times, times[row] + onset.longest))
    loud = row + np.flatnonzero(peaks[row:stop] > settled)
    lulls = np.flatnonzero(times[loud[1:]] - ends[loud[:-1]] >= onset.hold)
    if len(lulls):
        return int(loud[lulls[0]])
    return int(loud[-1]) if finished or stop < len(times) or ends[-1] - ends[loud[-1]] >= onset.hold else None


def steady_tone(history: History, seconds: float = 10.0, within: float = 0.3, least: float = 70.0) -> History:
    """The steady tone with which `history` ends, up to `seconds` of it: no gap, no flag, no wavering."""
    column = history.first_of("leq", "level")
    if column is None or not len(history):
        return history[:0]
    rows = history.window(history.span[1] - seconds, history.span[1])
    levels = getattr(rows, column)[::-1]
    highest = np.fmax(levels, rows.maximum[::-1]) if rows.maximum is not None else levels
    steady = (np.maximum.accumulate(highest) - np.minimum.accumulate(levels) <= within + 1e-3) & (
        levels >= least
    )
    steady &= rows.flags[::-1] == 0
    rows = rows[len(rows) - int(np.logical_and.accumulate(steady).sum()) :]
    gaps = rows.gaps()
    return rows.window(gaps[-1][1], rows.span[1]) if gaps else rows
