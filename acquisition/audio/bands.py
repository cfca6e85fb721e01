"""One-third-octave bands, each filtered at the lowest sample rate that holds it."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from acquisition.audio.filters import EDGE, Filter, Samples, band_sections, bands_at
from compliance.acoustics.decibels import exact_centre

# Below this a short row would hold no sample, and there is no time left to save.
_LOWEST_RATE = 300
# The share of a halved sample rate that is still flat, and free of aliases to 80 dB.
_CLEAN = 0.38
_HALF_BAND = signal.firwin(43, 0.5, window=("kaiser", 8))


class _Halver:
    """Halves the sample rate. Every other tap of a half-band filter is zero, but for the middle one."""

    def __init__(self) -> None:
        self._kept = np.zeros(len(_HALF_BAND) - 1)

    def __call__(self, samples: Samples) -> Samples:
        joined = np.concatenate([self._kept, samples])
        even, middle = joined[::2].copy(), len(_HALF_BAND) // 2
        # In two parts, since numpy is several times faster with up to eleven taps.
        halved = np.correlate(even[:-11], _HALF_BAND[:22:2]) + np.correlate(even[11:], _HALF_BAND[22::2])
        halved += _HALF_BAND[middle] * joined[middle::2][: len(halved)]
        self._kept = joined[2 * len(halved) :].copy()
        return np.asarray(halved)


class BandFilters:
    def __init__(self, rate: int) -> None:
        self.bands = bands_at(rate)
        centres = exact_centre(self.bands)
        # Seconds until a steady sound reads within 0.1 dB: the narrower the band, the longer.
        self.settling = 4 / (centres * (EDGE - 1 / EDGE))
        halvings = np.log2(rate / np.maximum(centres * EDGE / _CLEAN, _LOWEST_RATE)).astype(int).clip(0)
        self._octaves = [
            {
                int(column): Filter(band_sections(self.bands[column], rate / 2**depth))
                for column in np.flatnonzero(halvings == depth)
            }
            for depth in range(halvings.max() + 1)
        ]
        self._halvers = [_Halver() for _ in self._octaves[1:]]
        self._taken = 0

    def mean_squares(self, samples: Samples, row: int) -> NDArray[np.float64]:
        """A column for each band, and a row for every `row` samples."""
        edges = self._taken + np.arange(0, len(samples) + 1, row)
        self._taken += len(samples)
        squares = np.empty((len(edges) - 1, len(self.bands)))
        for depth, filters in enumerate(self._octaves):
            if depth:
                samples, edges = self._halvers[depth - 1](samples), (edges + 1) // 2
            starts, counts = edges[:-1] - edges[0], np.diff(edges)
            for column, band_filter in filters.items():
                passed = band_filter(samples)
                squares[:, column] = np.add.reduceat(np.square(passed, out=passed), starts) / counts
        return squares
