"""The clock's half hours, and the levels that the guidelines ask for in each (iMonitraf RG4)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from compliance.acoustics.decibels import exceeded, rounded
from compliance.acoustics.history import Flag, History, Span
from compliance.procedures.monitoring.common.campaign_levels import equivalent, spectrum
from compliance.record.inspection import AnyInspection

PERCENTS = (5, 10, 50, 90, 95, 99)


HALF_HOUR = 1800.0
# Percentiles need a level at least this often, in seconds.
_SAMPLED = 10.5


@dataclass(frozen=True, slots=True)
class IntervalLevels:
    leq: float
    measured: float
    maximum: float | None = None
    minimum: float | None = None
    # One for each of `PERCENTS`.
    percentiles: tuple[float | None, ...] = (None,) * len(PERCENTS)
    spectrum: dict[float, float] = field(default_factory=dict)
    overload: bool = False

    @property
    def broadband(self) -> tuple[float | None, ...]:
        return self.leq, self.maximum, self.minimum, *self.percentiles

    def raised(self, by: float) -> IntervalLevels:
        _, maximum, minimum, *percentiles = (
            None if level is None else level + by for level in self.broadband
        )
        bands = {centre: level + by for centre, level in self.spectrum.items()}
        return IntervalLevels(
            self.leq + by, self.measured, maximum, minimum, tuple(percentiles), bands, self.overload
        )

    @property
    def dryness(self) -> float | None:
        """The A-weighted level at 1 kHz less that at 10 kHz. Spray from tyres narrows it."""
        low, high = self.spectrum.get(1000.0), self.spectrum.get(10000.0)
        return None if low is None or high is None else rounded(low - high)


def levels_of(rows: History) -> IntervalLevels:
    def known(column: np.ndarray | None) -> np.ndarray:
        return np.empty(0) if column is None else column[~np.isnan(column)]

    fast, highest, lowest = known(rows.level), known(rows.maximum), known(rows.minimum)
    found = IntervalLevels(
        equivalent(rows),
        rows.measured,
        round(float(highest.max()), 4) if len(highest) else None,
        round(float(lowest.min()), 4) if len(lowest) else None,
        spectrum=spectrum(rows),
        overload=rows.flagged(Flag.OVERLOAD),
    )
    if len(fast) * _SAMPLED < rows.measured:
        return found
    return replace(found, percentiles=tuple(round(level, 4) for level in exceeded(fast, *PERCENTS)))


def half_hour_edges(inspection: AnyInspection, span: Span) -> list[float]:
    """The local clock's full and half hours around `span`."""
    local = inspection.local(span[0])
    first = round(span[0] - (local.minute % 30 * 60 + local.second + local.microsecond / 1e6))
    return [first + HALF_HOUR * step for step in range(math.ceil((span[1] - first) / HALF_HOUR) + 1)]
