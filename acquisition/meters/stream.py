"""Data that a meter sends unasked."""

from acquisition.live.clock import Clock
from acquisition.transport.link import Link, MeterError

# Seconds without sense after which a stream counts as lost.
_PATIENCE = 3.0
_LONGEST_PIECE = 4096


class Stream:
    """Cuts what arrives at each `separator`. Something is due every `period` seconds."""

    def __init__(self, link: Link, clock: Clock, period: float, separator: bytes) -> None:
        self._link, self._clock, self._period, self._separator = link, clock, period, separator
        self._rest = b""
        self._arrived = clock.now()
        self._puzzled = 0.0
        # What to tell the inspector, should it go on making no sense.
        self.trouble: MeterError | None = None

    def understood(self) -> None:
        self._puzzled, self.trouble = 0.0, None

    def pieces(self) -> list[bytes]:
        """The whole pieces that have come. It waits only when one is overdue."""
        if self._puzzled > _PATIENCE:
            # Not `Garbled`: that would be forgiven as one bad reply.
            raise MeterError(str(self.trouble or self._link.nonsense()))
        waited = self._clock.now() - self._arrived
        due = waited >= self._period - 1e-6
        data = self._link.drain(_PATIENCE if due else 0)
        if data:
            self._puzzled += waited
            self._arrived = self._clock.now()
        elif due:
            raise self._link.silence()
        *whole, rest = (self._rest + data).split(self._separator)
        self._rest = rest[-_LONGEST_PIECE:]
        return whole

    @property
    def unfinished(self) -> bytes:
        return self._rest
