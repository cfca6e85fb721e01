"""European type tests, heard from 7.5 m or in the cab."""

from acquisition.emulators.scene import Scene, Sound

_TEST_SITE = 42.0


def _pass_by(name: str, level: float, kmh: float) -> Scene:
    """A multiple unit 200 m long, whose level holds for just as long as it takes to pass."""
    passage = Sound(12, level, hold=200 / (kmh / 3.6), rise=kmh / 8, fall=kmh / 10)
    return Scene(name, _TEST_SITE, sounds=(passage,), length=45)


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
