"""A main line at 7.5 m, a motorway at 20 m, and single vehicles at 7.5 m."""

import math
import random
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acquisition.emulators.scene import Scene, Sound, Wagons, cars


@dataclass(frozen=True)
class Train:
    # Seconds into the scene.
    at: int
    kind: str
    # In km/h and metres.
    speed: int
    length: int
    level: float

    @property
    def sound(self) -> Sound:
        """Its wagons differ, and one of a freight train's has a flat wheel."""
        draw, slope = random.Random(self.at), self.speed / 8
        excess = [draw.gauss(0, 1.5) for _ in range(self.length // 25)]
        if self.kind == "freight":
            excess[draw.randrange(1, len(excess) - 1)] += draw.uniform(8, 14)
        seconds = self.length / self.speed * 3.6
        return Wagons(self.at, self.level, seconds, rise=slope, fall=slope, excess=tuple(excess))


def _timetable() -> tuple[Train, ...]:
    """A day with a train about every twenty minutes."""
    draw, trains = random.Random(7), []
    for slot in range(72):
        freight = draw.random() < 0.45
        speed = draw.randrange(70, 101) if freight else draw.randrange(100, 161)
        length = draw.randrange(300, 700, 10) if freight else draw.randrange(100, 400, 25)
        level = round(draw.gauss(88 if freight else 79, 2.5) + 30 * math.log10(speed / 80), 1)
        at = 1200 * slot + draw.randrange(200, 900)
        trains.append(Train(at, "freight" if freight else "passenger", speed, length, level))
    return tuple(trains)


def _vehicles() -> tuple[tuple[str, int, float], ...]:
    """Category, speed in km/h and LAFmax."""
    draw, vehicles = random.Random(8), []
    for place in range(24):
        heavy = place % 3 == 2
        speed = draw.randrange(64, 88) if heavy else draw.randrange(68, 112)
        level = round(draw.gauss(85 if heavy else 77, 0.8) + 32 * math.log10(speed / 80), 1)
        vehicles.append(("truck" if heavy else "car", speed, level))
    return tuple(vehicles)


@dataclass(frozen=True)
class Motorway(Scene):
    """Steady traffic that is loudest as the scene begins, and 8 dB quieter half a day on."""

    def levels(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(super().levels(times) + 4 * np.cos(times * 2 * np.pi / 86400))


TRAINS, VEHICLES = _timetable(), _vehicles()
# A low jet and a bang, which are not trains.
_STRAYS = (Sound(3600, 86.0, 2, rise=2.2, fall=1.2, rough=5), Sound(7200, 92.0))

SCENES = (
    Scene(
        "main-line",
        46.0,
        2.0,
        (*(train.sound for train in TRAINS), *_STRAYS),
        rough=3,
        others=cars(6, 86400, 62.0, every=1800),
    ),
    Motorway("motorway", 72.0, 3.0, rolloff=1.2),
    Scene(
        "single-vehicles",
        52.0,
        sounds=tuple(Sound(25 * at + 20, level, 0.3, 9, 9) for at, (*_, level) in enumerate(VEHICLES)),
        length=25 * len(VEHICLES),
    ),
)
