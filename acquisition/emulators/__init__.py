"""Instruments that speak the real wire protocols, and the scenes that they play."""

from importlib import import_module

from acquisition.emulators.emulator import Emulator
from compliance.errors import BadInput

# Module and class, by the name that the command line takes.
EMULATORS = {
    "xl2": "xl2.XL2Emulator",
    "nl43": "rion.NL43Emulator",
    "nl42": "rion.NL42Emulator",
    "svantek": "svantek.SvantekEmulator",
    "bswa": "bswa.BSWAEmulator",
    "nsrt": "nsrt.NSRTEmulator",
    "dt8852": "dt8852.DT8852Emulator",
    "bk2245": "bruel_kjaer.BK2245Emulator",
    "ld821": "larson_davis.LD821Emulator",
    "nmea": "nmea.StationEmulator",
}


def emulator(name: str) -> type[Emulator]:
    if name not in EMULATORS:
        raise BadInput(f"{name!r} has no emulator; there are {', '.join(EMULATORS)}")
    module, cls = EMULATORS[name].split(".")
    found: type[Emulator] = getattr(import_module(f"{__name__}.{module}"), cls)
    return found
