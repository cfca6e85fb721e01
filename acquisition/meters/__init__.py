"""Drivers for live meters, one a file."""

import re
from importlib import import_module

from acquisition.live.clock import Clock
from acquisition.meters.driver import Driver
from acquisition.transport import ports
from acquisition.transport.http import socket_address
from acquisition.transport.link import Traffic, open_link
from compliance.errors import BadInput

# Module and class, by the name that the command line takes.
_DRIVERS = {
    "xl2": "xl2.XL2",
    "nl43": "rion.NL43",
    "nl42": "rion.NL42",
    "svantek": "svantek.Svantek",
    "bswa": "bswa.BSWA",
    "nsrt": "nsrt.NSRT",
    "dt8852": "dt8852.DT8852",
    "bk2245": "bruel_kjaer.BK2245",
    "ld821": "larson_davis.LD821",
}
# Names that the system hands out anew each time a USB meter is plugged in.
_HANDED_OUT = re.compile(r"/dev/ttyACM\d+|/dev/cu\.usbmodem\w+|COM\d+")
# Meters and the ports on which their USB ids have been seen.
_seen: set[tuple[str, str]] = set()


def drivers() -> dict[str, type[Driver]]:
    return {name: driver(name) for name in _DRIVERS}


def driver(name: str) -> type[Driver]:
    if name not in _DRIVERS:
        raise BadInput(f"{name!r} is not a meter that Trackside can read; it reads {', '.join(_DRIVERS)}")
    module, cls = _DRIVERS[name].split(".")
    found: type[Driver] = getattr(import_module(f"{__name__}.{module}"), cls)
    return found


def recognise(port: ports.Port) -> str | None:
    """The meter that a port's USB id names, if any."""
    return next((name for name, kind in drivers().items() if port.usb_id in kind.usb_ids), None)


def _present_name(name: str, port: str) -> str:
    """A meter that was on `port` may have come back under another name, when its cable was put back."""
    if not driver(name).usb_ids or not _HANDED_OUT.fullmatch(port):
        return port
    named = [found.name for found in ports.list_ports() if recognise(found) == name]
    if port in named:
        _seen.add((name, port))
    return named[0] if len(named) == 1 and (name, port) in _seen else port


def connect(
    name: str, port: str, clock: Clock, traffic: Traffic | None = None, confirmed: str = ""
) -> Driver:
    """Open `port` for the meter called `name`. See `Driver.confirmed` for `confirmed`."""
    kind = driver(name)
    port = socket_address(port, kind.default_port) if kind.networked else _present_name(name, port)
    return kind(open_link(port, kind.bauds[0], traffic), clock, confirmed)
