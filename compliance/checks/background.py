"""Background noise: a reading must stand clear of the nearest background before it and after it."""

from collections.abc import Sequence
from typing import Any

from compliance.assessment import AnyAssessment, named
from compliance.levels import rounded
from compliance.readings import Reading


def neighbours(reading: Reading[Any], backgrounds: Sequence[Reading[Any]]) -> dict[str, Reading[Any] | None]:
    """The nearest usable background "before" and "after". `backgrounds` are in time order."""
    usable = [background for background in backgrounds if background.usable and background.raw is not None]
    return {
        "before": next((b for b in reversed(usable) if b.start <= reading.start), None),
        "after": next((b for b in usable if b.start > reading.start), None),
    }


def check_background(
    assessment: AnyAssessment,
    readings: Sequence[Reading[Any]],
    backgrounds: Sequence[Reading[Any]],
    margin: float,
    citation: str,
) -> None:
    """Set aside readings less than `margin` dB over a background. Call it after the drift correction."""
    lacking: dict[str, list[Reading[Any]]] = {}
    for reading in readings:
        if not reading.usable or reading.raw is None:
            continue
        for side, background in neighbours(reading, backgrounds).items():
            if background is None:
                lacking.setdefault(side, []).append(reading)
            elif rounded(reading.level - background.level) < margin:
                level = f"{rounded(background.level):.1f} dB(A)"
                reason = f"less than {margin:g} dB above background {background.entry.id}, {level}"
                reading.refuse("background", reason, citation)
    for side, without in lacking.items():
        if without := [reading for reading in without if reading.usable]:
            step = "background" if side == "before" else "background-after"
            message = f"{named(without)}: measure the background {side}."
            assessment.find("background-missing", "incomplete", message, citation, step)
