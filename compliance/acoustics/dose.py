"""Noise dose at the 5 dB exchange rate: 49 CFR 227, appendices A and B."""

import math

import numpy as np
from numpy.typing import ArrayLike

THRESHOLD, CRITERION, EXCHANGE = 80.0, 90.0, 5.0
WORKDAY = 8 * 3600.0
# The share of (NRR − 7) that each kind of protector is not credited with.
DERATING = {"earmuffs": 0.2, "formable-earplugs": 0.4, "other-earplugs": 0.6}
# Histories hold 32-bit levels, in which 79.8 + 0.2 is not quite 80.
SLACK = 1e-4


def permitted(level: float) -> float:
    """The seconds a day that a steady level is permitted (Table A-1)."""
    return float(WORKDAY / 2 ** ((level - CRITERION) / EXCHANGE))


def dose(levels: ArrayLike, seconds: ArrayLike) -> float:
    """In percent, for levels that each last so many seconds. Those under the threshold add nothing."""
    heard = np.asarray(levels, dtype=np.float64)
    weights = np.exp2((heard - CRITERION) / EXCHANGE) * (heard >= THRESHOLD - SLACK)
    return float(100 * (weights * np.asarray(seconds)).sum() / WORKDAY)


def dose_of_averages(levels: ArrayLike, seconds: ArrayLike) -> float:
    """In percent, from a dosimeter's averages. It has applied the threshold, so one under 80 dB counts."""
    heard = np.asarray(levels, dtype=np.float64)
    # 0 dB, give or take a drift correction, stands for no dose.
    weights = np.exp2((heard - CRITERION) / EXCHANGE) * (heard > 2)
    return float(100 * (weights * np.asarray(seconds)).sum() / WORKDAY)


def twa(percent: float) -> float | None:
    """The eight-hour time-weighted average of a dose (Table A-2). No dose has no level."""
    return 16.61 * math.log10(percent / 100) + CRITERION if percent > 0 else None


def dose_at(average: float) -> float:
    """The dose in percent that an eight-hour time-weighted average stands for."""
    return float(100 * 10 ** ((average - CRITERION) / 16.61))


def attenuation(protector: str, nrr: float) -> float:
    """What a hearing protector is credited with, in dB, derated by its type."""
    return max(0.0, nrr - 7) * (1 - DERATING[protector])
