"""Convergence Instruments NSRT_mk3_Dev and NSRT_mk4_Dev.

It gives a true Leq since the last poll, but no maximum and no overload flag.
"""

import math
import struct

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, plausible
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.history import Flag, Source

READ = 0x8000_0000
LEVEL, LEQ, WEIGHTING, TIME_CONSTANT, MODEL, SERIAL, FIRMWARE = 0x10, 0x11, 0x20, 0x22, 0x31, 0x32, 0x33
DONE = b"\x06"
WEIGHTINGS = "CAZ"
_TIME_CONSTANTS = {"fast": 0.125, "slow": 1.0}
_REPLY_TIME = 2.0
# It typically saturates at 120 dB, and so may read no higher however loud the sound.
_SATURATED = 119.0
_NO_FLAG = f"This meter reports no overload; levels from {_SATURATED:g} dB up are treated as one."


class NSRT(Driver):
    label = "Convergence NSRT"
    usb_ids = ((0x0A59, 0x0143),)
    advice = "Only the _Dev models can be read. It has no maximum of its own, so short impacts read low."

    def _exchange(self, command: int, count: int, data: bytes = b"") -> bytes:
        # Replies have no frame: one byte too many, before or after, and the figure would be nonsense.
        stray = self.link.drain()
        if not stray:
            self.link.write(struct.pack("<III", command, 0, count) + data)
            reply = self.link.read(1 if data else count, _REPLY_TIME)
        if stray or self.link.drain():
            raise self.link.nonsense()
        return reply

    def _text(self, item: int) -> str:
        return self._exchange(READ | item, 32).partition(b"\0")[0].decode("ascii", "replace").strip()

    def _number(self, item: int) -> float:
        return float(struct.unpack("<f", self._exchange(READ | item, 4))[0])

    def _identify(self) -> Identity:
        self.link.drain()
        if not (model := self._text(MODEL)).startswith("NSRT"):
            raise Garbled(f"The instrument on this port is not an NSRT: it answered {model!r}.")
        return Identity(f"Convergence {model}", self._text(SERIAL), self._text(FIRMWARE))

    def _set(self, item: int, wanted: bytes, request: Request) -> bool:
        """Whether it had to be changed. The meter's flash memory wears out, so it is read first."""
        if self._exchange(READ | item, len(wanted)) == wanted:
            return False
        if (
            self._exchange(item, len(wanted), wanted) != DONE
            or self._exchange(READ | item, len(wanted)) != wanted
        ):
            raise MeterError(f"The NSRT refuses to change to {request}.")
        return True

    def prepare(self, request: Request) -> Source:
        constant = _TIME_CONSTANTS[request.response]
        changed = [
            self._set(WEIGHTING, bytes([WEIGHTINGS.index(request.weighting)]), request),
            self._set(TIME_CONSTANT, struct.pack("<f", constant), request),
        ]
        if any(changed):
            # A change causes a false spike.
            self._pause(max(1.0, 10 * constant))
        self._resume()
        return self._source(request, true_maximum=False, notes=(_NO_FLAG,))

    def _resume(self) -> None:
        # Reading the Leq starts a new one.
        self._number(LEQ)
        self._elapsed()

    def _read(self) -> list[Sample]:
        leq, duration = self._number(LEQ), self._elapsed()
        level = self._number(LEVEL)
        if math.isnan(leq) or math.isnan(level):
            return [Sample(duration)]
        # Stray bytes mostly make a number next to nothing, far under the meter's own noise.
        if min(plausible(leq), plausible(level)) < 1:
            raise self.link.nonsense()
        return [Sample(duration, level, leq=leq, flags=Flag.OVERLOAD * (max(level, leq) >= _SATURATED))]
