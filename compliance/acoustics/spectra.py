"""The short spectra of a recorded sound, to look at. Nothing is judged by them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from compliance.acoustics.decibels import THIRD_OCTAVES, exact_centre

Samples = NDArray[np.float32]
Powers = NDArray[np.float64]

# From a band's middle to its edge.
_HALF_BAND = 10**0.05
# Samples transformed at a time, which bounds the memory that a long train takes.
_BATCH = 1 << 20


def in_decibels(powers: Powers) -> Powers:
    return 10 * np.log10(np.maximum(powers, 1e-20))


def frame_size(rate: int, seconds: float) -> int:
    return 1 << round(float(np.log2(rate * seconds)))


def frames(samples: Samples, size: int, hop: int) -> Iterator[Powers]:
    """Spectra, some at a time, whose lines add up to the mean square. Number n is centered on n × `hop`."""
    window = np.hanning(size).astype(np.float32)
    every = sliding_window_view(np.pad(samples, size // 2), size)[::hop]
    for first in range(0, len(every), count := max(1, _BATCH // size)):
        lines = np.abs(np.fft.rfft(every[first : first + count] * window)).astype(np.float64)
        yield lines**2 * (2 / (size * float(np.sum(window**2))))


def mean_spectrum(samples: Samples, size: int) -> Powers:
    total = sum((batch.sum(axis=0) for batch in frames(samples, size, size // 4)), np.zeros(size // 2 + 1))
    return total / max(1.0, len(samples) / (size // 4))


def between(spectra: Powers, rate: int, edges: Powers) -> Powers:
    """The power between neighboring frequencies. A line is shared out where an edge runs through it."""
    lines = spectra.shape[-1]
    places = (edges / (rate / 2) * (lines - 1) + 0.5).clip(0, lines - 1e-9)
    whole = places.astype(int)
    below = (np.cumsum(spectra, axis=-1) - spectra)[..., whole] + spectra[..., whole] * (places - whole)
    return np.asarray(np.diff(below, axis=-1))


def bands_of(rate: int) -> tuple[float, ...]:
    return tuple(band for band in THIRD_OCTAVES if 25 <= band <= 10000 and band * _HALF_BAND < 0.48 * rate)


def third_octaves(samples: Samples, rate: int) -> Powers:
    """The mean level in each of `bands_of`, in dB re full scale."""
    centres = exact_centre(bands_of(rate))
    edges = np.append(centres / _HALF_BAND, centres[-1] * _HALF_BAND)
    return in_decibels(between(mean_spectrum(samples, frame_size(rate, 0.7)), rate, edges))


def spectrogram(samples: Samples, rate: int, edges: Powers, columns: int) -> Powers:
    """In dB, for each stretch of time and each pair of edges. A column shows its loudest moment."""
    size = frame_size(rate, 0.04)
    hop = min(size // 2, max(size // 8, len(samples) // columns))
    every = np.concatenate([between(batch, rate, edges) for batch in frames(samples, size, hop)])
    firsts = np.unique(np.linspace(0, len(every), columns, endpoint=False).astype(int))
    return in_decibels(np.maximum.reduceat(every, firsts))
