"""Larson Davis SoundExpert 821, through the status page that the maker's G4 utility serves.

Nothing is set, started or stopped. The page gives every weighting and response by name, and the Leq of the
last second. Its maxima cover the meter's own measurement, if one is running.
"""

from typing import Any

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, HeldMaximum, highest
from acquisition.transport.http import HttpClient
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.history import Flag, Source

_PAGE = "/sdk?func=getpagestatus"
_LOW_BATTERY = 15


def _level(status: dict[str, Any], name: str) -> float | None:
    """What has not been measured is -999.9, -99.9 or 385.3."""
    value = status.get(name)
    return float(value) if isinstance(value, int | float) and -50 < value < 200 else None


class LD821(Driver):
    label = "Larson Davis 821 (G4)"
    networked = True
    poll_interval = 0.25
    advice = (
        "Connect it to the G4 LD Utility, and leave that running. Type 127.0.0.1: and the port on which "
        "HttpLD.exe listens (Resource Monitor > Network). Start a measurement on the meter."
    )

    _status: dict[str, Any]

    def _ask(self) -> dict[str, Any]:
        code, reply = self._http.request("GET", _PAGE)
        if code != 200 or not isinstance(reply, dict) or "ResultCode" not in reply:
            raise Garbled("What answers at this address is not the G4 utility. Its port may have changed.")
        if reply["ResultCode"] != 0 or not isinstance(reply.get("Status"), dict):
            raise MeterError(
                "The G4 utility answers, but has no meter on this port. Connect the meter in G4."
            )
        self._status = dict(reply["Status"])
        return self._status

    def _identify(self) -> Identity:
        self._http = HttpClient(self.link)
        status = self._ask()
        model, serial, firmware = (
            str(status.get(name, ""))[:20] for name in ("Model", "Serial Number", "Firmware Revision")
        )
        if not model.startswith("821"):
            raise MeterError(f"This Larson Davis is model {model or 'unknown'}. Only the 821 can be read.")
        return Identity(f"Larson Davis {model}", serial, firmware)

    def prepare(self, request: Request) -> Source:
        self._level_name = f"L{request.weighting}{request.response[0].upper()}"
        self._leq_name = f"L{request.weighting}eq"
        self._held = HeldMaximum()
        self._resume()
        self._await_sample()
        return self._source(request, true_maximum=False, interval=1.0)

    def _resume(self) -> None:
        self._held.forget()
        # The meter's clock at the last poll, and what the polls have shown since the last row.
        self._second: int | None = None
        self._highest: float | None = None
        self._overload = False
        self._elapsed()

    def _read(self) -> list[Sample]:
        status = self._ask()
        if str(status.get("Serial Number", ""))[:20] != self.identity.serial:
            raise MeterError("The G4 utility has changed to another meter.")
        second, overload = status.get("Time"), status.get("Overload")
        if not isinstance(second, int) or not isinstance(overload, int):
            raise Garbled("The meter's status has no time or no overload flag.")
        before, self._second = self._second, second
        lost = 0 if before is None else second - before - 1
        if lost > 0:
            self._held.forget()
        level, leq = _level(status, self._level_name), _level(status, self._leq_name)
        news = self._held.news(_level(status, f"{self._level_name}Max"))
        self._highest, self._overload = highest(self._highest, level, news), self._overload or bool(overload)
        if before in (None, second):
            return []
        sample = Sample(1.0, level, self._highest, leq, flags=Flag.OVERLOAD * self._overload)
        self._highest, self._overload = None, False
        return self._after_hole(lost, Sample(1.0) if level is None or leq is None else sample)

    def battery(self) -> str | None:
        charge = self._status.get("Percentage")
        if not isinstance(charge, int) or not 0 <= charge <= 100:
            return None
        return "low" if charge < _LOW_BATTERY else f"{charge} %"
