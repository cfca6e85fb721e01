"""What the shape of a pass-by tells: how long the train took, and whether it was a train at all."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import exceeded
from compliance.acoustics.history import History

Floats = NDArray[np.float64]
# The train is passing while its level is within this many dB of its usual level.
LOUD_DB = 10.0
# One wagon or locomotive can be this much louder than the rest of its train.
_LOUD_WAGON_DB = 20.0
# A bang is shorter than half of the first; wheels and gusts come and go within the second.
_BANG_SECONDS, _RIPPLE_SECONDS = 0.5, 1.0
# An edge is timed over a fall of 10 dB, or of no less than 6 dB where the residual noise hides the rest.
_EDGE_DB, _LEAST_EDGE_DB = 10.0, 6.0
# The level falls 10 dB while a train's end moves twice the microphone's distance. This is 30 km/h, in m/s.
_EDGE_DISTANCES, _SLOW_TRAIN = 2.0, 30 / 3.6
# However near the microphone, the rails sing ahead of the train, and rows and averaging blur its edges.
_SHARPEST = 2.5
# A train whose quartiles lie this close shows itself by that, and may be twice as slow.
_EVEN_DB, _CRAWL = 4.0, 2.0


@dataclass(frozen=True)
class PassByShape:
    # Seconds within 10 dB of the usual level of its loud part.
    loud: float
    # Seconds in which its front and its tail change by 10 dB, where they are steepest.
    edge: float
    # Its loud part holds one level, as that of a point that flies past never does.
    flat: bool

    def is_gradual(self, distance: float) -> bool:
        """Whether it swells and fades too slowly for a train that passes `distance` meters away."""
        slowest = max(_SHARPEST, _EDGE_DISTANCES * distance / _SLOW_TRAIN)
        return self.edge > slowest * (_CRAWL if self.flat else 1)


def moving_mean(values: Floats, points: int) -> Floats:
    half = points // 2
    padded = np.concatenate([np.full(half, values[0]), values, np.full(half, values[-1])])
    return np.convolve(padded, np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def _moving_median(values: Floats, points: int) -> Floats:
    half = points // 2
    around = (np.arange(len(values))[:, None] + np.arange(-half, half + 1)).clip(0, len(values) - 1)
    return np.sort(values[around])[:, half]


def _loud_part(levels: Floats) -> tuple[int, int, float]:
    """The first and last row within 10 dB of the median between them, and that median.

    It is narrowed from a wide start, as one begun at the peak would stop at the loudest wagon.
    """
    lowest = float(levels.max()) - _LOUD_WAGON_DB
    while True:
        first, last = np.flatnonzero(levels >= lowest)[[0, -1]].tolist()
        usual = float(np.sort(levels[first : last + 1])[(last + 1 - first) // 2])
        if usual - LOUD_DB <= lowest:
            first, last = np.flatnonzero(levels >= usual - LOUD_DB)[[0, -1]].tolist()
            return first, last, usual
        lowest = usual - LOUD_DB


def _steepest(levels: Floats, times: Floats) -> float:
    """The steepest lasting rise, in dB a second. A dip and the recovery from it are none."""
    reached = np.maximum.accumulate(levels)
    low, high = float(reached[0]), float(reached[-1])
    depth = min(_EDGE_DB, max(_LEAST_EDGE_DB, (high - low) * 2 / 3))
    tops = np.arange(high, low + depth, -1.0)
    # When it first reaches each top, and the level `depth` below that.
    wanted = np.array([tops, tops - depth])
    row = np.maximum(np.searchsorted(reached, wanted), 1)
    share = (wanted - reached[row - 1]) / np.maximum(reached[row] - reached[row - 1], 1e-9)
    upper, lower = times[row - 1] + share * (times[row] - times[row - 1])
    quickest = float(np.abs(upper - lower).min(initial=math.inf))
    return depth / max(quickest, 1e-3)


def shape_of(rows: History, levels: Floats) -> PassByShape:
    """`levels` is the time profile of `rows`."""
    step = (rows.span[1] - rows.span[0]) / len(rows)
    levels = _moving_median(levels, round(_BANG_SECONDS / step))
    first, last, usual = _loud_part(levels)
    loud = float(rows.start[last] - rows.start[first]) + float(rows.duration[last])
    for row in {first, last}:
        # An end row that is just 10 dB down has the crossing in its middle; one at the usual level is whole.
        loud -= float(rows.duration[row]) / 2 * max(0.0, usual - float(levels[row])) / LOUD_DB
    if len(rows) < 3:
        return PassByShape(loud, 0.0, flat=False)
    smooth = moving_mean(levels, round(_RIPPLE_SECONDS / step))
    slope = (_steepest(smooth, rows.start) + _steepest(smooth[::-1], rows.start[::-1])) / 2
    upper, lower = exceeded(smooth[first : last + 1], 25, 75)
    return PassByShape(loud, _EDGE_DB / slope if slope else math.inf, flat=upper - lower <= _EVEN_DB)
