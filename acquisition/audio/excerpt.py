"""A stretch of sound from one or several recordings, made ready to listen to."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.recording import opened
from compliance.acoustics.history import Span

_PEAK = 0.7
_HIGHEST_RATE = 48000

Samples = NDArray[np.float32]


class Piece(NamedTuple):
    path: Path
    # When its first sample was heard.
    began: float
    channel: int = 1


def _resampled(samples: Samples, rate: int, wanted: int) -> Samples:
    if rate == wanted or not len(samples):
        return samples
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(samples, wanted, rate), np.float32)


def excerpt(pieces: Sequence[Piece], span: Span) -> tuple[Samples, int]:
    """The samples and their rate. What no piece holds is silence, and where two overlap the first holds."""
    with opened(pieces[0].path, lossy=True) as sound:
        rate = min(sound.recording.rate, _HIGHEST_RATE)
    whole = np.zeros(round((span[1] - span[0]) * rate), np.float32)
    for piece in reversed(pieces):
        start = max(span[0], piece.began)
        with opened(piece.path, lossy=True) as sound:
            blocks = sound.blocks(piece.channel, start - piece.began, span[1] - piece.began)
            parts = [np.nan_to_num(block).clip(-1e3, 1e3).astype(np.float32) for block in blocks]
        if parts:
            samples = np.concatenate(parts)
            samples = _resampled(samples - samples.mean(), sound.recording.rate, rate)
            place = whole[round((start - span[0]) * rate) :][: len(samples)]
            place[:] = samples[: len(place)]
    return whole, rate


def for_listening(samples: Samples, rate: int, wanted: int, skip: float = 0.0) -> Samples:
    """From `skip` seconds on, at the rate that is `wanted`.

    It is brought up to a listening level, since a recorder with room for a horn leaves a yard all but
    inaudible. Nothing is ever measured from it.
    """
    gain = _PEAK / max(float(np.abs(samples).max(initial=0)), 1e-5)
    return _resampled(samples[round(skip * rate) :] * np.float32(gain), rate, wanted)
