"""The time that stamps a record, in seconds since 1970 UTC."""

import sys
import threading
import time


def _uptime() -> float:
    # Except on Windows, time.monotonic stops during sleep, which would close the gap that sleep must leave.
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()


class Clock:
    """Read off the system clock once, then counted steadily: setting the clock cannot reorder a record."""

    simulated = False
    # A polled meter is asked no more often than this.
    poll_interval = 0.1

    def __init__(self, not_before: float = 0.0) -> None:
        self._origin = max(time.time(), not_before) - _uptime()

    def now(self) -> float:
        return self._origin + _uptime()

    def ahead(self) -> float:
        """Seconds by which it leads the system clock, which may have been set since."""
        return 0.0 if self.simulated else self.now() - time.time()

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        """Wait, or return early once `stop` is set."""
        (stop or threading.Event()).wait(max(0.0, seconds))


class SimulatedClock(Clock):
    """Moves only while it is slept on, so a busy machine slows a simulation without changing it."""

    simulated = True

    def __init__(self, start: float | None = None, speed: float = 1.0, coarsest: float = 1.0) -> None:
        self._time = float(round(time.time())) if start is None else start
        self._due = time.monotonic()
        # Simulated seconds for each real one. At 0, time stands still.
        self.speed = speed
        # However fast it runs, the meter is polled at least this often.
        self.coarsest = coarsest
        # The clock waits at this moment until it is moved on.
        self.until = float("inf")

    @property
    def poll_interval(self) -> float:  # type: ignore[override]
        return min(self.coarsest, max(0.1, round(self.speed / 120, 1)))

    def now(self) -> float:
        return self._time

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        stop = stop or threading.Event()
        while (speed := self.speed) <= 0 or self._time >= self.until - 1e-6:
            if stop.wait(0.01):
                return
        self._due = max(self._due + max(0.0, seconds) / speed, time.monotonic() - 0.05)
        if not stop.wait(max(0.0, self._due - time.monotonic())):
            self.advance(seconds)

    def advance(self, seconds: float) -> None:
        self._time = round(self._time + max(0.0, seconds), 6)
