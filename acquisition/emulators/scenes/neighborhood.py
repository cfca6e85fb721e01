"""A home near the tracks, where a complaint begins."""

from acquisition.emulators.scene import Blast, Scene, Sound, cars

_STREET = cars(6, 600, 56.0, every=45)

SCENES = (
    # A freight train that sounds its horn for a crossing.
    Scene(
        "neighborhood",
        49.0,
        sounds=(
            Blast(26, 84.0, hold=3, rise=120),
            Sound(45, 76.0, hold=5, rise=1.5, fall=2, rough=2),
            Sound(52, 70.0, hold=55, rise=10, fall=1.5, rough=5),
        ),
        length=600,
        rough=2,
        others=_STREET,
    ),
    # An idling locomotive, near enough to the background for that to be subtracted.
    Scene("neighborhood-idling", 56.5, wander=0.6, length=600, others=_STREET),
    Scene("neighborhood-at-rest", 49.0, length=600, rough=2, others=_STREET),
)
