"""A made-up soundscape with known levels."""

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import energy_mean

Floats = NDArray[np.float64]
_DRAW = random.Random(3)
_KNOTS = np.array([_DRAW.uniform(-1, 1) for _ in range(4099)])


def uneven(times: Floats, seconds: float) -> Floats:
    """From -1 to 1, with a new value every `seconds`. The same times always give the same values."""
    knot, share = np.divmod(times / seconds, 1)
    index = knot.astype(np.int64) % (len(_KNOTS) - 1)
    return np.asarray(_KNOTS[index] * (1 - share) + _KNOTS[(index + 1) % (len(_KNOTS) - 1)] * share)


@dataclass(frozen=True)
class Sound:
    """It reaches `level` (A-weighted, Fast) `at` seconds into the scene, and stays for `hold` seconds."""

    at: float
    level: float
    hold: float = 0.06
    # Slopes in dB a second. Fast itself cannot fall quicker than 34.7.
    rise: float = 400.0
    fall: float = 25.0
    # How many dB it wavers below `level`, once it has shown that for a moment.
    rough: float = 0.0

    def relative(self, since: Floats) -> Floats:
        """Decibels over `level`, at `since` seconds from `at`."""
        below = np.maximum(-since * self.rise, (since - self.hold) * self.fall).clip(0)
        if self.rough:
            wavering = self.rough * (1 + uneven(since + self.at, 0.3)) / 2
            below += wavering * ((np.abs(since) - 0.1) / 0.3).clip(0, 1)
        return np.asarray(-below)


@dataclass(frozen=True)
class Impact(Sound):
    """A coupling, and then the slack running out along the cars. `level` is the maximum."""

    def relative(self, since: Floats) -> Floats:
        bang = super().relative
        return np.asarray(np.max([bang(since), bang(since - 0.55) - 6, bang(since - 1.2) - 13], axis=0))


@dataclass(frozen=True)
class Blast(Sound):
    """A horn whose chimes beat, and whose air sags as the valve opens. `level` is its steady Leq."""

    # Decibels either way.
    flutter: float = 4.0

    def relative(self, since: Floats) -> Floats:
        beats = self.flutter * np.sin(2 * np.pi * 1.3 * since)
        sag = 7 * (1 - np.abs(since - 1.2) / 0.5).clip(0)
        # The mean energy of a sine in decibels is this Bessel function.
        excess = 10 * np.log10(np.i0(self.flutter * np.log(10) / 10))
        return np.asarray(super().relative(since) + beats - excess - sag)


@dataclass(frozen=True)
class Wagons(Sound):
    """A train whose level swings as each bogie passes. `level` is its Leq over `hold`."""

    # How much louder than the rest each wagon is, in dB.
    excess: tuple[float, ...] = (0.0,)

    def _swing(self, passed: Floats) -> Floats:
        """`passed` is the number of wagons that have gone by."""
        wagons = np.interp(passed, np.arange(len(self.excess)) + 0.5, self.excess)
        return np.asarray(wagons + 1.5 * np.cos(2 * np.pi * passed.clip(0, len(self.excess))))

    @cached_property
    def _mean_swing(self) -> float:
        return energy_mean(self._swing(np.arange(0.025, len(self.excess), 0.05)))

    def relative(self, since: Floats) -> Floats:
        swing = self._swing(since / self.hold * len(self.excess)) - self._mean_swing
        return np.asarray(super().relative(since) + swing)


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
    # How far gusts and distant traffic move the ambient level either way besides, in dB.
    rough: float = 0.0
    # Sounds that are part of the background, such as an engine or passing cars.
    others: tuple[Sound, ...] = ()

    def levels(self, times: Floats) -> Floats:
        """The Fast level at `times`, in seconds since the scene began."""
        waves = 0.5 * np.sin(times * 0.071) + 0.3 * np.sin(times * 0.83) + 0.2 * np.sin(times * 3.7)
        levels = self.ambient + self.wander * waves
        if self.rough:
            levels += self.rough * (uneven(times, 0.2) + uneven(times, 2.3)) / 2
        times = times % self.length
        first, last = float(times.min()), float(times.max())
        for sound in (*self.others, *self.sounds):
            # Ten decibels more, for what swings above its level or follows it.
            above = sound.level - self.ambient + self.wander + self.rough + 10
            if (
                sound.at - above / sound.rise <= last
                and first <= sound.at + sound.hold + above / sound.fall + 1
            ):
                # The louder one is heard alone, so that a sound's maximum is exactly its level.
                levels = np.maximum(levels, sound.level + sound.relative(times - sound.at))
        return np.asarray(levels)


def cars(seed: int, seconds: float, loudest: float, every: float) -> tuple[Sound, ...]:
    """Traffic on a road some way off, which swells too slowly to be taken for an event."""
    draw = random.Random(seed)
    return tuple(
        Sound(every * (index + draw.uniform(0.2, 0.8)), loudest - draw.uniform(0, 4), 1, 1.2, 1.2, rough=1.5)
        for index in range(int(seconds / every))
    )
