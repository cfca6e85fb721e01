"""The filters of a sound level meter: weighting (IEC 61672-1) and one-third octaves (IEC 61260-1)."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from compliance.acoustics.decibels import POLES, THIRD_OCTAVES, exact_centre, weighting_gain
from compliance.acoustics.history import Response, Weighting

Samples = NDArray[np.float64]
Sections = NDArray[np.float64]

TIME_CONSTANTS: dict[Response, float] = {"fast": 0.125, "slow": 1.0}
# A band's upper edge over its centre.
EDGE = 10**0.05


def _gain(sections: Sections, frequencies: Samples, rate: float) -> Samples:
    return np.abs(signal.freqz_sos(sections, frequencies, fs=rate)[1])


@cache
def weighting_sections(weighting: Weighting, rate: int) -> Sections:
    if weighting == "Z":
        # Flat from 10 Hz up. A converter's offset and drift are no sound.
        return np.asarray(signal.butter(2, 4, "highpass", fs=rate, output="sos"))
    f1, f2, f3, f4 = POLES
    low = -2 * np.pi * np.array([f1, f1, f2, f3] if weighting == "A" else [f1, f1])
    high_pass = signal.zpk2sos(*signal.bilinear_zpk(np.zeros(len(low)), low, 1, rate))
    # The bilinear transform would put 16 kHz some 6 dB too low. So the upper poles are mapped directly,
    # and four zeros are fitted to what remains: their squared gain is a series of cosines.
    poles = [math.exp(-2 * math.pi * f4 / rate)] * 2
    frequencies = np.linspace(20, min(0.47 * rate, 24000), 400)
    so_far = _gain(np.vstack([high_pass, signal.zpk2sos([], poles, 1)]), frequencies, rate)
    remaining = 10 ** (weighting_gain(weighting, frequencies) / 10) / so_far**2
    cosines = np.cos(np.outer(2 * np.pi * frequencies / rate, range(5 if rate < 88200 else 3)))
    weights = 1 / np.sqrt(frequencies + 1000)
    series = np.linalg.lstsq(cosines * (weights / remaining)[:, None], weights, rcond=None)[0]
    roots = np.roots([*series[:0:-1], 2 * series[0], *series[1:]])
    sections = np.vstack([high_pass, signal.zpk2sos(roots[np.abs(roots) < 1], poles, 1)])
    sections[0, :3] /= _gain(sections, np.array([1000.0]), rate)
    return sections


def time_weighting(response: Response, rate: float) -> Sections:
    """The exponential average, for mean squares that come at `rate`."""
    kept = math.exp(-1 / (TIME_CONSTANTS[response] * rate))
    return np.array([[1 - kept, 0, 0, 1, -kept, 0]])


def bands_at(rate: int) -> tuple[float, ...]:
    """The bands from 20 Hz up that fit whole under half the sample rate."""
    return tuple(band for band in THIRD_OCTAVES if band >= 20 and exact_centre(band) * EDGE < 0.48 * rate)


@cache
def band_sections(band: float, rate: float) -> Sections:
    centre = float(exact_centre(band))
    # Towards half the sample rate the lower skirt flattens, and needs one more section to stay in the mask.
    order = 5 if centre * EDGE > 0.4 * rate else 4
    # A Butterworth filter passes more noise than its edges enclose, so it is narrowed by as much.
    edges = centre * EDGE ** (np.sinc(0.5 / order) * np.array([-1, 1]))
    return np.asarray(signal.butter(order, edges, "bandpass", fs=rate, output="sos"))
