"""The scenes that emulated meters play. Each module of this package lists its own in `SCENES`."""

import pkgutil
from functools import cache
from importlib import import_module

from acquisition.emulators.scene import Scene
from compliance.errors import BadInput


@cache
def scenes() -> dict[str, Scene]:
    modules = (import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__))
    return {scene.name: scene for module in modules for scene in module.SCENES}


def find(name: str) -> Scene:
    if name not in scenes():
        raise BadInput(f"{name!r} is not a scene; there are {', '.join(sorted(scenes()))}")
    return scenes()[name]
