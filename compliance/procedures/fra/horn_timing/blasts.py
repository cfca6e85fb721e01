"""Finding a horn's blasts in levels. The rule gives no figures for this, so all here are Trackside's own."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.history import Column, Flag, History, Span, timeline
from compliance.judging.readings.reading import Setting
from compliance.record.inspection import Meter

# A blast rises this many dB within a second, and is over once it has fallen as far.
EDGE_DB = 10.0
# A sudden rise of this many dB may follow a pause that an echo filled, or be a blast that is half masked.
_WAVER_DB = 4.0
# A rise of this many dB over a sound that is going on begins another. A horn that passes rises less.
_BREAK_IN_DB = 12.0
# Anything shorter, in seconds, is a knock.
_SHORTEST = 0.25
# Longer rows can hide a pause between two blasts; and those longer still, when the first began.
_FINE_ROW, _LONGEST_ROW = 0.21, 2.05
# Seconds that Fast and Slow can take to show half of an edge's rise, and all of its fall.
_LAG = {"fast": (0.05, 0.4), "slow": (0.3, 3.0)}

# The best first: an Leq has no time weighting to blur an edge.
_COLUMNS: tuple[Column, ...] = ("leq", "level", "maximum")


class AnyLevels(Setting):
    """Only the times of the levels count. Fast shows them best, but any weighting and response will do."""

    def __str__(self) -> str:
        return "levels against time, best on Fast"

    def matches(self, meter: Meter) -> bool:
        return True

    def column(self, history: History) -> Column | None:
        return history.first_of(*_COLUMNS)

    def refusal(self, history: History) -> str | None:
        name, row = history.source.label or "the source", history.source.interval or 0
        if self.column(history) is None:
            return f"{name} holds no level in which a blast can be found"
        if row > _LONGEST_ROW:
            return f"{name} has one row every {row:g} s, and a horn is timed from rows of 2 s or less"
        return None


SETTING = AnyLevels("maximum", "fast")


@dataclass(frozen=True)
class Blast:
    start: float
    end: float
    # The earliest and the latest moment that each could have been.
    began: Span
    ended: Span
    # The highest level as it opens, and in all of it.
    opening: float
    level: float

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def lasted(self) -> Span:
        """The least and the most."""
        return max(0.0, self.ended[0] - self.began[1]), self.ended[1] - self.began[0]


@dataclass(frozen=True)
class Trace:
    """One line of levels, in `rows.level`, and how sharply it shows an edge."""

    rows: History
    histories: tuple[History, ...]
    # The column that was taken from each.
    columns: tuple[Column, ...]

    @cached_property
    def row(self) -> float:
        """The length of row in which most of the time lies. A late poll makes a longer one now and then."""
        lengths = np.sort(self.rows.duration.astype(np.float64))
        elapsed = np.cumsum(lengths)
        return float(lengths[elapsed.searchsorted(elapsed[-1] / 2)])

    @property
    def slow(self) -> bool:
        """A log that does not name its response may be Slow."""
        return any(
            c != "leq" and h.source.response != "fast"
            for h, c in zip(self.histories, self.columns, strict=True)
        )

    @property
    def polled(self) -> bool:
        """Whether a row shows only one moment of its time."""
        return "level" in self.columns

    @property
    def imported(self) -> bool:
        """Whether its times are by another clock than the laptop's."""
        return any(h.source.origin == "file" or bool(h.source.digest) for h in self.histories)

    @property
    def fine(self) -> bool:
        return not self.slow and self.row <= _FINE_ROW

    def shows_every_pause(self, start: float, end: float) -> bool:
        return self.fine and bool((self.rows.window(start, end).duration <= 1.5 * _FINE_ROW).all())

    def highest(self, start: float, end: float) -> float:
        """An overloaded row may have had any level."""
        rows = self.rows.window(start, end)
        if start >= end or not len(rows):
            return -math.inf
        return math.inf if rows.flagged(Flag.OVERLOAD) else rows.highest("level")[0]


def trace_of(histories: Sequence[History], span: Span, holes: Sequence[Span] = ()) -> Trace | None:
    """Where histories overlap, the one with the shortest rows holds, and then a live one."""
    lines: list[tuple[History, History, Column]] = []
    for history in histories:
        if len(history) and not SETTING.refusal(history):
            rows = history.window(*span)
            # Some meters give an Leq only in every tenth row.
            column = max(filter(rows.first_of, _COLUMNS), key=lambda name: len(rows.having(name)))
            line = History(rows.source, rows.start, rows.duration, rows.flags, getattr(rows, column))
            line = line[line.flags & np.uint8(Flag.WRONG_SETTING) == 0].having("level").without(holes)
            lines += [(line, history, column)] if len(line) else []
    lines.sort(
        key=lambda pair: (
            round(float(np.median(pair[0].duration)), 2),
            pair[1].source.origin == "file",
            pair[1].source.label,
            pair[1].id,
        )
    )
    whole, used, columns = None, [], []
    for line, history, column in lines:
        longer = timeline([whole, line] if whole else [line], *span)
        if longer is not None and len(longer) > len(whole or ()):
            whole = longer
            used.append(history)
            columns.append(column)
    return Trace(whole, tuple(used), tuple(columns)) if whole else None


def _floors(rows: History, levels: NDArray[np.float64], seconds: float) -> NDArray[np.float64]:
    """For each row, the lowest level of that many seconds before it, and at least of the row before."""
    index = np.arange(len(rows))
    back = np.searchsorted(rows.start + rows.duration, rows.start - seconds + 1e-3)
    back = np.minimum(back, np.maximum(index - 1, 0))
    return np.minimum.reduceat(levels, np.column_stack([back, index]).ravel())[::2]


class _Edges:
    """The rows of a trace, read for sudden rises and falls."""

    def __init__(self, trace: Trace) -> None:
        rows, row = trace.rows, trace.row
        values, self._rise_time = rows.values("level"), max(2.0 if trace.slow else 1.0, 2 * row)
        self._floors = _floors(rows, values, self._rise_time)
        sudden = (values - self._floors >= EDGE_DB - 0.05) & (np.diff(values, prepend=np.inf) > 0)
        self.rising: list[int] = np.flatnonzero(sudden).tolist()
        self.levels: list[float] = values.tolist()
        self._starts: list[float] = rows.start.tolist()
        self._ends: list[float] = (rows.start + rows.duration).tolist()
        self._lag, self._fine = _LAG["slow" if trace.slow else "fast"], row <= _FINE_ROW
        # An edge late in a row hardly moves its Leq, and a polled level may have been taken before it.
        self._slack: list[float] = (np.maximum(rows.duration, row) / (1 if trace.polled else 4)).tolist()

    def last_row(self, first: int) -> int:
        """A sound ends when it falls, or when a much louder one breaks in on it."""
        levels, starts = self.levels, self._starts
        top, settled, lagging = levels[first], -math.inf, first
        for row in range(first + 1, len(levels)):
            while starts[lagging] <= starts[row] - self._rise_time + 1e-3:
                settled, lagging = max(settled, levels[lagging]), lagging + 1
            risen = starts[lagging] - starts[first] >= self._rise_time / 2
            if levels[row] <= top - EDGE_DB or (risen and levels[row] - settled >= _BREAK_IN_DB):
                return row - 1
            top = max(top, levels[row])
        return len(levels) - 1

    def blast(self, free: int, first: int, last: int) -> Blast:
        """`free` is the first row after the sound before it."""
        levels, starts, ends, (rise, fall) = self.levels, self._starts, self._ends, self._lag
        foot, loud, top = first, last, max(levels[first : last + 1])
        while foot > free and self._floors[first] + EDGE_DB / 2 < levels[foot - 1] < levels[foot]:
            foot -= 1
        while loud > first and levels[loud] < min(top - EDGE_DB / 3, levels[loud - 1]):
            loud -= 1
        early = bisect_left(starts, starts[first] + 1.5 * self._rise_time - 1e-3, first + 1, last + 1)
        opening = max(levels[first:early])
        # Its first moments may be a fainter sound's.
        full = next(row for row in range(first, early) if levels[row] > opening - EDGE_DB)
        previous = max(foot - 1, 0)
        began = min(starts[foot], ends[previous]) - self._slack[previous] - rise, ends[full]
        least = max(starts[first], min(starts[loud], ends[last] - fall))
        most = starts[last + 1] + self._slack[last + 1] if last + 1 < len(levels) else math.inf
        start = starts[full] if self._fine else (starts[full] + ends[full]) / 2
        return Blast(start, ends[loud], began, (least, most), opening, top)


def find_blasts(trace: Trace) -> list[Blast]:
    """Every sudden sound, horn or not. One that still sounds in the last row may go on for any time."""
    edges, found, free = _Edges(trace), list[Blast](), 0
    for first in edges.rising:
        # It rises from the pause before it, and not from a level before the last blast.
        pause = edges.levels[max(free - 1, 0, first - 200) : first]
        if first == free or (first > free and edges.levels[first] - min(pause) >= EDGE_DB - 0.05):
            last = edges.last_row(first)
            found.append(edges.blast(free, first, last))
            free = last + 1
    return [blast for blast in _unbroken(found) if blast.seconds >= _SHORTEST]


def _unbroken(blasts: Sequence[Blast]) -> list[Blast]:
    """No valve closes and opens again within a twentieth of a second: that is flicker in very short rows."""
    whole: list[Blast] = []
    for blast in blasts:
        if whole and blast.start - whole[-1].end < 0.05 and blast.opening - whole[-1].level < EDGE_DB / 2:
            level = max(blast.level, whole[-1].level)
            whole[-1] = replace(whole[-1], end=blast.end, ended=blast.ended, level=level)
        else:
            whole.append(blast)
    return whole


def wavers(trace: Trace, blasts: Sequence[Blast], until: float) -> bool:
    """Whether, at about the horn's level, something rose suddenly that was not found as a blast."""
    rows = trace.rows.window(blasts[0].start, until)
    if len(rows) < 2:
        return False
    levels = rows.values("level")
    sudden = (levels - _floors(rows, levels, 0.4) >= _WAVER_DB) & (levels >= blasts[0].opening - 6)
    return bool((sudden & ~rows.inside([(b.began[0], b.began[1] + 0.6) for b in blasts])).any())


def sags(trace: Trace, start: float, end: float) -> bool:
    """Whether the level stays well under its highest so far for half a second, which no flutter does."""
    rows = trace.rows.window(start, end)
    if start >= end or len(rows) < 2:
        return False
    levels = rows.values("level")
    recent = np.maximum(levels, -_floors(rows, -levels, 0.5))
    return bool((np.maximum.accumulate(levels) - recent >= EDGE_DB / 2).any())
