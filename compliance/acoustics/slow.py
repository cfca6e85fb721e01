"""The Slow time weighting, by which a level is judged steady."""

import math

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import energy
from compliance.acoustics.history import History


def slow_levels(rows: History) -> NDArray[np.float64]:
    """Each row's level on Slow: the meter's own, or else worked out from the rows' energy.

    Every row has a level in some column. What came before the first is taken as the mean of them all.
    """
    if rows.source.response == "slow" and rows.level is not None and not np.isnan(rows.level).any():
        return rows.values("level")
    known = np.full(len(rows), np.nan)
    for column in ("leq", "level", "maximum"):
        if rows.first_of(column):
            known = np.where(np.isnan(known), rows.values(column), known)
    powers = energy(known)
    shown, levels = float(powers.mean()), []
    for power, seconds in zip(powers.tolist(), rows.duration.tolist(), strict=True):
        shown = power + (shown - power) * math.exp(-seconds)
        levels.append(shown)
    return 10 * np.log10(levels)
