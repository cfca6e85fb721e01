"""The demo's source: an emulated XL2 on a port, its simulated sounds, and a clock that can run fast."""

from __future__ import annotations

import math
import time

import numpy as np

from acquisition.emulators import scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.live.clock import SimulatedClock
from acquisition.live.feed import Request
from app.demo.script import DemoScript
from compliance.acoustics.decibels import THIRD_OCTAVES, energy
from compliance.acoustics.detection import Onset
from compliance.acoustics.history import History, Source

# A longer wait, in seconds, is not sent through the driver: the clock jumps, and the scene is rendered.
LONGEST_WAIT = 7200.0
# Seconds for Slow to fall after a horn. To hurry on sooner would bring one sounding too many.
_SLOW_FALL = 10
_CHUNK = 600
_OVERLAP = 2


def rendered(stage: Stage, seconds: float, request: Request) -> History:
    """The one-second levels that the stage will play from now on, overlapping the live rows at both ends."""
    start, count = stage.clock.now() - _OVERLAP, math.ceil(seconds) + 2 * _OVERLAP
    into, parts = start - stage.began, []
    for first in range(0, count, _CHUNK):
        tenths = np.arange(10 * first, 10 * min(count, first + _CHUNK)) / 10
        fast = stage.scene.levels(into + tenths).reshape(-1, 10)
        leq = 10 * np.log10(energy(fast).mean(axis=1))
        # Over a second, Slow is close to the Leq.
        parts.append((fast[:, -1], fast.max(axis=1), leq) if request.response == "fast" else (leq,) * 3)
    level, maximum, leq = np.round(np.concatenate(parts, axis=1), 1)
    source = Source(
        "Simulated log",
        "file",
        request.weighting,
        request.response,
        interval=1.0,
        bands=THIRD_OCTAVES if request.bands else (),
        simulated=True,
    )
    bands = leq[:, None] + stage.spectrum(0.0) if request.bands else None
    return History.of(
        source, start + np.arange(count), 1.0, level=level, maximum=maximum, leq=leq, bands=bands
    )


class HurryingClock(SimulatedClock):
    """It keeps real time, except on the way to a moment that the demo is waiting for."""

    _target = 0.0

    def hurry_to(self, moment: float) -> None:
        if moment > max(self._target, self.now()):
            self._target, self.speed = moment, min(240.0, max(6.0, (moment - self.now()) / 1.5))

    def slow_down(self) -> None:
        self._target, self.speed = 0.0, 1.0

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        if self._target and self.now() >= self._target:
            self.slow_down()


class Simulation:
    meter = "xl2"

    def __init__(self, procedure: str, not_before: float = 0.0) -> None:
        self.script = DemoScript(procedure)
        self.clock = HurryingClock(
            float(math.ceil(max(time.time(), not_before))), coarsest=self.script.longest_row
        )
        self.stage = Stage(self.clock, scenes.find("quiet"))
        self.port = serve(XL2Emulator(self.stage))

    def play(self, scene: str) -> None:
        self.stage.play(scenes.find(scene))

    def end_of_next_sound(self, onset: Onset) -> float | None:
        """When the scene's next sound will have died down for long enough to be proposed."""
        scene, into = self.stage.scene, self.clock.now() - self.stage.began
        spans = sorted(
            (sound.at, sound.at + sound.hold + (sound.level - scene.ambient) / sound.fall)
            for sound in scene.sounds
        )
        lap = into // scene.length * scene.length
        quiet = onset.hold + 3 + (_SLOW_FALL if onset.steady else 0)
        ends = [start + end + quiet for start in (lap, lap + scene.length) for _, end in spans]
        return next((self.stage.began + end for end in sorted(ends) if end > into), None)

    def jump(self, seconds: float, request: Request) -> History:
        """Move the clock on at once, and give the one-second levels of the time that was skipped."""
        history = rendered(self.stage, seconds, request)
        self.clock.advance(math.ceil(seconds))
        return history

    def close(self) -> None:
        self.port.close()
