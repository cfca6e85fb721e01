"""European type tests, heard from 7.5 m or in the cab."""

from acquisition.emulators.scene import Scene, Sound, Wagons

_TEST_SITE = 42.0


def _pass_by(name: str, level: float, kmh: float) -> Scene:
    """A multiple unit 200 m long, with a motor car at each end. `level` is its LpAeq,Tp."""
    passage = Wagons(12, level, 200 / (kmh / 3.6), kmh / 8, kmh / 10, excess=(1, 0, -1, 0, 0, -1, 0, 1))
    return Scene(name, _TEST_SITE, sounds=(passage,), length=45, rough=2)


SCENES = (
    Scene("tsi-background", _TEST_SITE),
    Scene("tsi-standing", 62.0, wander=0.3),
    Scene("tsi-compressor", 66.0, wander=0.3),
    Scene("tsi-air-dryer", 62.0, wander=0.3, sounds=(Sound(3, 82.0),), length=8),
    Scene("tsi-start", 62.0, wander=0.3, sounds=(Sound(7, 78.0, hold=2, rise=3, fall=3),), length=20),
    _pass_by("tsi-pass-by", 78.0, 80),
    _pass_by("tsi-pass-by-120", 83.0, 120),
    Scene("tsi-cab-horn", 92.0, wander=0.3),
    Scene("tsi-cab-running", 75.0, wander=0.5),
)
