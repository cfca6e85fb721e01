"""A classification yard heard from its fence, and the calibrator."""

import random

from acquisition.emulators.scene import Impact, Scene, Sound, cars


def _series(kind: type[Sound], seed: int, low: float, high: float, **shape: float) -> tuple[Sound, ...]:
    """Thirty-six sounds in an hour, at uneven times."""
    draw = random.Random(seed)
    return tuple(
        kind(100 * index + round(draw.uniform(15, 60)), round(draw.uniform(low, high), 1), **shape)
        for index in range(36)
    )


# A switcher runs up three times in the hour, and several of the sounds come while it works.
_ENGINE = tuple(Sound(at, 68.0, hold=280, rise=1.2, fall=0.8, rough=2) for at in (190, 1390, 2590))
_BACKGROUND = (*_ENGINE, *cars(4, 3600, 60.0, every=75))

SCENES = (
    Scene("quiet", 46.0, wander=1.5, rough=1.5),
    Scene("calibrator", 114.0, wander=0.0, tone=1000),
    Scene(
        "yard-impacts",
        54.0,
        wander=2.0,
        sounds=_series(Impact, 1, 82, 98),
        length=3600,
        rough=3,
        others=_BACKGROUND,
    ),
    Scene(
        "retarder-squeals",
        52.0,
        wander=2.0,
        sounds=_series(Sound, 2, 80, 96, hold=2.5, rise=40, fall=20, rough=8),
        length=3600,
        rough=3,
        others=_BACKGROUND,
    ),
    Scene("steady-switcher", 69.0, wander=1.2),
)
