"""Which samples of a series count, and how far their mean can move while some are not exactly known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

from compliance.acoustics.decibels import rounded

WIDEST_SPREAD = 3.0
# The widest spread that still rounds to 3.0 dB.
_ROOM = 3.0499
T = TypeVar("T")


def agree(levels: Sequence[float]) -> bool:
    return rounded(max(levels) - min(levels)) <= WIDEST_SPREAD


def earliest(items: Sequence[T], fewest: int, agreeing: Callable[[Sequence[T]], bool]) -> Sequence[T]:
    """The earliest `fewest` in a row that agree, and those that follow while all still do."""
    for first in range(len(items) - fewest + 1):
        if agreeing(items[first : (end := first + fewest)]):
            while end < len(items) and agreeing(items[first : end + 1]):
                end += 1
            return items[first:end]
    return ()


@dataclass(frozen=True)
class CandidateSample:
    """A sample, or something that may turn out to be one."""

    time: float
    least: float = -math.inf
    most: float = math.inf
    # What normalising adds to it.
    shift: float = 0.0
    # A usable sample, whose level is `least`. Any other may also be set aside.
    sure: bool = False


@dataclass(frozen=True)
class Stretch:
    """Members in a row that could be the ones that count, each normalised."""

    start: float
    sure: list[float]
    # For the others, the lowest and the highest level at which each would agree with the sure ones.
    lows: list[float]
    highs: list[float]
    fewest: int

    def _means(self, others: Sequence[float]) -> list[float]:
        sums = enumerate(accumulate(others, initial=sum(self.sure)), len(self.sure))
        return [total / count for count, total in sums if count >= self.fewest]

    @property
    def least(self) -> float:
        return min(self._means(sorted(self.lows)))

    @property
    def most(self) -> float:
        return max(self._means(sorted(self.highs, reverse=True)))


def _sure_to_agree(members: Sequence[CandidateSample]) -> bool:
    return all(member.sure for member in members) and agree([member.least for member in members])


def stretches(
    members: Sequence[CandidateSample], fewest: int, *, cut_short: bool = False
) -> Iterator[Stretch]:
    """Every stretch that could count, whatever the unsure members are. `cut_short` lets it end anywhere."""
    for first in range(len(members) - fewest + 1):
        for end in range(first + fewest, len(members) + 1):
            within = members[first:end]
            levels = [member.least for member in within if member.sure]
            if levels and not agree(levels):
                break
            if not cut_short and end < len(members) and _sure_to_agree(members[first : end + 1]):
                continue
            floor, ceiling = max(levels, default=-math.inf) - _ROOM, min(levels, default=math.inf) + _ROOM
            fitting = [m for m in within if m.sure or (m.least <= ceiling and m.most >= floor)]
            if len(fitting) >= fewest and fitting[0] is within[0]:
                yield Stretch(
                    within[0].time,
                    [m.least + m.shift for m in fitting if m.sure],
                    [max(m.least, floor) + m.shift for m in fitting if not m.sure],
                    [min(m.most, ceiling) + m.shift for m in fitting if not m.sure],
                    fewest,
                )
        if _sure_to_agree(members[first : first + fewest]):
            return
