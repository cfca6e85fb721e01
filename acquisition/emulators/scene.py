"""A made-up soundscape with known levels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Sound:
    """It reaches `level` (A-weighted, Fast) `at` seconds into the scene, and stays for `hold` seconds."""

    at: float
    level: float
    hold: float = 0.06
    # Slopes in dB a second. Fast itself cannot fall quicker than 34.7.
    rise: float = 400.0
    fall: float = 25.0


@dataclass(frozen=True)
class Scene:
    name: str
    ambient: float
    # How far the ambient level wanders either way, in dB.
    wander: float = 1.0
    sounds: tuple[Sound, ...] = ()
    # The scene starts over after this many seconds.
    length: float = 86400.0
    # A pure tone's frequency in Hz; otherwise the spectrum is broad.
    tone: float | None = None
    # How fast a broad spectrum falls away from 500 Hz, in dB for each octave squared.
    rolloff: float = 0.6

    def levels(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The Fast level at `times`, in seconds since the scene began."""
        waves = 0.5 * np.sin(times * 0.071) + 0.3 * np.sin(times * 0.83) + 0.2 * np.sin(times * 3.7)
        levels = self.ambient + self.wander * waves
        times = times % self.length
        first, last = float(times.min()), float(times.max())
        for sound in self.sounds:
            above = sound.level - self.ambient + self.wander
            if sound.at - above / sound.rise <= last and first <= sound.at + sound.hold + above / sound.fall:
                below = np.maximum(
                    (sound.at - times) * sound.rise, (times - sound.at - sound.hold) * sound.fall
                )
                # The louder one is heard alone, so that a sound's maximum is exactly its level.
                levels = np.maximum(levels, sound.level - below.clip(0))
        return np.asarray(levels)
