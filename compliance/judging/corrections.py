"""The corrections within a figure, and whether its result turns on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging.limits import Limit
from compliance.judging.readings.names import listed
from compliance.judging.readings.reading import Reading

DRIFT = "for calibration drift"


@dataclass(frozen=True)
class Correction:
    decibels: float
    # What follows the amount: "for a Type 2 meter".
    purpose: str
    exact: bool = True

    def __str__(self) -> str:
        return f"{'about ' * (not self.exact)}{rounded(self.decibels, 2):+g} dB {self.purpose}"


def for_drift(readings: Sequence[Reading[Any]]) -> list[Correction]:
    """That of a figure which moves with its readings. Where theirs differ, it is the mean over their time."""
    drifts = {reading.drift for reading in readings}
    if len(drifts) <= 1:
        return [Correction(drift, DRIFT) for drift in drifts]
    timed = [(reading.drift, max(reading.measured, 1.0)) for reading in readings]
    mean = sum(drift * seconds for drift, seconds in timed) / sum(seconds for _, seconds in timed)
    return [Correction(mean, DRIFT, exact=False)]


def deciding(figure: float, limit: Limit, corrections: Sequence[Correction], decimals: int = 1) -> list[str]:
    """A sentence for each correction without which the result would differ, or else for those together."""
    within, made = limit.allows(rounded(figure, decimals)), [each for each in corrections if each.decibels]
    for count in range(1, len(made) + 1):
        told = []
        for some in combinations(made, count):
            bare = rounded(figure - sum(each.decibels for each in some), decimals)
            if limit.allows(bare) != within:
                what, them = ("A correction decides", "it") if count == 1 else ("Corrections decide", "them")
                about = "" if all(each.exact for each in some) else "about "
                side = "outside" if within else "within"
                told.append(
                    f"{what} this: {listed([str(each) for each in some])}. Without {them} the figure would "
                    f"be {about}{bare:.{decimals}f} {limit.unit}, {side} the limit."
                )
        if told:
            return told
    return []
