"""What a sample stands for: the full-scale level, given or found from a calibrator's tone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import decibels
from compliance.errors import BadInput

# A sample this near to full scale, 0.01 dB, counts as clipped.
CLIPPED = 0.999
_FRAME = 0.5
_FRAMES = 6
_STEADY = 0.2
# The tone's share of all the sound. The rest is left out of its level.
_PURE = 0.98
# Calibrators sound at 250 to 1000 Hz (49 CFR 210.25).
_LOWEST, _HIGHEST = 240, 1050


@dataclass(frozen=True)
class Tone:
    # Seconds into the audio.
    start: float
    frequency: float
    # Of its mean square, in dB against a full-scale sample.
    level: float

    def full_scale(self, calibrator: float) -> float:
        """The full-scale level at which this tone reads as the calibrator's level."""
        if not 70 <= calibrator <= 140:
            raise BadInput(f"{calibrator:g} dB is not a calibrator's level; most give 94 or 114 dB")
        return check_full_scale(round(calibrator - self.level, 3))


def check_full_scale(level: float) -> float:
    if not 40 <= level <= 190:
        raise BadInput(
            f"a full-scale level of {level:g} dB cannot be right: it is the peak sound pressure level "
            "of a full-scale sample, from 40 to 190 dB"
        )
    return level


def _frames(blocks: Iterable[NDArray[np.floating]], length: int) -> Iterator[NDArray[np.float64]]:
    waiting = np.empty(0)
    for block in blocks:
        waiting = np.concatenate([waiting, block])
        while len(waiting) >= length:
            yield waiting[:length]
            waiting = waiting[length:]


def find_tone(blocks: Iterable[NDArray[np.floating]], rate: int, clipped: float = CLIPPED) -> Tone:
    """The first three seconds of pure, steady tone. `BadInput` says why there are none."""
    window = np.hanning(round(rate * _FRAME))
    run: list[Tone] = []
    why = f"no calibrator's tone was found (250 to 1000 Hz, steady within {_STEADY} dB for 3 s)"
    for number, frame in enumerate(_frames(blocks, len(window))):
        extreme = np.abs(frame).max()
        if not extreme < 1e6:
            run = []
            continue
        power = np.abs(np.fft.rfft((frame - frame.mean()) * window)) ** 2
        line = int(power.argmax())
        tone = float(power[max(0, line - 8) : line + 9].sum())
        if not _LOWEST <= line / _FRAME <= _HIGHEST:
            run = []
        elif extreme >= clipped:
            run, why = [], "the calibrator's tone is clipped; lower the gain and record it again"
        elif tone <= _PURE * power.sum():
            run = []
        else:
            mean_square = 2 * tone / (len(window) * float(window @ window))
            run = [*run[1 - _FRAMES :], Tone(number * _FRAME, line / _FRAME, decibels(mean_square))]
            levels, pitches = [part.level for part in run], [part.frequency for part in run]
            if len(run) == _FRAMES and np.ptp(levels) <= _STEADY and np.ptp(pitches) <= 4:
                return Tone(run[0].start, run[-1].frequency, float(np.median(levels)))
    raise BadInput(why)
