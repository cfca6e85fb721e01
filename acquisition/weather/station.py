"""The thread that listens to an NMEA weather station or GPS receiver. It never sends anything."""

import itertools
import logging
import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from statistics import median
from typing import Literal

from acquisition.live.clock import Clock
from acquisition.transport.link import Link, MeterError, open_link
from acquisition.weather.conditions import PERIOD, Conditions
from acquisition.weather.nmea import Decoder, Position

_BAUDS = (4800, 9600, 38400, 19200, 115200)
# The first observation comes sooner, so that the log is not empty while measuring starts.
_FIRST_PERIOD = 20.0
# Seconds of readings that stand for the weather now.
_PRESENT = 10.0
# A position is the median of the latest fixes.
_FEWEST_FIXES, _MOST_FIXES = 5, 60

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AveragingPeriod:
    """Readings that make one observation."""

    start: float
    end: float
    readings: tuple[Conditions, ...]
    simulated: bool


@dataclass(frozen=True)
class StationState:
    # "failed": it has not worked yet. "lost": it did. Either way the station is tried again.
    status: Literal["connecting", "live", "failed", "lost"] = "connecting"
    message: str = ""
    present: tuple[Conditions, ...] = ()
    position: Position | None = None
    simulated: bool = False


class Station:
    """Its owner looks at `state`, and collects finished periods, whenever it likes."""

    # Real seconds: without a sentence before another speed is tried, and between attempts on the port.
    patience, retry = 6.0, 1.0

    def __init__(self, port: str, clock: Clock) -> None:
        self.port, self._clock = port, clock
        self.state = StationState()
        self._stop, self._lock = threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._run, name="station", daemon=True)
        self._speeds = itertools.cycle(_BAUDS)
        self._baud = next(self._speeds)
        self._period = _FIRST_PERIOD
        self._readings: list[tuple[float, Conditions]] = []
        self._present: deque[tuple[float, Conditions]] = deque(maxlen=200)
        self._fixes: deque[Position] = deque(maxlen=_MOST_FIXES)
        self._periods: list[AveragingPeriod] = []

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(5)

    def collect(self, unfinished: bool = False) -> list[AveragingPeriod]:
        """The periods since the last call. With `unfinished`, the one under way is ended and comes too."""
        with self._lock:
            if unfinished:
                self._end_spell()
            periods, self._periods = self._periods, []
        return periods

    def _end_spell(self) -> None:
        if self._readings:
            times, readings = zip(*self._readings, strict=True)
            self._periods.append(AveragingPeriod(times[0], times[-1], readings, self.state.simulated))
            self._readings, self._period = [], PERIOD

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                with closing(open_link(self.port, self._baud)) as link:
                    self._listen(link)
            except MeterError as error:
                self._down(str(error))
            except Exception as error:  # the weather log must go on, as the levels do
                log.exception("The weather station's reader met an unexpected error")
                self._down(f"Unexpected error while reading the station: {error}")
            self._stop.wait(self.retry)

    def _down(self, message: str) -> None:
        with self._lock:
            self._end_spell()
        self._present.clear()
        self._fixes.clear()
        worked = self.state.status in ("live", "lost")
        self.state = StationState("lost" if worked else "failed", message, simulated=self.state.simulated)

    def _listen(self, link: Link) -> None:
        decoder, understood, noise = Decoder(), time.monotonic(), False
        while not self._stop.is_set():
            before = decoder.sentences
            news = decoder.feed(data := link.drain(0.1))
            if decoder.sentences > before:
                understood, noise = time.monotonic(), False
                self._take(news, decoder.simulated)
            elif time.monotonic() - understood > self.patience:
                # A wrong speed gives noise. Mere silence is no reason to leave a speed that has worked.
                if noise or self.state.status not in ("live", "lost"):
                    self._baud = next(self._speeds)
                if noise:
                    raise MeterError(f"What comes from {self.port} is not NMEA 0183, or has another speed.")
                raise MeterError(f"Nothing comes from {self.port}. Check that the station is on.")
            else:
                noise |= bool(data.strip())

    def _take(self, news: list[Conditions | Position], simulated: bool) -> None:
        now = self._clock.now()
        self._fixes.extend(item for item in news if isinstance(item, Position))
        readings = [(now, item) for item in news if isinstance(item, Conditions)]
        self._present.extend(readings)
        with self._lock:
            if self._readings and now - self._readings[0][0] >= self._period:
                self._end_spell()
            self._readings += readings
        position = None
        if len(fixes := self._fixes) >= _FEWEST_FIXES:
            position = Position(median(fix.latitude for fix in fixes), median(fix.longitude for fix in fixes))
        present = tuple(reading for moment, reading in self._present if now - moment < _PRESENT)
        self.state = StationState("live", "", present, position, simulated or self.state.simulated)
