"""Stamps that were cut to whole seconds or minutes by a clock that wavers around them."""

import numpy as np
from numpy.typing import NDArray

from acquisition.files.times.zones import Seconds

# Rows within which a stamp that is skipped makes up for one that comes twice: if that is a habit, and if not.
_REACH, _REACH_ONCE = 30, 2


def even_out(seconds: Seconds, doubled: NDArray[np.bool_]) -> int:
    """Turn 14, 14, 16, 17 into 14, 15, 16, 17, in place. Gives the number of rows that were moved.

    `doubled` marks each step between two measured rows that have one stamp.
    """
    steps = np.diff(seconds)
    unit = 1.0 if (seconds[:1000] % 60).any() else 60.0
    skipped = steps == 2 * unit
    # With no even step at all, the rows may as well be two positions in turn.
    if not (steps == unit).any() or not skipped.any():
        return 0
    # Stamps that mostly come twice and are seldom skipped are just coarser than the rows.
    if doubled.sum() > 3 * skipped.sum() + 2:
        return 0
    reach = _REACH if min(skipped.sum(), doubled.sum()) >= 3 else _REACH_ONCE
    moved, waiting = 0, list[int]()
    for at in np.flatnonzero(steps != unit).tolist():
        if not (skipped[at] or doubled[at]):
            waiting = []
        elif waiting and skipped[waiting[-1]] != skipped[at] and at - waiting[-1] <= reach:
            first = waiting.pop()
            seconds[first + 1 : at + 1] += unit if skipped[at] else -unit
            moved += at - first
        else:
            waiting.append(at)
    return moved
