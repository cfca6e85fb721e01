"""Beeps that alert the inspector."""

from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.speaker import Speaker

Pattern = Literal["tick", "alarm"]

# Hertz and seconds of each note. None is near a calibrator's 250 or 1000 Hz.
_NOTES: dict[Pattern, list[tuple[int, float]]] = {
    "tick": [(1760, 0.06)],
    "alarm": [(2350, 0.18), (1570, 0.18)] * 3,
}
_LOUDNESS: dict[Pattern, float] = {"tick": 0.3, "alarm": 0.8}
# One each, so that a tick never cuts an alarm short.
_speakers = {pattern: Speaker() for pattern in _NOTES}


def _render(pattern: Pattern, rate: int) -> NDArray[np.float64]:
    notes = []
    for frequency, seconds in _NOTES[pattern]:
        times = np.arange(round(rate * seconds)) / rate
        fade = np.minimum(np.minimum(times, seconds - times) / 0.005, 1)
        notes.append(_LOUDNESS[pattern] * fade * np.sin(2 * np.pi * frequency * times))
    return np.concatenate(notes)


def beep(pattern: Pattern) -> bool:
    """Start the sound and return at once. False where there is no output."""
    return _speakers[pattern].play(partial(_render, pattern))
