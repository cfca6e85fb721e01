"""A series: at least three samples for one position and condition, within 3 dB (C.7, D.6, E.6)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from statistics import fmean
from typing import Any, TypeVar

from compliance.assessment import AnyAssessment, listed
from compliance.evaluation import Progress
from compliance.levels import rounded
from compliance.readings import Reading

FEWEST = 3
WIDEST_SPREAD = 3.0
Sample = Reading[Any]


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    # Usable, with levels, in time order.
    samples: Sequence[Sample]
    # A sample's measured figure, before any normalisation.
    level: Callable[[Sample], float] = field(default=attrgetter("level"), kw_only=True)

    def spread(self, samples: Sequence[Sample]) -> float:
        levels = list(map(self.level, samples))
        return rounded(max(levels) - min(levels))

    @cached_property
    def counted(self) -> Sequence[Sample]:
        """All of them if they agree, or else the latest three in a row that do, or else none."""
        threes = [self.samples[first : first + FEWEST] for first in range(len(self.samples) - FEWEST + 1)]
        choices = (self.samples, *reversed(threes)) if threes else ()
        return next((choice for choice in choices if self.spread(choice) <= WIDEST_SPREAD), ())

    @property
    def so_far(self) -> Sequence[Sample]:
        """Those that count or, for a provisional figure, the latest."""
        return self.counted or self.samples[-FEWEST:]

    @property
    def lacking(self) -> int:
        """The fewest further samples that could complete it."""
        if self.counted:
            return 0
        agreeing = (
            n for n in (2, 1) if len(self.samples) >= n and self.spread(self.samples[-n:]) <= WIDEST_SPREAD
        )
        return FEWEST - next(agreeing, 0)

    def mean(self) -> float:
        """The arithmetic mean. There must be a sample."""
        return fmean(map(self.level, self.so_far))


SeriesT = TypeVar("SeriesT", bound=Series)


def both_or_either(
    left: Sequence[SeriesT], right: Sequence[SeriesT], symmetric: bool | None
) -> list[SeriesT]:
    """The series that are due. Of identical sides either will do, but one that is begun must be finished."""
    if not symmetric:
        return [*left, *right]
    usual = max(left, right, key=lambda side: sum(len(series.samples) for series in side))
    return [
        series
        for *pair, otherwise in zip(left, right, usual, strict=True)
        for series in [begun for begun in pair if begun.samples] or [otherwise]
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
            apart = series.spread(series.samples[-FEWEST:])
            message = (
                f"{more} needed at {series.name}: the latest lie {apart:.1f} dB apart, and 3 dB is the most."
            )
            assessment.find("spread", "incomplete", message, citation, step)
        if len(series.samples) < FEWEST:
            short.append(f"{series.lacking} at {series.name}")
    if short:
        assessment.find("too-few", "incomplete", f"More {noun}s are needed: {listed(short)}.", citation, step)


def _place(sample: Sample) -> str:
    return (sample.entry.position or "").strip().upper()


def at_position(samples: Sequence[Sample], name: str) -> Series:
    return Series(name, [sample for sample in samples if _place(sample) == name.strip().upper()])


def elsewhere(samples: Sequence[Sample], known: Collection[str]) -> list[Series]:
    """The series at positions that the tester named, beyond the `known` ones."""
    names = {_place(sample): sample.entry.position for sample in samples}
    return [at_position(samples, name) for key, name in names.items() if key and key not in known]


def figures(samples: Sequence[Sample]) -> str:
    return ", ".join(f"{rounded(sample.level):.1f}" for sample in samples)
