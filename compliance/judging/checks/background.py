"""Background noise: a reading must stand clear of the nearest background before it and after it."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment, named
from compliance.judging.checks.calibration import HOUR, REACH
from compliance.judging.readings.reading import Reading


def apart(one: Reading[Any], other: Reading[Any]) -> float:
    """The seconds between two readings."""
    return max(0.0, one.start - other.end, other.start - one.end)


def find_backgrounds(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], backgrounds: Sequence[Reading[Any]]
) -> None:
    """Give each reading its nearest backgrounds within 12 hours, once those have been through the checks.

    The rules ask for the background at the microphone's own location. Where an instrument has none on one
    side, another's serves only if no other position is stated for it, and with a warning.
    """
    inspection = assessment.inspection
    if not inspection.instruments:
        _find_nearest(assessment, readings, backgrounds)
        return
    for id in inspection.instrument_ids:
        own = [reading for reading in readings if reading.entry.instrument == id]
        _find_nearest(assessment, own, [b for b in backgrounds if b.entry.instrument == id])
        beside = [other for other in inspection.instrument_ids if inspection.together(id, other)]
        found = [reading.backgrounds for reading in own]
        _find_nearest(assessment, own, [b for b in backgrounds if b.entry.instrument in beside])
        for reading, its in zip(own, found, strict=True):
            reading.backgrounds |= its
        if lent := [r for r in own if any(b.entry.instrument != id for b in r.backgrounds.values())]:
            message = (
                f"{named(lent)}: the background is another meter's. It holds only if both stood together."
            )
            assessment.of(id).find("background-instrument", "warning", message, step="background")


def _find_nearest(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], backgrounds: Sequence[Reading[Any]]
) -> None:
    def order(reading: Reading[Any]) -> tuple[float, int]:
        return reading.start, assessment.order(reading.entry)[1]

    serving = sorted((b for b in backgrounds if b.in_play and b.raw is not None), key=order)
    keys = list(map(order, serving))
    for reading in readings:
        place = bisect_left(keys, order(reading))
        sides = {"before": serving[max(place - 1, 0) : place], "after": serving[place : place + 1]}
        reading.backgrounds = {
            side: b for side, near in sides.items() for b in near if apart(b, reading) <= REACH
        }


def _clear(over: float, margin: float) -> bool:
    return over > 0 if math.isinf(over) else rounded(over) >= margin


def check_background(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], margin: float, citation: str
) -> None:
    """Set aside readings less than `margin` dB over one of their backgrounds."""
    lacking: dict[str, list[Reading[Any]]] = {}
    distant: list[Reading[Any]] = []
    for reading in readings:
        if not reading.in_play or reading.raw is None:
            continue
        for side in ("before", "after"):
            if (background := reading.backgrounds.get(side)) is None:
                lacking.setdefault(side, []).append(reading)
                continue
            distant += [reading] if apart(background, reading) > HOUR and reading not in distant[-1:] else []
            over = reading.level - background.level
            if not _clear(over + reading.above + background.below, margin):
                level = f"{rounded(background.level):.1f} dB(A)"
                reason = f"less than {margin:g} dB above background {background.entry.id}, {level}"
                reading.refuse("background", reason, citation)
                assessment.account_notes.counted_entries.add(background.entry.id)
            elif background.bounded and not _clear(over - background.above, margin):
                lacking.setdefault(side, []).append(reading)
            elif reading.bounded and not _clear(over, margin):
                # What is left of it may be background alone.
                reading.below = math.inf
    for side, without in lacking.items():
        if without := [reading for reading in without if reading.in_play]:
            step = "background" if side == "before" else "background-after"
            message = f"{named(without)}: measure the background {side}."
            assessment.find("background-missing", "incomplete", message, citation, step, about=without)
    if distant := [reading for reading in distant if reading.in_play]:
        message = f"{named(distant)}: the nearest background on one side is more than an hour away."
        assessment.find("background-interval", "warning", message, citation, "background")
