"""A train sounding for a grade crossing."""

from acquisition.emulators.scene import Scene, Sound

# Seconds into the scene at which the locomotive enters the crossing.
ARRIVAL = 65.0

SCENES = (
    # At 40 mph. The horn is first heard 16.6 s out, so it began 17.5 s out. It is loudest as it passes.
    Scene(
        "grade-crossing",
        50.0,
        sounds=(
            Sound(ARRIVAL - 16.6, 82.0, hold=3.2, rise=300, fall=30, rough=2),
            Sound(ARRIVAL - 12.3, 85.0, hold=3.2, rise=300, fall=30, rough=2),
            Sound(ARRIVAL - 8.0, 88.0, hold=1.0, rise=300, fall=30, rough=2),
            Sound(ARRIVAL - 5.9, 96.0, hold=6.5, rise=300, fall=30, rough=2),
            Sound(ARRIVAL, 99.5, hold=0.1, rise=8, fall=20),
            Sound(ARRIVAL, 84.0, hold=12, rise=2.5, fall=3, rough=3),
        ),
        length=240,
        rough=2,
    ),
)
