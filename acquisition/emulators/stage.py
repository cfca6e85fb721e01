"""What an emulated microphone hears: the scene being played, through Fast and Slow."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from acquisition.clock import Clock
from acquisition.emulators.scene import Scene
from compliance.levels import THIRD_OCTAVES, a_weighted, energy, energy_sum

_STEP = 0.02
# After a longer pause only this much is rendered: nobody was listening before.
_LONGEST = 300.0
_OVERLOAD = 140.0


@dataclass(frozen=True)
class Heard:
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


class Stage:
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

    def listen(self) -> Heard:
        """What sounded since the last call."""
        with self._lock:
            now = self.clock.now()
            duration, self._heard_to = now - self._heard_to, now
            count = max(1, round(min(duration, _LONGEST) / _STEP))
            fast = self.scene.levels((now - self.began - _STEP * np.arange(count)[::-1]).clip(0)) + self.gain
            power = energy(fast)
            # Slow's one-second exponential average, in closed form.
            growth = np.exp(_STEP * np.arange(1, count + 1))
            slow = (self._slow + np.cumsum(power * growth) * (1 - math.exp(-_STEP))) / growth
            self._slow = float(slow[-1])
        last, most, least, mean = (
            10 * math.log10(x) for x in (slow[-1], slow.max(), slow.min(), power.mean())
        )
        return Heard(duration, float(fast[-1]), last, float(fast.max()), most, float(fast.min()), least, mean)

    def spectrum(self, level: float, centres: tuple[float, ...] = THIRD_OCTAVES) -> tuple[float, ...]:
        """Unweighted band levels whose A-weighted sum is `level`."""
        octaves = np.log2(np.array(centres) / (self.scene.tone or 500))
        shape = np.maximum(-70, -90 * np.abs(octaves)) if self.scene.tone else -0.6 * octaves**2
        return tuple(float(band) for band in shape + level - energy_sum(a_weighted(shape, centres)))
