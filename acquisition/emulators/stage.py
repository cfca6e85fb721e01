"""The levels at an emulated microphone: the scene being played, through Fast and Slow."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from functools import cache

import numpy as np

from acquisition.emulators.scene import Scene
from acquisition.live.clock import Clock
from compliance.acoustics.decibels import (
    THIRD_OCTAVES,
    a_weighted,
    energy,
    energy_sum,
    exact_centre,
    weighting_gain,
)

_STEP = 0.02
# After a longer pause only this much is rendered: nobody was listening before.
_LONGEST = 300.0
_OVERLOAD = 140.0


@dataclass(frozen=True)
class IntervalLevels:
    """A-weighted levels over one stretch of time; `fast` and `slow` are those at its end."""

    duration: float
    fast: float
    slow: float
    fast_max: float
    slow_max: float
    fast_min: float
    slow_min: float
    leq: float

    @property
    def overload(self) -> bool:
        return self.fast_max > _OVERLOAD

    def timed(self, response: str) -> tuple[float, float, float]:
        """Level, maximum and minimum. Impulse is played as Fast."""
        if response == "slow":
            return self.slow, self.slow_max, self.slow_min
        return self.fast, self.fast_max, self.fast_min

    def after(self, earlier: IntervalLevels | None) -> IntervalLevels:
        """This stretch and the one before it, as one."""
        if earlier is None or not earlier.duration:
            return self
        duration = earlier.duration + self.duration
        mean = sum(10 ** (part.leq / 10) * part.duration for part in (earlier, self)) / duration
        return IntervalLevels(
            duration,
            self.fast,
            self.slow,
            max(self.fast_max, earlier.fast_max),
            max(self.slow_max, earlier.slow_max),
            min(self.fast_min, earlier.fast_min),
            min(self.slow_min, earlier.slow_min),
            10 * math.log10(mean),
        )


@cache
def _shape(
    tone: float | None, rolloff: float, centres: tuple[float, ...], weighting: str
) -> tuple[float, ...]:
    """The band levels of a sound of 0 dB(A)."""
    octaves = np.log2(np.array(centres) / (tone or 500))
    shape = np.maximum(-70, -90 * np.abs(octaves)) if tone else -rolloff * octaves**2
    shape = shape - energy_sum(a_weighted(shape, centres)) + weighting_gain(weighting, exact_centre(centres))
    return tuple(float(band) for band in shape)


@cache
def _excess(tone: float | None, rolloff: float, weighting: str) -> float:
    return 0.0 if weighting == "A" else energy_sum(_shape(tone, rolloff, THIRD_OCTAVES, weighting))


class Stage:
    """A scene being played at an emulated microphone."""

    def __init__(self, clock: Clock, scene: Scene) -> None:
        self.clock, self.scene = clock, scene
        # Added to every level, to play a meter that drifts.
        self.gain = 0.0
        self.began = self._heard_to = clock.now()
        self._slow = float(energy(scene.ambient))
        self._lock = threading.Lock()

    def play(self, scene: Scene) -> None:
        """Change the scene, starting it from its beginning."""
        with self._lock:
            self.scene, self.began = scene, self.clock.now()

    def listen(self, until: float | None = None) -> IntervalLevels:
        """What sounded since the last call, up to now or to an earlier moment."""
        with self._lock:
            now = max(self._heard_to, self.clock.now() if until is None else until)
            duration, self._heard_to = now - self._heard_to, now
            count = max(1, round(min(duration, _LONGEST) / _STEP))
            step = min(duration, _LONGEST) / count
            fast = self.scene.levels((now - self.began - step * np.arange(count)[::-1]).clip(0)) + self.gain
            power = energy(fast)
            # Slow's one-second exponential average, in closed form.
            growth = np.exp(step * np.arange(1, count + 1))
            slow = (self._slow + np.cumsum(power * growth) * (1 - math.exp(-step))) / growth
            self._slow = float(slow[-1])
        last, most, least, mean = (
            10 * math.log10(x) for x in (slow[-1], slow.max(), slow.min(), power.mean())
        )
        return IntervalLevels(
            duration, float(fast[-1]), last, float(fast.max()), most, float(fast.min()), least, mean
        )

    def excess(self, weighting: str) -> float:
        """How far the scene's level in `weighting` lies above its A-weighted level."""
        return _excess(self.scene.tone, self.scene.rolloff, weighting)

    def peak(self, heard: IntervalLevels, weighting: str = "C") -> float:
        """A sine peaks 3 dB above its level; other sounds are given 10 dB."""
        return heard.fast_max + self.excess(weighting) + (3 if self.scene.tone else 10)

    def spectrum(
        self, level: float, centres: tuple[float, ...] = THIRD_OCTAVES, weighting: str = "Z"
    ) -> tuple[float, ...]:
        """The band levels of a sound whose A-weighted level is `level`."""
        return tuple(level + band for band in _shape(self.scene.tone, self.scene.rolloff, centres, weighting))
