"""The spectrum of a stretch of a survey: FRA handbook 7.3."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from compliance.acoustics.decibels import energy
from compliance.acoustics.history import Span, Weighting
from compliance.procedures.fra.general.levels import Levels

_CHUNK = 1 << 12


@dataclass(frozen=True)
class Spectrum:
    centers: tuple[float, ...]
    # Each band's Leq; NaN where it has none.
    levels: tuple[float, ...]
    weighting: Weighting
    seconds: float


def spectrum_of(levels: Levels, span: Span) -> Spectrum | None:
    """Of the rows that count, with their drift correction. Where logs differ in bands, the longest serves."""
    counted = levels.rows.window(*span)
    sums: dict[tuple[tuple[float, ...], Weighting], np.ndarray] = {}
    for piece in levels.pieces_in(span):
        origin, source = piece.origin, piece.origin.source
        if origin.bands is None or not source.bands:
            continue
        own = counted.window(*piece.rows.span)
        for low in range(0, len(own), _CHUNK):
            rows = own[low : low + _CHUNK]
            places, as_read = (
                np.maximum(each.start.searchsorted(rows.start + 1e-3, "right") - 1, 0)
                for each in (origin, piece.rows)
            )
            # A row in one of its gaps is another log's.
            its = rows.start < piece.rows.start[as_read] + piece.rows.duration[as_read] - 1e-3
            assert rows.maximum is not None and piece.rows.maximum is not None
            drift = rows.maximum - piece.rows.maximum[as_read]
            # In 32 bits, as a day of one-third octaves is three million levels.
            power = np.exp(origin.bands[places] * np.float32(math.log(10) / 10))
            known, seconds = ~np.isnan(power), rows.duration * its
            power[~known] = 0
            total = sums.setdefault((source.bands, source.band_weighting), np.zeros((2, len(source.bands))))
            total[0] += np.einsum("r,rb->b", (seconds * energy(drift)).astype(np.float32), power)
            total[1] += np.einsum("r,rb->b", seconds, known.astype(np.float32))
    if not any(total[1].any() for total in sums.values()):
        return None
    (centers, weighting), (exposure, time) = max(sums.items(), key=lambda pair: pair[1][1].max())
    with np.errstate(divide="ignore", invalid="ignore"):
        return Spectrum(
            centers, tuple((10 * np.log10(exposure / time)).tolist()), weighting, float(time.max())
        )
