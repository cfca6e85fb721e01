"""Which samples of a series count, and how far their mean can move while some are not exactly known."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import TypeVar

from compliance.acoustics.decibels import rounded

WIDEST_SPREAD = 3.0
# The widest spread that still rounds to 3.0 dB.
_ROOM = 3.0499
# The members that are gone through, stretch by stretch. A series of 45 never needs more.
_MOST_TRIED = 20_000
T = TypeVar("T")


def agree(levels: Sequence[float]) -> bool:
    return rounded(max(levels) - min(levels)) <= WIDEST_SPREAD


def earliest(items: Sequence[T], fewest: int, agreeing: Callable[[Sequence[T]], bool]) -> Sequence[T]:
    """The earliest `fewest` in a row that agree, and those that follow while all still do."""
    for first in range(len(items) - fewest + 1):
        if agreeing(items[first : first + fewest]):
            # Once they disagree, no further item mends that.
            ends = range(first + fewest + 1, len(items) + 1)
            more = bisect_left(ends, True, key=lambda end, first=first: not agreeing(items[first:end]))  # type: ignore[misc]
            return items[first : first + fewest + more]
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

    def fits(self, floor: float, ceiling: float) -> bool:
        """Whether it could count beside sure samples that leave room between these levels."""
        return self.sure or (self.least <= ceiling and self.most >= floor)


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


def _any_of(members: Sequence[CandidateSample], fewest: int) -> Stretch:
    """Bounds that hold for every stretch of `members`, where those are too many to try. They are wider."""
    levels = [member.least for member in members if member.sure]
    unsure = (len([*run]) for sure, run in groupby(members, lambda member: member.sure) if not sure)
    # Only then does every stretch hold a sure sample, with which the others must agree.
    held = max(unsure, default=0) < fewest
    floor, ceiling = (min(levels) - _ROOM, max(levels) + _ROOM) if held else (-math.inf, math.inf)
    low = min(max(member.least, floor) + member.shift for member in members)
    high = max((m.least if m.sure else min(m.most, ceiling)) + m.shift for m in members)
    return Stretch(members[0].time, [], [low] * fewest, [high] * fewest, fewest)


def stretches(
    members: Sequence[CandidateSample], fewest: int, *, cut_short: bool = False
) -> Iterator[Stretch]:
    """Every stretch that could count, whatever the unsure members are. `cut_short` lets it end anywhere."""
    tried, found = 0, False
    for first in range(len(members) - fewest + 1):
        lowest, highest, all_sure = math.inf, -math.inf, True
        fitting = []
        for end in range(first + 1, len(members) + 1):
            last = members[end - 1]
            fitting.append(last)
            all_sure = all_sure and last.sure
            if last.sure:
                lowest, highest = min(lowest, last.least), max(highest, last.least)
                if not agree([lowest, highest]):
                    break
            goes_on = all_sure and not cut_short and end < len(members) and members[end].sure
            if end - first < fewest or (goes_on and agree([lowest, highest, members[end].least])):
                continue
            if tried > _MOST_TRIED and found:
                yield _any_of(members[first:], fewest)
                return
            floor, ceiling = highest - _ROOM, lowest + _ROOM
            tried += end - first
            if not members[first].fits(floor, ceiling):
                continue
            # The room only narrows, so one that has ceased to fit is not tried again.
            fitting = [member for member in fitting if member.fits(floor, ceiling)]
            if len(fitting) >= fewest:
                found = True
                yield Stretch(
                    members[first].time,
                    [m.least + m.shift for m in fitting if m.sure],
                    [max(m.least, floor) + m.shift for m in fitting if not m.sure],
                    [min(m.most, ceiling) + m.shift for m in fitting if not m.sure],
                    fewest,
                )
        if _sure_to_agree(members[first : first + fewest]):
            return
