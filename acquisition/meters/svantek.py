"""Svantek SV and SVAN 97x, profile 1.

Their maximum and overload flag hold for a whole cycle. The 971A and 973 are therefore set to endless cycles
of one second, which gives every second's true maximum. The other models' setting codes are not known, so
nothing is changed on them and the inspector vouches for the weighting.
"""

import re

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, HeldMaximum, highest, plausible
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.history import Flag, Source

_REPLY_TIME = 1.5
_SETTABLE = ("971", "973")
_WEIGHTINGS = {"Z": "F1:1", "A": "F2:1", "C": "F3:1"}
_RESPONSES = {"fast": "C1:1", "slow": "C2:1"}
_SHORT_CYCLES = {"D1s", "K0"}
_RUNNING = "S1"
_LOW_BATTERY = 15


def _coded(items: list[str], code: str) -> str:
    """What follows `code`. Replies come in the meter's own order."""
    return next((item[1:] for item in items if item[:1] == code), "?")


def _level(items: list[str], code: str) -> float | None:
    figure = _coded(items, code)
    if figure == "?":
        return None
    if not re.fullmatch(r"-?\d{1,3}\.\d{1,2}", figure, re.ASCII):
        raise Garbled(f"The meter sent {figure[:20]!r}, which is not a level.")
    return plausible(float(figure))


def _overloaded(items: list[str]) -> bool:
    if _coded(items, "V") not in ("0", "1"):
        raise Garbled("The meter sent no overload flag.")
    return _coded(items, "V") == "1"


class Svantek(Driver):
    label = "Svantek 97x"
    bauds = (115200, 57600, 38400, 19200, 9600)
    advice = (
        "Use its RS-232 cable, at 9600 baud or more. Profile 1 is read. "
        "A 971A or 973 is stopped and set to one-second cycles."
    )

    _settable = _short_cycles = False

    def _ask(self, function: str, *items: str) -> list[str]:
        self._expect_nothing()
        self.link.write(f"#{','.join((function, *items))};".encode("ascii"))
        reply = self.link.read_until(b";", _REPLY_TIME).decode("ascii", "replace").strip()
        head, *answers = (item.strip() for item in reply[:-1].split(","))
        if head != f"#{function}":
            raise Garbled(f"The instrument on this port is not a Svantek: it answered {reply[:40]!r}.")
        return answers

    def _set(self, *items: str) -> None:
        """It gives no reply, so whatever matters is read back."""
        self.link.write(f"#1,{','.join(items)};".encode("ascii"))

    def _identify(self) -> Identity:
        self.link.drain()
        items = self._ask("1", "U?", "N?", "W?")
        model, serial, firmware = (_coded(items, code).strip("?")[:20] for code in "UNW")
        if not model.startswith("97"):
            raise MeterError(f"This Svantek is model {model or 'unknown'}. Only the 97x models can be read.")
        self._settable = model.startswith(_SETTABLE)
        return Identity(f"Svantek {model}", serial, firmware)

    def prepare(self, request: Request) -> Source:
        self._wanted: set[str] = set()
        notes: tuple[str, ...] = ()
        if self._settable:
            self._wanted = {_WEIGHTINGS[request.weighting], _RESPONSES[request.response]}
            self._configure(request)
        else:
            notes = (self._vouched_for(request),)
        self._run()
        self._current, self._previous = HeldMaximum(), HeldMaximum()
        self._read()
        return self._source(request, true_maximum=self._short_cycles, notes=notes)

    def _configure(self, request: Request) -> None:
        shown = set(self._ask("1", "F?", "C?", "D?", "K?"))
        if wrong := (self._wanted | _SHORT_CYCLES) - shown:
            self._set("S0")
            self._pause(1)
            self._set(*sorted(wrong))
            shown = set(self._ask("1", "F?", "C?", "D?", "K?"))
        if not self._wanted <= shown:
            raise MeterError(f"The meter refuses to change to {request}. Set its profile 1 by hand.")
        self._short_cycles = shown >= _SHORT_CYCLES

    def _run(self) -> None:
        for attempt in range(30):
            if _RUNNING in self._ask("1", "S?"):
                return
            if not attempt:
                self._set(_RUNNING)
            self._pause(0.5)
        raise MeterError("The meter does not start measuring. Leave its menus, and turn its start delay off.")

    def _resume(self) -> None:
        self._current.forget()
        self._previous.forget()
        self._elapsed()

    def _read(self) -> list[Sample]:
        state = self._ask("1", "S?", *(("F?", "C?") if self._settable else ()))
        if _coded(state, "S") == "?":
            raise Garbled("The meter does not say whether it is measuring.")
        if _RUNNING not in state:
            # A stopped meter goes on giving its last results, and may have been set to longer cycles.
            if self._short_cycles:
                self._set(*sorted(_SHORT_CYCLES))
            self._run()
            self._resume()
            return [Sample()]
        results = self._ask("2", "1", "S?", "M?", "V?", "v?")
        # A cycle's maximum is lost when two more have begun.
        duration, held = min(self._elapsed(), 1.0), self._current.held
        if (level := _level(results, "S")) is None:
            self._resume()
            return [Sample(duration)]
        maximum = highest(level, self._current.news(_level(results, "M")))
        overload = _overloaded(results)
        if self._short_cycles:
            # The loudest moment may have come between the last poll and the end of its cycle.
            ended = self._ask("2", "a", "1", "M?", "V?")
            last = self._previous.news(_level(ended, "M"))
            if last is not None and held is not None and last > held:
                maximum, overload = highest(maximum, last), overload or _overloaded(ended)
        flags = (
            Flag.OVERLOAD * overload
            | Flag.UNDER_RANGE * (_coded(results, "v") == "3")
            | Flag.WRONG_SETTING * (not self._wanted <= set(state))
        )
        return [Sample(duration, level, maximum, flags=flags)]

    def battery(self) -> str | None:
        try:
            *_, charge = "", *self._ask("7", "BS")
        except Garbled:
            self.link.settle()
            return None
        if charge in ("-1", "-2"):
            return "external power"
        if not re.fullmatch(r"\d{1,3}", charge, re.ASCII):
            return None
        return "low" if int(charge) < _LOW_BATTERY else f"{charge} %"
