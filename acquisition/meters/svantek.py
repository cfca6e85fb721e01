"""Svantek SV and SVAN 97x, profile 1.

Their maximum, Leq and overload flag hold for a whole cycle, so they are set to endless cycles of one second.
The 971A and 973 also give a momentary level. What the others give under the same code is the highest level
of the last second, so they are read a cycle at a time. Their codes for weighting and response are not known,
and the inspector vouches for those.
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
# Level meter, octaves and thirds share their profiles. Dose has others, and on a 973 another range.
_LEVEL_METER, _FUNCTIONS = "M1", {"M1", "M2", "M3"}
_LINEAR_LEQ, _EXPONENTIAL_LEQ = "L0", "L1"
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
        "The meter is stopped, taken out of Dose, and set to one-second cycles."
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
        self._current, self._previous = HeldMaximum(), HeldMaximum()
        self._cycle: list[str] = []
        if not self._settable:
            notes = (self._vouched_for(request),)
            self._configure(request)
            self._run()
            self._await_sample()
            return self._source(request, interval=1.0, notes=notes)
        self._wanted = {_WEIGHTINGS[request.weighting], _RESPONSES[request.response]}
        self._configure(request)
        self._run()
        self._read()
        return self._source(request, true_maximum=self._short_cycles)

    def _configure(self, request: Request) -> None:
        questions = ("M?", *(("F?", "C?") if self._settable else ("L?",)), "D?", "K?")
        shown = set(self._ask("1", *questions))
        wrong = (self._wanted | _SHORT_CYCLES) - shown
        wrong |= {_LINEAR_LEQ} if _EXPONENTIAL_LEQ in shown else set()
        if wrong or not shown & _FUNCTIONS:
            self._set("S0")
            self._pause(1)
            if not shown & _FUNCTIONS:
                self._set(_LEVEL_METER)
            if wrong:
                self._set(*sorted(wrong))
            shown = set(self._ask("1", *questions))
        if not shown & _FUNCTIONS:
            raise MeterError("The meter stays in Dose or another function. Choose Level Meter on it by hand.")
        if not self._wanted <= shown:
            raise MeterError(f"The meter refuses to change to {request}. Set its profile 1 by hand.")
        self._short_cycles = shown >= _SHORT_CYCLES
        if not self._settable and not self._short_cycles:
            raise MeterError(
                "Set the meter's integration period to 1 s, and its repetition cycles to infinite."
            )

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
        self._cycle = []
        self._elapsed()

    def _read(self) -> list[Sample]:
        state = self._ask("1", "S?", "M?", *(("F?", "C?") if self._settable else ("D?",)))
        if _coded(state, "S") == "?":
            raise Garbled("The meter does not say whether it is measuring.")
        if _RUNNING not in state:
            # A stopped meter goes on giving its last results, and may have been set to longer cycles.
            if self._short_cycles:
                self._set(*sorted(_SHORT_CYCLES))
            self._run()
            self._resume()
            return [Sample()]
        as_wanted = self._wanted <= set(state) and bool(_FUNCTIONS & set(state))
        flags = Flag.WRONG_SETTING * (not as_wanted)
        if self._settable:
            return self._moment(flags)
        if "D1s" not in state:
            raise MeterError("The meter's integration period was changed from 1 s.")
        return self._ended_cycle(flags)

    def _ended_cycle(self, flags: int) -> list[Sample]:
        """The last whole second, if it is a new one."""
        results = self._ask("2", "a", "1", "C?", "V?", "M?", "R?")
        maximum, leq = _level(results, "M"), _level(results, "R")
        if maximum is None or leq is None:
            self._cycle = results
            return []
        second = Sample(1.0, None, maximum, leq, flags=flags | Flag.OVERLOAD * _overloaded(results))
        before, self._cycle = self._cycle, results
        number, last = (_coded(items, "C") for items in (results, before))
        if before and results != before:
            counted = all(re.fullmatch(r"\d{1,9}", text, re.ASCII) for text in (number, last))
            return self._after_hole(int(number) - int(last) - 1 if counted else 0, second)
        if before and number == "?" and self.clock.now() - self._polled > 1.5:
            # Cycles without a number are all alike under a steady tone.
            self._polled += 1
            return [second]
        return []

    def _moment(self, flags: int) -> list[Sample]:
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
        flags |= Flag.OVERLOAD * overload | Flag.UNDER_RANGE * (_coded(results, "v") == "3")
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
