"""Matching the times on a list to the sounds in a record."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from compliance.acoustics.history import Span


def nearest_pairs(
    moments: Sequence[float],
    sounds: Sequence[Span],
    tolerance: float,
    possible: Callable[[int, int], bool] | None = None,
) -> dict[int, int]:
    """For each moment the sound that it belongs to, one to one and nearest first. Sounds are in order.

    `possible` can rule a pair out, given the places of the moment and the sound.
    """
    starts = [start for start, _ in sounds]
    reach = np.maximum.accumulate([end for _, end in sounds]).tolist() if sounds else []
    candidates = [
        (apart, abs(moment - starts[sound]), index, sound)
        for index, moment in enumerate(moments)
        for sound in range(bisect_left(reach, moment - tolerance), bisect_right(starts, moment + tolerance))
        if (apart := max(starts[sound] - moment, moment - sounds[sound][1], 0)) <= tolerance
        if possible is None or possible(index, sound)
    ]
    pairs: dict[int, int] = {}
    taken = set()
    for *_, index, sound in sorted(candidates):
        if index not in pairs and sound not in taken:
            pairs[index] = sound
            taken.add(sound)
    return pairs
