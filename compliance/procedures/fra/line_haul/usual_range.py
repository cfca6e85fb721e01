"""A pass-by far outside the levels that trains are known to make (FRA handbook 3.7)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment
from compliance.judging.readings.reading import Reading

CITATION = "FRA handbook 3.7"
# In dB(A) at 30 m: the range of 379 consists, and the typical maxima of a diesel and of rail cars.
QUIETEST, LOUDEST = 69.0, 97.0
DIESEL, CARS = 85.0, 77.0
# How far outside is "far", in dB. The handbook gives no figure.
FAR = 5.0


def doubt(source: str | None, level: float) -> str | None:
    """Rail cars have no published range. They take the consists', lengthened by how much quieter they are."""
    level = rounded(level)
    quietest = QUIETEST if source == "locomotives" else QUIETEST - (DIESEL - CARS)
    if quietest - FAR <= level <= LOUDEST + FAR:
        return None
    side = "above" if level > LOUDEST else "below"
    if source == "rail-cars":
        return f"{level:.1f} dB(A) is far {side} the {CARS:g} or so that rail cars make at 100 ft"
    return f"{level:.1f} dB(A) is far {side} the {QUIETEST:g} to {LOUDEST:g} that locomotives make at 100 ft"


def check(assessment: AnyAssessment, passings: Sequence[Reading[Any]]) -> None:
    """It never changes a verdict: a defective locomotive is unusually loud too."""
    for passing in passings:
        entry = passing.entry
        if not passing.in_play or passing.raw is None or not (words := doubt(entry.source, passing.level)):
            continue
        if entry.level_checked:
            message = f"{entry.name}: {words}. The inspector checked it."
            assessment.find("unusual-level", "note", message, CITATION, "event")
        else:
            cause = "a horn or squeal" if passing.level > LOUDEST else "the window"
            message = f"{entry.name}: {words}. Check the figure, the distance and {cause}."
            assessment.find("unusual-level", "warning", message, CITATION, "event", path="log.level_checked")
