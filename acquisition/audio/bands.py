"""One-third-octave bands, each filtered at the lowest sample rate that holds it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

from acquisition.audio.filter_bank import FilterBank, SpectralBank, product
from acquisition.audio.filters import EDGE, Samples, band_sections, bands_at
from compliance.acoustics.decibels import exact_centre

# Below this a short row would hold no sample, and there is no time left to save.
_LOWEST_RATE = 300
# The share of a halved sample rate that is still flat, and free of aliases to 80 dB.
_CLEAN = 0.38
_HALF_BAND = signal.firwin(43, 0.5, window=("kaiser", 8))
_MIDDLE = len(_HALF_BAND) // 2
# Halved samples that one row of a product gives, and the even taps that give each of them.
_RUN = 16
_EVEN_TAPS = np.transpose([np.pad(_HALF_BAND[::2], (at, _RUN - 1 - at)) for at in range(_RUN)]).copy()
# Runs this far apart share no samples, so BLAS can read them where they lie.
_APART = 3
# A section that changes nothing, to give all the filters of a bank as many.
_PASS = np.array([1.0, 0, 0, 1, 0, 0])


class _Halver:
    """Halves the sample rate. Every other tap of a half-band filter is zero, but for the middle one."""

    def __init__(self) -> None:
        # The even samples that the taps still cover, and the odd ones yet to reach the middle tap.
        self._even, self._odd = np.zeros(_MIDDLE), np.zeros(_MIDDLE // 2 + 1)
        self._taken = 0

    def __call__(self, samples: Samples) -> Samples:
        even, odd = samples[self._taken % 2 :: 2], samples[1 - self._taken % 2 :: 2]
        count = len(even)
        even = np.concatenate([self._even, even, np.zeros(_RUN)])
        odd = np.concatenate([self._odd, odd])
        self._even, self._odd = even[count : count + _MIDDLE].copy(), odd[count:].copy()
        self._taken += len(samples)
        runs = sliding_window_view(even, len(_EVEN_TAPS))[::_RUN]
        halved = np.empty((len(runs), _RUN))
        for first in range(_APART):
            product(runs[first::_APART], _EVEN_TAPS, halved[first::_APART])
        odd *= _HALF_BAND[_MIDDLE]
        return np.add(odd[:count], halved.ravel()[:count], out=odd[:count])


def _bank(bands: list[float], rate: float, row: float) -> FilterBank | SpectralBank:
    filters = [band_sections(band, rate) for band in bands]
    most = max(map(len, filters))
    filters = [np.vstack([sections, *[_PASS] * (most - len(sections))]) for sections in filters]
    return FilterBank(filters) if row % 1 else SpectralBank(filters, int(row))


class BandFilters:
    def __init__(self, rate: int, row: int) -> None:
        self.bands = bands_at(rate)
        centres = exact_centre(self.bands)
        # Seconds until a steady sound reads within 0.1 dB: the narrower the band, the longer.
        self.settling = 4 / (centres * (EDGE - 1 / EDGE))
        halvings = np.log2(rate / np.maximum(centres * EDGE / _CLEAN, _LOWEST_RATE)).astype(int).clip(0)
        self._halvings = halvings
        self._banks = {
            depth: _bank(np.compress(halvings == depth, self.bands).tolist(), rate / 2**depth, row / 2**depth)
            for depth in set(halvings.tolist())
        }
        self._halvers = [_Halver() for _ in range(halvings.max())]
        self._taken = 0

    def mean_squares(self, samples: Samples, row: int) -> NDArray[np.float64]:
        """A column for each band, and a row for every `row` samples."""
        edges = self._taken + np.arange(0, len(samples) + 1, row)
        self._taken += len(samples)
        squares = np.empty((len(edges) - 1, len(self.bands)))
        for depth in range(len(self._halvers) + 1):
            if depth:
                samples, edges = self._halvers[depth - 1](samples), (edges + 1) // 2
            if bank := self._banks.get(depth):
                sums = bank.sums_of_squares(samples, edges[:-1] - edges[0])
                squares[:, self._halvings == depth] = (sums / np.diff(edges)).T
        return squares
