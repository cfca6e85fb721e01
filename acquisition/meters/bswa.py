"""BSWA 308 and 309.

PR1 to PR3 set the profiles, but their parameters are not known, so they are never sent. Nor are they needed:
the meter gives every weighting and response at once.

What it calls SPL is the highest level within a second, so a profile that shows SPL in the wanted
setting gives a true maximum. Each second's figures are asked for twice, so that none is missed.
"""

import re
from functools import reduce
from operator import xor

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, highest, plausible
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.history import Flag, Source

START, END = b"\x02", b"\x03"
COMMAND, DATA, ACCEPTED, REFUSED = b"C", b"A", b"\x06", b"\x15"
FILTERS, DETECTORS = "ABCZ", ("fast", "slow", "impulse")
_ID = b"\x01"
_REPLY_TIME = 2.0
_SPL = "0"
_OVERLOAD_NOW, _UNDER_RANGE_NOW, _OVERLOAD_EARLIER = "1", "2", "3"
_MAY_READ_HIGH = (
    "This meter's levels may be the highest of each second, so L90 and Leq taken from them can read high."
)
_NO_FLAG = "This meter's firmware does not report overloads."


def frame(kind: bytes, text: bytes = b"") -> bytes:
    body = START + _ID + kind + text + END
    return body + bytes([reduce(xor, body)]) + b"\r\n"


def _level(text: str) -> float:
    if not re.fullmatch(r"\d{1,3}\.\d", text, re.ASCII):
        raise Garbled(f"The meter sent {text[:20]!r}, which is not a level.")
    return plausible(float(text))


class BSWA(Driver):
    label = "BSWA 308 / 309"
    bauds = (9600, 19200, 4800)
    rest = 0.1
    poll_interval = 0.5
    advice = "Give it ID 1 and level-meter mode. For true maxima, have a profile show SPL in this setting."

    # Where the wanted profile's fields start, if the meter has one.
    _profile: int | None = None
    _flag: str | None = None

    def _exchange(self, command: str) -> tuple[bytes, str]:
        """The reply's kind and text. Check byte and error code can be anything, so bytes are counted."""
        self._let_rest()
        self.link.drain()
        self.link.write(frame(COMMAND, command.encode("ascii")))
        try:
            self.link.read_until(START + _ID, _REPLY_TIME)
            kind = self.link.read(1, _REPLY_TIME)
            text = (
                self.link.read(5, _REPLY_TIME) if kind == REFUSED else self.link.read_until(END, _REPLY_TIME)
            )
            whole = START + _ID + kind + text + self.link.read(3, _REPLY_TIME)
        finally:
            self._replied = self.clock.now()
        if whole != frame(kind, text[:-1]):
            raise Garbled("The meter's replies fail their check. Check the cable, and that it is a BSWA.")
        return kind, text[:-1].decode("ascii", "replace")

    def _twelve(self, query: str) -> list[str] | None:
        """Twelve fields and, from newer firmware, a flag. None where the meter refuses."""
        kind, text = self._exchange(query)
        if kind == REFUSED:
            return None
        fields = [field.strip() for field in text.split(",")]
        if kind != DATA or len(fields) not in (12, 13):
            raise Garbled(f"The meter answered {query!r} with {text[:40]!r}.")
        return fields

    def _levels(self) -> list[str]:
        if (fields := self._twelve("DSL0 1 ?")) is None:
            raise MeterError("The meter refuses to send levels. Put it in level-meter mode.")
        return fields

    def _identify(self) -> Identity:
        # It has no command to name itself; a frame that checks is all the proof there is.
        self._running = self._exchange("STA?") == (DATA, "1")
        return Identity(self.label)

    def prepare(self, request: Request) -> Source:
        if not self._running:
            self._exchange("STA1")
        weighting, response = FILTERS.index(request.weighting), DETECTORS.index(request.response)
        self._index, self._wanted = 3 * weighting + response, [str(weighting), str(response), _SPL]
        profiles = self._twelve("TPR1 ?") or []
        self._profile = next((at for at in (0, 4, 8) if profiles[at : at + 3] == self._wanted), None)
        self._flag = next(iter(self._levels()[12:]), None)
        self._elapsed()
        notes = (_MAY_READ_HIGH, _NO_FLAG) if self._flag is None else (_MAY_READ_HIGH,)
        return self._source(request, true_maximum=self._profile is not None, interval=1.0, notes=notes)

    def _read(self) -> list[Sample]:
        fields = self._levels()
        # A figure stands for one second at most.
        duration = min(self._elapsed(), 1.0)
        level, maximum, flags = _level(fields[self._index]), None, 0
        marks = fields[12:]
        if self._profile is not None:
            profiles = self._twelve("TPR1 ?") or []
            marks += profiles[12:]
            if profiles[self._profile : self._profile + 3] == self._wanted:
                maximum = highest(level, _level(profiles[self._profile + 3]))
            else:
                maximum, flags = level, Flag.WRONG_SETTING
        for mark in marks:
            # "Earlier in this period" stays up, so only its first showing tells of an overload between polls.
            missed = mark == _OVERLOAD_EARLIER and self._flag not in (_OVERLOAD_NOW, _OVERLOAD_EARLIER)
            flags |= Flag.OVERLOAD * (mark == _OVERLOAD_NOW or missed) | Flag.UNDER_RANGE * (
                mark == _UNDER_RANGE_NOW
            )
            self._flag = mark
        return [Sample(duration, level, maximum, flags=flags)]
