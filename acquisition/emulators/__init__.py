"""Meters that speak the real wire protocols, and the scenes that they play."""

from importlib import import_module

from acquisition.emulators.emulator import Emulator
from compliance.errors import BadInput

# Module and class, by the name that the command line takes.
_EMULATORS = {"xl2": "xl2.XL2Emulator"}


def emulator(name: str) -> type[Emulator]:
    if name not in _EMULATORS:
        raise BadInput(f"{name!r} has no emulator; there are {', '.join(_EMULATORS)}")
    module, cls = _EMULATORS[name].split(".")
    found: type[Emulator] = getattr(import_module(f"{__name__}.{module}"), cls)
    return found
