"""Weeks of levels in many files, read as one without copying them."""

from __future__ import annotations

import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics import spans
from compliance.acoustics.decibels import a_weighted, decibels, energy
from compliance.acoustics.history import JITTER, Flag, History, Span
from compliance.judging.readings.reading import Setting
from compliance.parsing import units

T = TypeVar("T")
# Rows no longer than this follow a pass-by, and can stand in for Fast levels.
SHORT = 1.05
_CHUNK = 1 << 18
_LEQ = Setting("leq", "fast")
_memos: dict[Hashable, dict[Hashable, Any]] = {}


def _memo(history: History) -> dict[Hashable, Any]:
    """A place for figures worked out from these very arrays, for as long as they live.

    Arrays are never changed, and a live record only grows at its end, so the figures stay true from one
    evaluation to the next.
    """
    arrays = history.arrays().values()
    key = (history.source, *((array.ctypes.data, array.strides) for array in arrays))
    if (memo := _memos.get(key)) is None:
        memo = _memos[key] = {}
        for array in arrays:
            owner = array.base if isinstance(array.base, np.ndarray) else array
            weakref.finalize(owner, _memos.pop, key, None)
    return memo


def _uniform(history: History) -> History:
    """With an Leq, and with the nearest thing to Fast levels and their extremes, where there is one."""
    fast = history.source.response != "slow"
    leq = history.level if history.leq is None else history.leq
    level = history.level if fast else None
    if level is None and row_length(history) <= SHORT:
        level = leq
    stand_in = level if row_length(history) <= SHORT else None
    return replace(
        history,
        leq=leq,
        level=level,
        maximum=history.maximum if fast and history.maximum is not None else stand_in,
        minimum=history.minimum if fast and history.minimum is not None else stand_in,
        peak=None,
    )


def row_length(history: History) -> float:
    return history.source.interval or float(np.median(history.duration[:1000]))


def runs_where(rows: History, chosen: NDArray[np.bool_]) -> spans.Spans:
    """The stretches that the chosen rows cover."""
    if not chosen.all():
        rows = History(rows.source, rows.start[chosen], rows.duration[chosen], rows.flags[chosen])
    if not len(rows):
        return spans.joined()
    ends = rows.start + rows.duration
    breaks = rows.start[1:] - ends[:-1] > JITTER
    return np.column_stack([rows.start[np.r_[True, breaks]], ends[np.r_[breaks, True]]])


def _covered(history: History, memo: dict[Hashable, Any]) -> spans.Spans:
    found = []
    for low in range(0, len(history), _CHUNK):
        count = min(_CHUNK, len(history) - low)
        known = memo.get(low)
        if known is None or known[0] != count:
            rows = history[low : low + count]
            assert rows.leq is not None
            good = ~np.isnan(rows.leq) & (rows.flags & np.uint8(Flag.WRONG_SETTING) == 0)
            known = memo[low] = count, runs_where(rows, good)
        found.append(known[1])
    return spans.joined(*found, bridge=JITTER)


def wrongly_set(histories: Sequence[History]) -> spans.Spans:
    """The time in which the meter ran on a setting that gives no LAeq."""
    found = []
    for history in filter(len, histories):
        if history.source.weighting not in (None, "A"):
            found.append(runs_where(history, np.ones(len(history), bool)))
        elif history.flagged(Flag.WRONG_SETTING):
            found.append(runs_where(history, history.flags & np.uint8(Flag.WRONG_SETTING) != 0))
    return spans.joined(*found)


class CampaignLevels:
    """Where histories overlap, the earlier in the list holds, so that no second counts twice."""

    def __init__(self, histories: Sequence[History], *, short_rows: bool = False) -> None:
        self.used: list[History] = []
        self.refusals: list[str] = []
        # Why a history gives nothing, by its id.
        self.unused: dict[str, str] = {}
        # The time for which each history holds, by its id.
        self.held: dict[str, spans.Spans] = {}
        self._alone: dict[int, CampaignLevels] = {}
        # The later history, and the time in which it gives way.
        self.overlaps: list[tuple[History, spans.Spans]] = []
        covered = spans.joined()
        runs: list[tuple[float, float, History, dict[Hashable, Any]]] = []
        for given in filter(len, histories):
            refusal = _LEQ.refusal(given)
            if not refusal and short_rows and row_length(given) > SHORT:
                name, length = given.source.label or "a source", units.spoken(row_length(given))
                refusal = f"{name} holds averages over {length}, and a pass-by needs 1 s or less"
            if refusal:
                self.refusals.append(refusal)
                self.unused[given.id] = refusal
                continue
            history = _uniform(given)
            memo = _memo(history)
            own = _covered(history, memo)
            earlier, covered = spans.put_in(covered, own)
            if spans.seconds(twice := spans.common(own, earlier)) > JITTER:
                self.overlaps.append((given, twice))
            held = self.held[given.id] = spans.without(own, earlier)
            if len(twice) and not len(held):
                self.unused[given.id] = "other levels hold all of its time"
            runs += [(start, end, history, memo) for start, end in held.tolist()]
            self.used.append(given)
        self.covered = spans.joined(covered, bridge=JITTER)
        self._by_id = {history.id: history for history in reversed(self.used)}
        self._runs = sorted(runs, key=lambda run: run[0])
        self._starts, self._ends = [run[0] for run in self._runs], [run[1] for run in self._runs]

    def alone(self, history: History) -> CampaignLevels:
        """One of the histories, also where it gives way to another."""
        if id(history) not in self._alone:
            self._alone[id(history)] = CampaignLevels([history])
        return self._alone[id(history)]

    def named(self, name: str | None) -> CampaignLevels:
        """For an entry: the history that it names, or else all of them."""
        if name is None:
            return self
        return self.alone(self._by_id[name]) if name in self._by_id else CampaignLevels([])

    def witnesses(self, name: str | None) -> list[CampaignLevels]:
        """For a typed entry: the history that it names, or else the record and each that gives way in it."""
        return [self.named(name), *(self.alone(history) for history, _ in self.overlaps if name is None)]

    def _parts(self, stretches: Sequence[Span]) -> list[tuple[float, float, History, dict[Hashable, Any]]]:
        return [
            (max(start, first), min(end, last), history, memo)
            for start, end in stretches
            for first, last, history, memo in self._runs[
                bisect_right(self._ends, start) : bisect_left(self._starts, end)
            ]
        ]

    def rows(self, stretches: Sequence[Span], *, bands: bool = False) -> History | None:
        """The rows of some short stretches, each with a `leq`."""
        windows = [history.window(start, end) for start, end, history, _ in self._parts(stretches)]
        windows = [rows if bands or rows.bands is None else replace(rows, bands=None) for rows in windows]
        rows = History.join(windows).having("leq") if windows else None
        return rows if rows is not None and len(rows) else None

    def figures(self, stretches: Sequence[Span], work: Callable[[History], T]) -> T | None:
        """What `work`, a pure function, makes of the rows of `stretches`. It is done once, and remembered."""
        parts = self._parts(stretches)
        if not parts:
            return None
        memo, key = parts[0][3], stretches[0][0]
        # One slot for each start, so that a stretch that is still growing leaves nothing behind.
        slots: dict[float, tuple[object, T | None, object]] = memo.setdefault(work, {})
        # A flat tuple of numbers, unlike a list, is not gone through at every garbage collection.
        shape = tuple(each for start, end, _, theirs in parts for each in (start, end, id(theirs)))
        known = slots.get(key)
        if known is None or known[0] != shape:
            rows = self.rows(stretches, bands=True)
            # The other memos are held, so that no new one can take their ids.
            others = tuple(theirs for *_, theirs in parts if theirs is not memo)
            known = slots[key] = shape, None if rows is None else work(rows), others
        return known[1]

    def hours(self, stretches: spans.Spans) -> Iterator[History]:
        """Long stretches, an hour at a time."""
        for start, end in spans.common(stretches, self.covered).tolist():
            for low in np.arange(start, end, 3600.0).tolist():
                if (rows := self.rows([(low, min(low + 3600, end))])) is not None:
                    yield rows


def spectrum(rows: History) -> dict[float, float]:
    """The A-weighted Leq of each band, by its centre in Hz."""
    if rows.bands is None:
        return {}
    power, seconds = np.exp(rows.bands * np.float32(np.log(energy(1)))), np.ascontiguousarray(rows.duration)
    heard = ~np.isnan(power)
    total, measured = np.einsum("r,rb->b", seconds, np.where(heard, power, 0)), seconds @ heard
    centres = np.array(rows.source.bands)[total > 0]
    levels = 10 * np.log10(total[total > 0] / measured[total > 0], dtype=np.float64)
    weighted = a_weighted(levels, centres, rows.source.band_weighting)
    return dict(zip(centres.tolist(), weighted.tolist(), strict=True))


def equivalent(rows: History) -> float:
    assert rows.leq is not None
    return decibels(float((energy(rows.leq) * rows.duration).sum() / rows.duration.sum(dtype=np.float64)))
