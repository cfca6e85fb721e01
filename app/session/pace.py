"""Where and how often an open inspection is evaluated, going by what that has cost."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from compliance.acoustics.history import History

ResultT = TypeVar("ResultT")

# Seconds of evaluating that a tap can spare, beside saving and painting. More moves off the window's thread.
QUICK = 0.03
# One that takes longer is announced, and is not repeated while nothing is recorded.
_LONG = 0.1
# The guess for levels that have not been evaluated yet.
_PER_ROW = 4e-8
# Seconds that a running result may wait because it is costly to show.
_LONGEST_REST = 4.0


class Pace:
    """Costs are in processor time, so that a busy laptop does not change the pace."""

    def __init__(self) -> None:
        self._cost = self._last = self._highest = self._tick_cost = self._evaluated_at = 0.0

    @property
    def quick(self) -> bool:
        return self._cost < QUICK

    @property
    def long(self) -> bool:
        return self._cost >= _LONG

    def expect(self, histories: Sequence[History]) -> None:
        """Nothing is known of levels that were just read, so they cost as much as any did before."""
        self._cost = self._last = max(self._highest, _PER_ROW * sum(map(len, histories)))

    def evaluate(self, work: Callable[[], ResultT]) -> ResultT:
        began = time.thread_time()
        result = work()
        cost, self._evaluated_at = time.thread_time() - began, time.monotonic()
        # A single slow one may have imported a module, unless it is very slow.
        self._cost = cost if cost >= _LONG else min(cost, self._last)
        self._last, self._highest = cost, max(cost, self._highest)
        return result

    def tick_if_due(self, tick: Callable[[], object], *, recording: bool) -> bool:
        """A costly result is renewed less often, for the battery's sake."""
        rest = max(40 * self._cost, min(80 * self._tick_cost, _LONGEST_REST))
        if time.monotonic() - self._evaluated_at <= rest - 0.5 or (self.long and not recording):
            return False
        began = time.thread_time()
        tick()
        self._tick_cost = time.thread_time() - began
        return True
