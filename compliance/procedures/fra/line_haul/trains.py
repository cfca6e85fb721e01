"""Which pass-bys belong to one train."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compliance.judging.readings.reading import Reading

# Windows nearer than this, in seconds, belong to one train, during which nobody can calibrate.
_SAME_TRAIN = 120.0


def train_ends(passings: Sequence[Reading[Any]]) -> dict[str, float]:
    """By event, when the last window of its train ended."""
    trains: list[tuple[list[str], float]] = []
    for passing in passings:
        ids, end = (
            trains.pop() if trains and passing.start <= trains[-1][1] + _SAME_TRAIN else ([], passing.end)
        )
        ids.append(passing.entry.id)
        trains.append((ids, max(end, passing.end)))
    return {id: end for ids, end in trains for id in ids}
