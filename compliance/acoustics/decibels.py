"""Decibel arithmetic."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Nominal one-third-octave centres in Hz.
THIRD_OCTAVES = (
    *(6.3, 8.0, 10.0, 12.5, 16.0, 20.0, 25.0, 31.5, 40.0, 50.0, 63.0, 80.0),
    *(100.0, 125.0, 160.0, 200.0, 250.0, 315.0, 400.0, 500.0, 630.0, 800.0, 1000.0, 1250.0),
    *(1600.0, 2000.0, 2500.0, 3150.0, 4000.0, 5000.0, 6300.0, 8000.0, 10000.0, 12500.0, 16000.0, 20000.0),
)
OCTAVES = THIRD_OCTAVES[1::3]
# Pole frequencies of the A and C weightings in Hz (IEC 61672-1 annex E).
POLES = (20.598997, 107.65265, 737.86223, 12194.217)

_NEPERS = math.log(10) / 10


def rounded(value: float, decimals: int = 1) -> float:
    """Round half up as on paper, whatever binary fractions make of 92.05. Halves move away from zero."""
    scale = 10.0**decimals
    return math.copysign(math.floor(abs(value) * scale + 0.5 + 1e-9) / scale, value) + 0.0


def energy(levels: ArrayLike) -> NDArray[np.float64]:
    """Relative mean-square pressure."""
    return np.asarray(np.exp(np.multiply(levels, _NEPERS, dtype=np.float64)))


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


def energy_sum(levels: ArrayLike) -> float:
    return decibels(float(energy(levels).sum()))


def energy_mean(levels: ArrayLike, weights: ArrayLike | None = None) -> float:
    """The energy average, each level weighted by its duration or length if given."""
    energies = energy(levels)
    if weights is None:
        return decibels(float(energies.mean()))
    shares = np.asarray(weights, dtype=np.float64)
    return decibels(float((energies * shares).sum() / shares.sum()))


def percentile_rank(percent: float, count: int) -> int:
    """Where the level exceeded `percent` % of the time stands in the ascending list, counted from 0."""
    return min(math.floor((100 - percent) * count / 100 + 1e-9), count - 1)


def exceeded(levels: ArrayLike, *percents: float) -> tuple[float, ...]:
    """Statistical levels such as L90, by rank and never interpolated."""
    ascending = np.sort(np.asarray(levels))
    return tuple(float(ascending[percentile_rank(percent, len(ascending))]) for percent in percents)


def exact_centre(nominal: ArrayLike) -> NDArray[np.float64]:
    """The base-ten centre that a nominal band stands for: 16000 Hz is 15848.9 Hz."""
    return np.asarray(10 ** (np.round(10 * np.log10(np.asarray(nominal, dtype=np.float64))) / 10))


def weighting_gain(weighting: str, frequency: ArrayLike) -> NDArray[np.float64]:
    """The A, C or Z weighting in dB at exact frequencies (IEC 61672-1 annex E)."""
    square = np.asarray(frequency, dtype=np.float64) ** 2
    f1, f2, f3, f4 = (pole**2 for pole in POLES)
    c_curve = f4 * square / ((square + f1) * (square + f4))
    if weighting == "A":
        return np.asarray(20 * np.log10(c_curve * square / np.sqrt((square + f2) * (square + f3))) + 2.0)
    if weighting == "C":
        return np.asarray(20 * np.log10(c_curve) + 0.062)
    if weighting == "Z":
        return np.zeros_like(square)
    raise ValueError(f"unknown weighting {weighting!r}")


def a_weighted(levels: ArrayLike, centres: ArrayLike, weighting: str = "Z") -> NDArray[np.float64]:
    """Band levels taken with `weighting`, restated as A-weighted. The last axis runs over `centres`."""
    exact = exact_centre(centres)
    return np.asarray(np.asarray(levels) + weighting_gain("A", exact) - weighting_gain(weighting, exact))
