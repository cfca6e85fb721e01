"""What every emulated instrument has in common."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from acquisition.emulators.stage import Stage

# Commands are short: what is longer is noise, and must not fill the memory.
_LONGEST_COMMAND = 4096
# Ticks further back than this many seconds are skipped, since nobody was listening.
_BACKLOG = 30.0


class Emulator(ABC):
    """An instrument's side of its wire protocol, apart from any port."""

    # Whether it speaks HTTP, and so is served on a socket on every system.
    networked: ClassVar[bool] = False

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._pending = b""

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """The reply to some bytes, which may be any part of a command."""

    def stream(self) -> bytes:
        """What it sends unasked. Called many times a second."""
        return b""

    def hung_up(self) -> None:  # noqa: B027
        """The other side closed its socket."""

    def _commands(self, data: bytes, terminator: bytes) -> list[str]:
        """The commands that `data` completes."""
        *whole, rest = (self._pending + data).split(terminator)
        self._pending = rest[-_LONGEST_COMMAND:]
        return [command.decode("ascii", "replace").strip() for command in whole]


class Ticker:
    """Evenly spaced moments on a stage's clock, from now on."""

    def __init__(self, stage: Stage, period: float) -> None:
        self._clock, self._period = stage.clock, period
        self._origin, self._count = stage.clock.now(), 0

    def due(self) -> list[float]:
        """Those that have passed since the last call."""
        last = math.floor((self._clock.now() - self._origin) / self._period + 1e-4)
        first, self._count = max(self._count, last - math.ceil(_BACKLOG / self._period)) + 1, last
        return [self._origin + tick * self._period for tick in range(first, last + 1)]
