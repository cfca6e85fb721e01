"""A stretch of a recording, made ready to listen to."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.recording import opened

_LONGEST = 120.0
_PEAK = 0.7


def excerpt(path: Path, channel: int, start: float, end: float, rate: int) -> NDArray[np.float32]:
    """From `start` to `end` seconds into the file, at `rate`.

    It is brought up to a listening level, since a recorder with room for a horn leaves a yard all but
    inaudible. Nothing is ever measured from it.
    """
    start = max(start, 0)
    with opened(path) as sound:
        blocks = sound.blocks(channel, start, min(end, start + _LONGEST))
        parts = [np.nan_to_num(block).clip(-1e3, 1e3).astype(np.float32) for block in blocks]
    if not parts:
        return np.zeros(0, np.float32)
    samples = np.concatenate(parts)
    samples -= samples.mean()
    if rate != sound.recording.rate:
        from scipy.signal import resample_poly

        samples = resample_poly(samples, rate, sound.recording.rate)
    return np.asarray(samples * (_PEAK / max(float(np.abs(samples).max()), 1e-5)), np.float32)
