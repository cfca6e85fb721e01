"""Single vehicles: the 10 dB test of each, and their level against speed (iMonitraf 5.6)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History
from compliance.record.fields import Speed, YesNo, ask
from compliance.record.inspection import Entry

Category = Literal[
    "bus", "motorcycle", "car", "car-trailer", "van", "van-trailer", "van-semitrailer",
    "truck", "semi-trailer", "trailer-truck", "light", "heavy",
]  # fmt: skip
# The first ten are those of table 10, in its order.
CATEGORIES = {
    "bus": "Bus or coach",
    "motorcycle": "Motorcycle",
    "car": "Car",
    "car-trailer": "Car with trailer, or camper",
    "van": "Van",
    "van-trailer": "Van with trailer",
    "van-semitrailer": "Van with semitrailer",
    "truck": "Truck",
    "semi-trailer": "Semi-trailer truck",
    "trailer-truck": "Trailer truck",
    "light": "Other light vehicle",
    "heavy": "Other heavy vehicle",
}
CLASSES = {
    "light": ("car", "car-trailer", "van", "van-trailer", "van-semitrailer", "light"),
    "heavy": ("bus", "truck", "semi-trailer", "trailer-truck", "heavy"),
}
LEAP_DB = 10
# A line is fitted to this many vehicles or more, if their speeds differ; else it takes the usual slope.
_FEWEST_TO_FIT, _LEAST_SPREAD, USUAL_SLOPE = 10, 0.02, 30.0


class Vehicle(Entry):
    """`level` is its LAFmax."""

    category: Category | None = ask("Vehicle", choices=CATEGORIES)
    speed: Speed | None = ask("Speed")
    leap: YesNo | None = ask("Fell 10 dB on both sides", "Only for a typed level; a recorded one is tested.")


def leaps(rows: History, peak_time: float, tolerance: float) -> bool:
    """Whether the level falls by 10 dB on each side of a maximum, never rising again by over `tolerance`."""
    column = rows.first_of("level", "leq", "maximum")
    if column is None or not len(rows := rows.having(column)):
        return False
    gaps = rows.gaps()
    low = max((end for _, end in gaps if end <= peak_time), default=-math.inf)
    rows = rows.window(low, min((start for start, _ in gaps if start >= peak_time), default=math.inf))
    if not len(rows):
        return False
    levels, at = rows.values(column), max(0, int(np.searchsorted(rows.start, peak_time, side="right")) - 1)
    # The row that holds the maximum need not hold the highest momentary level.
    at = max(0, at - 1) + int(levels[max(0, at - 1) : at + 2].argmax())
    for side in (levels[at::-1], levels[at:]):
        down = np.flatnonzero(levels[at] - side >= LEAP_DB - 0.05)
        flank = side[: down[0] + 1] if len(down) else None
        if flank is None or rounded(float((flank - np.minimum.accumulate(flank)).max())) > tolerance:
            return False
    return True


@dataclass(frozen=True)
class SpeedRegression:
    """LAFmax against the logarithm of speed, in km/h."""

    speeds: Sequence[float]
    levels: Sequence[float]
    intercept: float
    slope: float
    fitted: bool

    @classmethod
    def of(cls, speeds: Sequence[float], levels: Sequence[float]) -> SpeedRegression:
        x, y = np.log10(speeds), np.array(levels)
        fitted = bool(len(x) >= _FEWEST_TO_FIT and x.std() >= _LEAST_SPREAD)
        slope = float(np.polyfit(x, y, 1)[0]) if fitted else USUAL_SLOPE
        return cls(speeds, levels, float((y - slope * x).mean()), slope, fitted)

    def at(self, speed: float) -> float:
        return self.intercept + self.slope * math.log10(speed)

    @property
    def scatter(self) -> float | None:
        """The standard deviation about the line."""
        free = len(self.speeds) - 1 - self.fitted
        squares = sum(
            (level - self.at(speed)) ** 2 for speed, level in zip(self.speeds, self.levels, strict=True)
        )
        return math.sqrt(squares / free) if free > 0 else None
