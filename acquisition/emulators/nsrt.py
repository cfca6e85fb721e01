"""A Convergence NSRT_mk4_Dev's binary commands."""

import struct

from acquisition.emulators.emulator import Emulator
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.live.feed import EMULATED

_READ = 0x8000_0000
_LEVEL, _LEQ, _WEIGHTING, _RATE, _TIME_CONSTANT, _LABEL = 0x10, 0x11, 0x20, 0x21, 0x22, 0x36
# One client gives these writes the wrong count, and real meters accept that.
_SIZES = {_WEIGHTING: 1, _RATE: 2, _TIME_CONSTANT: 4}
_SATURATION = 120.0
# The first of January 2025, in seconds since 1904.
_MADE = struct.pack("<Q", 1735689600 + 2082844800)


class NSRTEmulator(Emulator):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.items = {
            0x12: struct.pack("<f", 20.0),
            _WEIGHTING: b"\x01",
            _RATE: struct.pack("<H", 48000),
            _TIME_CONSTANT: struct.pack("<f", 0.125),
            0x31: b"NSRT_mk4_Dev",
            0x32: EMULATED.encode("ascii"),
            0x33: b"1.0",
            0x34: _MADE,
            0x35: _MADE,
            _LABEL: b"",
        }
        self.flash_writes = 0
        self._since_leq: IntervalLevels | None = None
        self._spike_ends = 0.0

    def receive(self, data: bytes) -> bytes:
        self._pending += data
        replies = b""
        while len(self._pending) >= 12:
            command, _, count = struct.unpack_from("<III", self._pending)
            item, count = command & ~_READ, min(count, 32)
            if command & _READ and item in (_LEVEL, _LEQ, *self.items):
                replies += self._read(item).ljust(count, b"\0")[:count]
                self._pending = self._pending[12:]
            elif command in (*_SIZES, _LABEL):
                end = 12 + _SIZES.get(item, count)
                if len(self._pending) < end:
                    break
                self._write(item, self._pending[12:end])
                replies, self._pending = replies + b"\x06", self._pending[end:]
            else:
                self._pending = self._pending[1:]
        return replies

    @property
    def _time_constant(self) -> float:
        return float(struct.unpack("<f", self.items[_TIME_CONSTANT])[0])

    def _write(self, item: int, value: bytes) -> None:
        self.items[item], self.flash_writes = value, self.flash_writes + 1
        if item != _LABEL:
            self._spike_ends = self.stage.clock.now() + 0.9 * max(1.0, 10 * self._time_constant)

    def _read(self, item: int) -> bytes:
        if item in self.items:
            return self.items[item]
        heard = self.stage.listen().after(self._since_leq)
        self._since_leq = None if item == _LEQ else heard
        # Any time constant is played as the nearer of Fast and Slow.
        level = heard.leq if item == _LEQ else heard.slow if self._time_constant > 0.35 else heard.fast
        level += self.stage.excess("CAZ"[self.items[_WEIGHTING][0] % 3])
        level += 40 * (self.stage.clock.now() < self._spike_ends)
        return struct.pack("<f", min(level, _SATURATION))
