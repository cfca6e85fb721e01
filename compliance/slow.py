"""The Slow time weighting, by which a level is judged steady."""

import math

import numpy as np
from numpy.typing import NDArray

from compliance.history import History
from compliance.levels import energy


def slow_levels(rows: History) -> NDArray[np.float64]:
    """Each row's level on Slow: the meter's own, or else worked out from the rows' energy.

    Every row has a level. What came before the first is unknown, and is taken as the mean of them all.
    """
    if rows.source.response == "slow" and rows.level is not None and not np.isnan(rows.level).any():
        return rows.values("level")
    column = rows.first_of("leq", "level", "maximum")
    assert column is not None
    powers = energy(rows.values(column))
    shown, levels = float(np.nanmean(powers)), []
    for power, seconds in zip(powers.tolist(), rows.duration.tolist(), strict=True):
        if not math.isnan(power):
            shown = power + (shown - power) * math.exp(-seconds)
        levels.append(shown)
    return 10 * np.log10(levels)
