"""A room for hearing tests."""

from acquisition.emulators.scene import Scene

SCENES = (Scene("audiometric-booth", 37.0, wander=0.4, rolloff=0.9),)
