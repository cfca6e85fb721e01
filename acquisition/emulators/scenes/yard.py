"""A classification yard heard from its fence, and the calibrator."""

import random

from acquisition.emulators.scene import Scene, Sound


def _series(seed: int, low: float, high: float, **shape: float) -> tuple[Sound, ...]:
    """Thirty-six sounds in an hour, at uneven times."""
    draw = random.Random(seed)
    return tuple(
        Sound(100 * index + round(draw.uniform(15, 60)), round(draw.uniform(low, high), 1), **shape)
        for index in range(36)
    )


SCENES = (
    Scene("quiet", 46.0, wander=1.5),
    Scene("calibrator", 114.0, wander=0.0, tone=1000),
    Scene("yard-impacts", 54.0, wander=2.0, sounds=_series(1, 82, 98), length=3600),
    Scene(
        "retarder-squeals",
        52.0,
        wander=2.0,
        sounds=_series(2, 80, 96, hold=1.5, rise=40, fall=20),
        length=3600,
    ),
    Scene("steady-switcher", 69.0, wander=1.2),
)
