"""A log of what went over the wire, for support."""

import threading
import time
from collections import deque
from datetime import UTC, datetime

# How a connection began tells most, so that is kept however long it then runs.
_FIRST, _LATEST = 300, 5000
# Bytes kept of a transfer. A meter on a network lists all that it has in one of the first.
_WIDEST_FIRST, _WIDEST = 65536, 2048


class TrafficLog:
    """Give it to a link as `traffic`. Its size is bounded."""

    def __init__(self) -> None:
        self._first: list[tuple[float, str, bytes]] = []
        self._latest: deque[tuple[float, str, bytes]] = deque(maxlen=_LATEST)
        self._count = 0
        self._lock = threading.Lock()

    def __call__(self, direction: str, data: bytes) -> None:
        with self._lock:
            self._count += 1
            if self._count <= _FIRST:
                self._first.append((time.time(), direction, data[:_WIDEST_FIRST]))
            else:
                self._latest.append((time.time(), direction, data[:_WIDEST]))

    @property
    def empty(self) -> bool:
        return not self._count

    def text(self) -> str:
        """A line for each transfer: UTC time, > to the meter or < from it, then text or hexadecimal bytes."""
        with self._lock:
            first, latest, count = list(self._first), list(self._latest), self._count
        skipped = count - len(first) - len(latest)
        middle = [f"({skipped} transfers left out)"] if skipped else []
        return "\n".join([*map(_line, first), *middle, *map(_line, latest), ""])


def _line(transfer: tuple[float, str, bytes]) -> str:
    moment, direction, data = transfer
    readable = all(32 <= byte < 127 or byte in b"\r\n" for byte in data)
    shown = (
        data.decode("ascii").replace("\r", "\\r").replace("\n", "\\n") if readable else data.hex(" ").upper()
    )
    return f"{datetime.fromtimestamp(moment, UTC).isoformat(timespec='milliseconds')} {direction} {shown}"
