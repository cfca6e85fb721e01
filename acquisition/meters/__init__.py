"""Drivers for live meters, one a file."""

from importlib import import_module

from acquisition.clock import Clock
from acquisition.link import SerialLink, Traffic
from acquisition.meters.driver import Driver
from compliance.errors import BadInput

# Module and class, by the name that the command line takes.
_DRIVERS = {"xl2": "xl2.XL2"}


def drivers() -> dict[str, type[Driver]]:
    found = {name: path.split(".") for name, path in _DRIVERS.items()}
    return {
        name: getattr(import_module(f"{__name__}.{module}"), cls) for name, (module, cls) in found.items()
    }


def driver(name: str) -> type[Driver]:
    if name not in _DRIVERS:
        raise BadInput(f"{name!r} is not a meter that Trackside can read; it reads {', '.join(_DRIVERS)}")
    return drivers()[name]


def connect(name: str, port: str, clock: Clock, traffic: Traffic | None = None) -> Driver:
    """Open `port` for the meter called `name`."""
    kind = driver(name)
    return kind(SerialLink(port, kind.baud, traffic), clock)
