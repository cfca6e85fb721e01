"""A BSWA 308's framed commands. Its figures change once a second."""

import re
from functools import reduce
from operator import xor

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import IntervalLevels, Stage

_FRAME = re.compile(rb"\x02(?P<id>.)C(?P<text>[ -~]{3,40})\x03(?P<check>.)\r\n", re.DOTALL)
_QUERY = re.compile(r"(?P<name>DMA|TPR|DSL[0457] )(?P<repeat>[0-3]) \?")
_DETECTORS = ("fast", "slow", "impulse")
# B-weighting is played as C.
_FILTERS = "ACCZ"


def _frame(kind: bytes, text: bytes = b"") -> bytes:
    body = b"\x02\x01" + kind + text + b"\x03"
    return body + bytes([reduce(xor, body)]) + b"\r\n"


class BSWAEmulator(Emulator):
    """`flags` is whether its firmware is new enough to report overloads."""

    def __init__(self, stage: Stage, flags: bool = True) -> None:
        super().__init__(stage)
        self.flags, self.running = flags, False
        # Filter and detector of each profile. All show SPL, the highest level within the second.
        self.profiles = [(0, 0), (0, 1), (2, 0)]
        self._seconds = Ticker(stage, 1.0)
        self._second = self._total = stage.listen()
        self._repeated: str | None = None
        self._unsent = b""

    def _tick(self) -> None:
        for moment in self._seconds.due():
            self._second = self.stage.listen(moment)
            if self.running:
                self._total = self._second.after(self._total)
            if self._repeated:
                self._unsent += self._data(self._repeated)

    def stream(self) -> bytes:
        self._tick()
        data, self._unsent = self._unsent, b""
        return data

    def receive(self, data: bytes) -> bytes:
        self._tick()
        data, replies, end = self._pending + data, b"", 0
        for match in _FRAME.finditer(data):
            end = match.end()
            if match["id"] in b"\x00\x01" and match["check"][0] in (0, reduce(xor, match[0][:-3])):
                reply = self._answer(match["text"].decode("ascii"))
                replies += reply if match["id"] == b"\x01" else b""
        self._pending = data[end:][-64:]
        return replies

    def _answer(self, text: str) -> bytes:
        if text == "STA?":
            return _frame(b"A", b"%d" % self.running)
        if text in ("STA0", "STA1", "STA2", "STA3"):
            self.running = text in ("STA1", "STA3")
            if text == "STA1":
                self._total = self._second
            return _frame(b"\x06")
        if (query := _QUERY.fullmatch(text)) is None:
            return _frame(b"\x15", b"0001")
        if query["repeat"] in "02":
            self._repeated = query["name"] if query["repeat"] == "2" else None
        return self._data(query["name"]) if query["repeat"] in "12" else _frame(b"\x06")

    def _figure(self, level: float, weighting: int) -> str:
        return f"{level + self.stage.excess(_FILTERS[weighting]):05.1f}"

    def _all(self, heard: IntervalLevels, which: int) -> list[str]:
        return [
            self._figure(heard.timed(name)[which], weighting) for weighting in range(4) for name in _DETECTORS
        ]

    def _data(self, name: str) -> bytes:
        if name in ("DMA", "TPR"):
            maxima = self._all(self._second, 1)
            fields = [
                f"{weighting},{detector},0,{maxima[3 * weighting + detector]}"
                for weighting, detector in self.profiles[: 1 if name == "DMA" else 3]
            ]
        elif name == "DSL7 ":
            fields = [self._figure(self._total.leq, weighting) for weighting in range(4)]
        else:
            fields = self._all(self._second if name == "DSL0 " else self._total, "045".index(name[3]))
        flag = "1" if self._second.overload else "3" if self._total.overload else "0"
        return _frame(b"A", ",".join([*fields, flag] if self.flags else fields).encode("ascii"))
