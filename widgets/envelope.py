"""The lowest and highest level under each pixel, at a cost that does not grow with the history."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.history import JITTER, History, Span

_FAN = 8


class _Tier:
    """Minima and maxima of blocks of the tier below, with room to grow."""

    def __init__(self) -> None:
        self._room = np.empty((2, 0), np.float32)
        self.length = 0

    def update(self, lows: NDArray[Any], highs: NDArray[Any], changed_from: int) -> int:
        first, self.length = min(changed_from // _FAN, self.length), -(-len(lows) // _FAN)
        if self.length > self._room.shape[1]:
            old, self._room = self._room, np.empty((2, 2 * self.length), np.float32)
            self._room[:, :first] = old[:, :first]
        edges = np.arange(0, len(lows) - first * _FAN, _FAN)
        if len(edges):
            self._room[0, first : self.length] = np.fmin.reduceat(lows[first * _FAN :], edges)
            self._room[1, first : self.length] = np.fmax.reduceat(highs[first * _FAN :], edges)
        return first

    @property
    def arrays(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._room[0, : self.length], self._room[1, : self.length]


class Envelope:
    def __init__(self, history: History) -> None:
        self._tiers: list[_Tier] = []
        self._column = history.first_of("maximum", "level", "leq", "peak", "minimum")
        self.history = history[:0]
        self.gaps: list[Span] = []
        self.extend(history)

    def continues(self, history: History) -> bool:
        """Whether `history` is this one with more rows, as a recording is."""
        old = self.history
        if history is old:
            return True
        return (
            bool(history.id)
            and (history.id, history.source) == (old.id, old.source)
            and len(history) >= len(old) > 0
            and bool(history.start[0] == old.start[0] and history.start[len(old) - 1] == old.start[-1])
        )

    def extend(self, history: History) -> None:
        changed_from, self.history = len(self.history), history
        if changed_from == len(history) or self._column is None:
            return
        self.gaps += history[max(0, changed_from - 1) :].gaps()
        lows = highs = getattr(history, self._column)
        depth = 0
        while len(lows) > 256:
            if depth == len(self._tiers):
                self._tiers.append(_Tier())
            changed_from = self._tiers[depth].update(lows, highs, changed_from)
            lows, highs = self._tiers[depth].arrays
            depth += 1

    def extremes(self, edges: NDArray[np.float64]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Lowest and highest level between each two neighbouring `edges`; NaN where nothing was measured."""
        history = self.history
        if not len(history) or self._column is None:
            return np.full(len(edges) - 1, np.nan), np.full(len(edges) - 1, np.nan)
        after = np.searchsorted(history.start, edges)
        # A column also shows the row that began before it, if that still lasts.
        before = (after[:-1] - 1).clip(0)
        reach = history.start[before] + history.duration[before]
        lasting = (after[:-1] > 0) & (reach + JITTER * (after[:-1] < len(history)) > edges[:-1])
        lows = highs = levels = getattr(history, self._column)
        block = 1
        for tier in self._tiers:
            if 2 * block * _FAN * (len(edges) - 1) > after[-1] - after[0]:
                break
            block *= _FAN
            lows, highs = tier.arrays
        first, stop = after[0] // block, -(-after[-1] // block)
        carried = np.where(lasting, levels[before], np.nan)
        if stop <= first:
            return carried, carried
        filled = np.flatnonzero(after[1:] > after[:-1])
        low, high = carried.copy(), carried
        if len(filled):
            cells = after[filled] // block - first
            low[filled] = np.fmin(low[filled], np.fmin.reduceat(lows[first:stop], cells))
            high[filled] = np.fmax(high[filled], np.fmax.reduceat(highs[first:stop], cells))
        return low, high
