"""What may have to be added to a campaign's sums or taken from them, and how far that moves a figure."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics.indicators import Floats
from compliance.judging.unknowns import Unknown

# When it began, its exposure, the seconds that it adds to the time monitored, and its trains.
Contribution = tuple[float, float, float, float]
# For some moments, three rows: the exposure, the seconds monitored and the trains from each to the next.
Sums = Callable[[Floats], Floats]


def summed(parts: Sequence[Contribution], edges: Floats) -> Floats:
    starts, *columns = np.array(parts, np.float64).reshape(-1, 4).T
    slots = np.searchsorted(edges, starts, side="right")
    return np.array([np.bincount(slots, each, len(edges) + 1)[1:-1] for each in columns], np.float64)


@dataclass(frozen=True)
class UncertainSound:
    unknown: Unknown
    # What the worst case adds to the sums, and what the best case adds.
    worst: Sequence[Contribution] = ()
    best: Sequence[Contribution] = ()
    # What the worst case adds to each hour taken alone, where that is not `worst`.
    hourly: Sequence[Contribution] = ()


def _is_silence(figure: Callable[[Floats], float], sums: Floats) -> bool:
    """Whether `figure` is only the 0 dB that stands for no sound at all, and so bounds nothing."""
    silent, faint = sums.copy(), sums.copy()
    silent[0], faint[0] = 0, 10 * sums[1]
    return figure(sums) < figure(silent) + 0.01 < figure(faint) - 5


def bounds(
    figure: Callable[[Floats], float], sums: Floats, edges: Floats, uncertain_sounds: Sequence[UncertainSound]
) -> list[Unknown]:
    """The sounds that move `figure`, each with how far it does on top of those before it."""
    found, worst, best = [], sums, sums
    for doubt in uncertain_sounds:
        more, less = summed(doubt.worst, edges), summed(doubt.best, edges)
        start = sums if math.isinf(figure(worst)) else worst
        above, below = figure(start + more) - figure(start), figure(best) - figure(best + less)
        worst, best = worst + more if above > 0 else worst, best + less if below > 0 else best
        if below > 0 and _is_silence(figure, best):
            below = math.inf
        if above > 0 or below > 0:
            found.append(replace(doubt.unknown, above=max(above, 0), below=max(below, 0)))
    return found


def level(sums: Floats, period: int) -> float:
    """The LAeq of one of a calendar's three periods. Without any traffic it is 0 dB."""
    exposure, seconds, _ = sums[:, period::3].sum(axis=1)
    return 10 * math.log10(max(1.0, exposure / seconds)) if seconds else 0.0
