"""Finding sounds that rise above the level just before them. They are proposals; the inspector decides.

Each decision rests only on the rows up to the one at which it is made, so a growing history gives the
same sounds as the finished log.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from compliance.acoustics.history import Column, History, Span
from compliance.acoustics.slow import slow_levels

# Levels are compared as they print, to 0.1 dB, and times to the millisecond.
_HALF_DIGIT, _TOUCH = 0.0501, 1e-3
# A sound is steady while Slow stays within this many dB.
_STEADY_DB = 5.0
# How many levels are compared at a time, which bounds the memory that a long log takes.
_BATCH = 1 << 21


@dataclass(frozen=True)
class Onset:
    """What counts as one sound, for proposing it. Times are in seconds."""

    # How far it rises, in dB, over the level before it.
    rise: float = 10
    # How far back "the level before it" reaches. A slow approach needs longer.
    memory: float = 5
    # It has ended once it has stayed down this long, so that a run of slack action is one impact.
    hold: float = 2
    shortest: float = 0
    longest: float = 120
    # Where it is given, the rise takes no longer than this, as that of passing traffic does. A sound that
    # rises twice as far is proposed however slowly it came.
    sudden: float | None = None
    # A fresh rise of this many dB begins another sound. Twice as far below its maximum, a sound is over
    # even if the level before it does not come back.
    apart: float = 10
    # The lowest level that its source could have at the rule's distance.
    least: float = 0
    # How long it holds steady on Slow, at `least` or more. What passes by is never both abrupt and steady.
    steady: float = 0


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
    column = history.first_of("maximum", "level", "leq")
    if column is None or len(rows := _with_memory(history, column, after, onset.memory)) < 2:
        return [], after
    search = _Search(rows, column, onset)
    sounds: list[Sound] = []
    free = int(np.searchsorted(rows.start, after))
    for row in search.onsets:
        if row < free:
            continue
        before = search.level_before(row)
        first = search.foot(row, before + onset.rise / 2, max(free, int(search.back[row])))
        last = search.last_row(row, before, finished)
        if last is None:
            return sounds, search.starts[first]
        free = last + 1
        if search.is_sudden(row, last, before) and _qualifies(heard := rows[first:free], before, onset):
            maximum, peak_time = heard.highest(column)
            if maximum >= onset.least:
                sounds.append(Sound(heard.span, peak_time, maximum, before))
    # A slow rise is traced back from where it crosses the threshold, so its beginning stays searchable.
    resume = max(free, int(search.back[-1]))
    return sounds, max(after, search.starts[resume] if resume < len(rows) else search.ends[-1] - _TOUCH)


def _with_memory(history: History, column: Column, after: float, memory: float) -> History:
    """The rows from `after` on, and before them at least `memory` measured seconds where there are any."""
    first, count = int(np.searchsorted(history.start, after)), 64
    while count < first and history[first - count : first].having(column).measured <= memory:
        count *= 4
    return history[max(0, first - count) :].having(column)


def _qualifies(rows: History, before: float, onset: Onset) -> bool:
    """Whether a sound is as long, and as steady at a high level, as its kind must be."""
    if rows.span[1] - rows.span[0] < onset.shortest - _TOUCH:
        return False
    if not onset.steady:
        return True
    slow, lowest = slow_levels(rows), max(onset.least, before + onset.rise - _HALF_DIGIT)
    lasts = np.searchsorted(rows.start + rows.duration, rows.start + onset.steady - _TOUCH)
    stretches = (slow[first : last + 1] for first, last in enumerate(lasts) if last < len(rows))
    return any(levels.min() >= max(lowest, levels.max() - _STEADY_DB) for levels in stretches)


class _Search:
    """Rows that each have a peak, set against the level before each of them."""

    def __init__(self, rows: History, column: Column, onset: Onset) -> None:
        self._onset = onset
        peaks = rows.values(column)
        # Slow takes many seconds to fall, so it can be compared only with itself.
        slow = rows.source.response == "slow"
        floor = rows.first_of("level", "maximum", "leq") if slow else rows.first_of("leq", "level", "maximum")
        floors = rows.values(floor or column)
        self._floors = np.floor(np.where(np.isnan(floors), peaks, floors) * 10 + 0.5001) / 10
        # Memory is measured time, so that it reaches across a gap.
        lengths = np.round(rows.duration.astype(np.float64) * 1e6).astype(np.int64)
        elapsed = np.cumsum(lengths) - lengths
        earliest = np.searchsorted(elapsed, elapsed - round((onset.memory + _TOUCH) * 1e6))
        self.back = np.minimum(earliest, np.maximum(np.arange(len(rows)) - 1, 0))
        raised = self._raised(peaks)
        # A level that is dying away begins nothing.
        rising = raised & (np.diff(peaks, prepend=np.inf) >= 0)
        self.onsets: list[int] = np.flatnonzero(rising).tolist()
        self.starts: list[float] = rows.start.tolist()
        self.ends: list[float] = (rows.start + rows.duration).tolist()
        self._peaks: list[float] = peaks.tolist()
        self._is_raised: list[bool] = raised.tolist()
        self._is_rising: list[bool] = rising.tolist()

    def level_before(self, row: int) -> float:
        """The lower quartile of the memory, so that neither a lull nor the sound's own start is taken."""
        earlier = np.sort(self._floors[self.back[row] : row])
        return float(earlier[len(earlier) // 4])

    def _raised(self, peaks: NDArray[np.float64]) -> NDArray[np.bool_]:
        """For each row, whether it is the onset's rise or more above `level_before`."""
        index = np.arange(len(peaks))
        counts, needed = index - self.back, peaks - self._onset.rise + _HALF_DIGIT
        # The lowest level in each row's memory rules out nearly all rows at once.
        lowest = np.minimum.reduceat(self._floors, np.column_stack([self.back, index]).ravel())[::2]
        candidates, width = np.flatnonzero(lowest <= needed), int(counts.max())
        memories = sliding_window_view(np.concatenate([np.full(width, np.inf), self._floors]), width)
        raised = np.zeros(len(peaks), dtype=bool)
        for rows in np.array_split(candidates, len(candidates) * width // _BATCH + 1):
            low = (memories[rows] <= needed[rows, None]) & (np.arange(width) >= width - counts[rows, None])
            raised[rows] = np.count_nonzero(low, axis=1) > counts[rows] // 4
        return raised

    def is_sudden(self, first: int, last: int, before: float) -> bool:
        """Whether a sound rose as quickly as its kind does, or else too far to be left unproposed."""
        onset, peaks = self._onset, self._peaks
        if onset.sudden is None or max(peaks[first : last + 1]) - before >= 2 * onset.rise - _HALF_DIGIT:
            return True
        for row in range(first, last + 1):
            since = bisect_left(
                self.starts, self.starts[row] - onset.sudden - _TOUCH, self.back[row], row - 1
            )
            if peaks[row] - self._floors[since:row].min() >= onset.rise - _HALF_DIGIT:
                return True
        return False

    def foot(self, row: int, level: float, earliest: int) -> int:
        """The row in which the rise to `row` left `level`."""
        while (
            row > earliest
            and self._peaks[row - 1] > level
            and self.starts[row] - self.ends[row - 1] < self._onset.hold
        ):
            row -= 1
        return row

    def last_row(self, began: int, before: float, finished: bool) -> int | None:
        """The last row of the sound that rose at `began`; None while it may still go on."""
        onset, starts, ends, peaks = self._onset, self.starts, self.ends, self._peaks
        hold, settled = onset.hold - _TOUCH, before + onset.rise / 2
        highest, loud, raised = peaks[began], began, began
        # The lowest level that it has kept under for `hold`, well below its maximum.
        lull, recent = math.inf, began
        for row in range(began + 1, len(peaks)):
            peak = peaks[row]
            if starts[row] - ends[loud] >= hold or starts[row] - starts[began] >= onset.longest:
                return loud
            if self._is_rising[row]:
                if peak - lull >= onset.apart:
                    return min(loud, self.foot(row, lull, began + 1) - 1)
                # What has stopped rising is the background of the next sound, as an engine is of an impact.
                if starts[row] - ends[raised] >= hold:
                    level = self.level_before(row)
                    if peak - level >= onset.apart - _HALF_DIGIT:
                        return min(loud, self.foot(row, level + onset.rise / 2, raised + 1) - 1)
            highest = max(highest, peak)
            if self._is_raised[row]:
                raised = row
            if peak > settled and (raised == row or peak > highest - 2 * onset.apart):
                loud = row
            elif ends[row] - ends[loud] >= hold:
                return loud
            while recent < row and ends[row] - starts[recent + 1] >= hold:
                recent += 1
            if (
                peak <= highest - onset.apart
                and (top := max(peaks[recent : row + 1])) <= highest - onset.apart
            ):
                lull = min(lull, top)
        return loud if finished else None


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
