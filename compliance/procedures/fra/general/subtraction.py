"""Taking the background out of a level: FRA handbook 2.3.3."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from compliance.acoustics.decibels import decibels, rounded
from compliance.procedures.fra.general.figures import NAMES, Figures
from compliance.procedures.fra.general.readings import SurveyReading

# The background is between these many dB below the measured level.
NEAREST, FURTHEST = 3.0, 10.0
# The backgrounds before and after are not stable if they differ by more than this many dB.
_STABLE = 3.0


@dataclass(frozen=True)
class Subtraction:
    # Which of the stretch's figures it is taken from.
    key: str
    measured: float
    background: float
    # As in "L90 of background B1".
    background_name: str
    # How far the backgrounds before and after differ, where that is not stable.
    unstable: float = 0.0

    @property
    def margin(self) -> float:
        return rounded(rounded(self.measured) - rounded(self.background))

    @property
    def level(self) -> float | None:
        """The source alone. None where the background is too near to tell."""
        if self.margin < NEAREST:
            return None
        if self.margin > FURTHEST:
            return self.measured
        return self.measured + decibels(1 - 10 ** ((self.background - self.measured) / 10))

    @property
    def words(self) -> str:
        if self.margin > FURTHEST:
            return f"{self.margin:.1f} dB over the background: more than 10 dB, so nothing is subtracted"
        if self.margin >= NEAREST:
            return f"{self.margin:.1f} dB over the background, which is subtracted"
        where = f"only {self.margin:.1f} dB over" if self.margin > 0 else "not above"
        return f"{where} the background: subtraction needs 3 dB or more"


def subtraction(reading: SurveyReading, figures: Mapping[str, Figures], metric: str) -> Subtraction | None:
    """Against the higher of the nearest backgrounds before and after, so that no source is overstated."""
    own = figures[reading.entry.id]
    key = next((key for key in ("leq", "lmax", "l90") if key in own.values), None)
    levels = []
    for background in reading.backgrounds.values():
        theirs = figures.get(background.entry.id)
        if theirs is None or theirs.weighting != own.weighting:
            continue
        if used := next((each for each in (metric, "leq", "l90", "lmax") if each in theirs.values), None):
            levels.append((theirs.values[used], f"{NAMES[used]} of background {background.entry.id}"))
    if key is None or not levels:
        return None
    spread = rounded(max(levels)[0] - min(levels)[0])
    return Subtraction(key, own.values[key], *max(levels), spread if spread > _STABLE else 0.0)
