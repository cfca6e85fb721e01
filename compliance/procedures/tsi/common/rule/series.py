"""A series: at least three samples for one position and condition, within 3 dB (C.7, D.6, E.6)."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from operator import attrgetter
from statistics import fmean
from typing import Any, TypeVar

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.evaluation import Progress
from compliance.judging.readings.reading import Reading
from compliance.procedures.tsi.common.rule.agreement import (
    CandidateSample,
    Stretch,
    agree,
    earliest,
    stretches,
)

FEWEST = 3
Sample = Reading[Any]
_START = attrgetter("start")


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    # Finished, with levels, in time order: the usable samples, and those that are only bounds.
    taken: Sequence[Sample]
    _: KW_ONLY
    # Those that may yet belong to it: running, or still without a level or a position.
    pending: Sequence[Sample] = ()
    # A sample's measured figure, and what normalising adds to that.
    level: Callable[[Sample], float] = attrgetter("level")
    shift: Callable[[Sample], float] | None = None
    fewest: int = FEWEST

    @property
    def key(self) -> str:
        """The name by which findings and rows refer to it."""
        return f"series {self.name}"

    @cached_property
    def samples(self) -> Sequence[Sample]:
        return [sample for sample in self.taken if sample.usable]

    @cached_property
    def bounded(self) -> Sequence[Sample]:
        return [sample for sample in self.taken if sample.bounded]

    @cached_property
    def _bounded_by_start(self) -> Sequence[Sample]:
        return sorted(self.bounded, key=_START)

    def spread(self, samples: Sequence[Sample]) -> float:
        levels = list(map(self.level, samples))
        return rounded(max(levels) - min(levels))

    def _agree(self, samples: Sequence[Sample]) -> bool:
        """A bound among them breaks the row only if it is sure to lie too high."""
        levels, bounded = list(map(self.level, samples)), self._bounded_by_start
        first = bisect_right(bounded, samples[0].start, key=_START)
        among = bounded[first : bisect_left(bounded, samples[-1].start, key=_START)]
        return agree([*levels, *(max(self.level(s) - s.below, levels[0]) for s in among)])

    @cached_property
    def counted(self) -> Sequence[Sample]:
        """The earliest three usable samples in a row that agree, and those that follow while all do."""
        return earliest(self.samples, self.fewest, self._agree)

    @cached_property
    def _with_bounds(self) -> Sequence[Sample]:
        """A series that bounds completed first. Measuring again does not replace it either."""
        telling = [sample for sample in self.taken if sample.below < math.inf] if self.bounded else []
        found = earliest(telling, self.fewest, lambda some: agree(list(map(self.level, some))))
        return found if found and (not self.counted or found[-1].start < self.counted[0].start) else ()

    @property
    def so_far(self) -> Sequence[Sample]:
        """Those behind the figure: the series or, for a provisional figure, the latest."""
        return self._with_bounds or self.counted or self.taken[-self.fewest :]

    @property
    def lacking(self) -> int:
        """The fewest further samples that could complete it."""
        if self.counted:
            return 0
        latest = (self.samples[-n:] for n in range(self.fewest - 1, 0, -1))
        return self.fewest - next((len(some) for some in latest if some and self._agree(some)), 0)

    def mean(self) -> float:
        """The arithmetic mean, as measured. There must be a sample."""
        return fmean(map(self.level, self.so_far))

    def normalised(self, sample: Sample) -> float:
        return self.level(sample) + (self.shift(sample) if self.shift else 0.0)

    @property
    def result(self) -> float:
        return fmean(map(self.normalised, self.so_far))

    def _stretches(
        self, held: Collection[str], others: Sequence[CandidateSample], cut_short: bool
    ) -> Iterator[Stretch]:
        def member(sample: Sample) -> CandidateSample:
            level = self.level(sample)
            shift = self.normalised(sample) - level
            if sample.entry.id in held:
                return CandidateSample(sample.start, shift=shift)
            return CandidateSample(
                sample.start, level - sample.below, level + sample.above, shift, sample.usable
            )

        members = sorted([*map(member, self.taken), *others], key=attrgetter("time"))
        return stretches(members, self.fewest, cut_short=cut_short)

    def least(
        self,
        held: Collection[str] = (),
        others: Sequence[CandidateSample] = (),
        *,
        pending: bool = True,
        cut_short: bool = False,
    ) -> float:
        """The result in the best case, whatever the `held` samples and any `others` prove to be.

        An unfinished series proves nothing.
        """
        free = [sample for sample in self.taken if sample.entry.id not in held]
        if len(free) < len(self.taken) and replace(self, taken=free).least() == -math.inf:
            return -math.inf
        others = [*others, *(CandidateSample(sample.start) for sample in self.pending if pending)]
        lows = [self.normalised(sample) - sample.below for sample in self._with_bounds or self.taken]
        least = (
            fmean(lows) if self._with_bounds else math.inf if self.counted else min(lows, default=-math.inf)
        )
        possible = False
        for stretch in self._stretches(held, others, cut_short):
            if least == -math.inf or (self._with_bounds and stretch.start > self._with_bounds[0].start):
                break
            least, possible = min(least, stretch.least), True
        complete = self.counted or self._with_bounds or (self.bounded and len(self.taken) >= self.fewest)
        return least if complete and (possible or self._with_bounds) else -math.inf

    @property
    def most(self) -> float:
        """The result in the worst case that its bounds allow."""
        if not self.bounded:
            return self.result
        return max((s.most for s in self._stretches((), (), False) if self.counted), default=math.inf)

    @property
    def loudest(self) -> float:
        """The highest level that a sample which counts could have."""
        found = self._stretches((), (), False) if self.counted else ()
        return max((level for s in found for level in (*s.sure, *s.highs)), default=math.inf)


SeriesT = TypeVar("SeriesT", bound=Series)


def both_or_either(
    left: Sequence[SeriesT], right: Sequence[SeriesT], symmetric: bool | None
) -> list[SeriesT]:
    """The series that are due. Of identical sides either will do, but one that is begun must be finished."""
    if not symmetric:
        return [*left, *right]
    usual = max(left, right, key=lambda side: sum(len(series.taken) for series in side))
    return [
        series
        for *pair, otherwise in zip(left, right, usual, strict=True)
        for series in [begun for begun in pair if begun.taken] or [otherwise]
    ]


def check_series(
    assessment: AnyAssessment, due: Sequence[Series], noun: str, citation: str, step: str = "event"
) -> None:
    """Report progress, and which of the series that are `due` need more samples."""
    need = FEWEST * len(due)
    assessment.progress.append(Progress(need - sum(series.lacking for series in due), need, f"{noun}s"))
    short = []
    for series in due:
        if series.lacking and series.lacking > FEWEST - len(series.samples):
            more = f"Another {noun} is" if series.lacking == 1 else f"{series.lacking} more {noun}s are"
            apart = series.spread(series.taken[-FEWEST - len(series.bounded) :])
            message = (
                f"{more} needed at {series.name}: the latest lie {apart:.1f} dB apart, and 3 dB is the most."
            )
            assessment.find("spread", "incomplete", message, citation, step, about=[series.key])
        if len(series.samples) < FEWEST:
            short.append(series)
    if short:
        message = f"More {noun}s are needed: {listed([f'{s.lacking} at {s.name}' for s in short])}."
        assessment.find("too-few", "incomplete", message, citation, step, about=[s.key for s in short])


def place_name(position: str | None) -> str:
    return (position or "").strip().upper()


def _place(sample: Sample) -> str:
    return place_name(sample.entry.position)


def finished(sample: Sample) -> bool:
    return sample.in_play and sample.raw is not None and not sample.entry.running


def at_position(samples: Sequence[Sample], name: str, known: Collection[str] = ()) -> Series:
    """A sample with no position, or with none of the `known` ones, may yet prove to be of this one."""
    here, taken, pending = place_name(name), [], []
    for sample in samples:
        place = _place(sample)
        if place == here and finished(sample):
            taken.append(sample)
        elif sample.in_play and (place in (here, "") or (known and place not in known)):
            pending.append(sample)
    return Series(name, taken, pending=pending)


def elsewhere(samples: Sequence[Sample], known: Collection[str]) -> list[Series]:
    """The series at positions that the tester named, beyond the `known` ones."""
    names = {_place(sample): sample.entry.position for sample in samples if finished(sample)}
    return [at_position(samples, name) for key, name in names.items() if key and key not in known]


def figures(samples: Sequence[Sample]) -> str:
    return ", ".join(f"{rounded(sample.level):.1f}" for sample in samples)


def tenths(level: float) -> str:
    return f"{rounded(level):.1f}"
