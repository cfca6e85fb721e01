"""Trains, locomotives and horns at 30 m, and what their crews hear at work and at rest."""

from acquisition.emulators.scene import Blast, Scene, Sound, cars


def _horn(name: str, *levels: float) -> Scene:
    """Fifteen seconds of horn in every forty, beside a road."""
    blasts = tuple(Blast(20 + 40 * index, level, hold=15, rise=120) for index, level in enumerate(levels))
    return Scene(name, 52.0, sounds=blasts, length=240, rough=4, others=cars(5, 240, 64.0, every=20))


SCENES = (
    # Locomotives at 88.4, then rail cars at 80 with one flat wheel at 84.2.
    Scene(
        "freight-train",
        46.0,
        sounds=(
            Sound(40, 88.4, hold=4, rise=3, fall=3, rough=2),
            Sound(46, 80.0, hold=50, rise=20, fall=3, rough=5),
            Sound(75, 84.2, hold=1, rise=10, fall=10),
        ),
        length=300,
        rough=3,
    ),
    Scene("idling-locomotive", 68.0, wander=0.6),
    Scene("loaded-locomotive", 85.0, wander=0.6),
    _horn("locomotive-horn", 103.2, 103.6, 102.9, 103.4, 103.8, 103.1),
    _horn("wayside-horn", 95.1, 95.6, 95.3, 94.8, 95.4, 95.2),
    Scene("cab", 80.5, wander=0.4),
    # A switching move every half hour, and one siren in the night.
    Scene(
        "bunkhouse",
        44.0,
        sounds=(
            *(Sound(300 + 1800 * index, 62.0, hold=90, rise=2, fall=2) for index in range(16)),
            Sound(1200, 82.0, hold=60, rise=3, fall=3),
        ),
        length=28800,
    ),
    # Each hour: a climb at full throttle, and the horn for two crossings.
    Scene(
        "crew-shift",
        83.0,
        sounds=(
            Sound(300, 89.0, hold=900, rise=0.5, fall=0.5),
            *(Sound(at, 101.0, hold=15, rise=120) for at in (1800, 2700)),
        ),
        length=3600,
    ),
)
