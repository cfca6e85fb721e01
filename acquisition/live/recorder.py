"""The thread that reads a live source, stamps its samples, and reconnects by itself."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from acquisition.live.clock import Clock
from acquisition.live.feed import Cancellable, Feed, Identity, Request, Sample, Unconfirmed
from acquisition.transport.link import MeterError
from compliance.acoustics.history import History, Source

_RETRY = 1.0
_BATTERY_EVERY = 60.0
# How far stamps may lead or trail the clock before they are pulled back to it.
_SLACK = 0.5
# Stamps that trail by half of that are eased forward by this share: a meter's clock may be slower than ours.
_EASE = 0.001
# A poll this much later than planned means that the laptop slept or hung.
_STALL = 3.0
# Seconds of polls without a level after which the inspector is told.
_BLANK = 10.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LinkState:
    # "failed": it has not worked yet. "lost": it did. Either way the recorder keeps trying.
    status: Literal["off", "connecting", "live", "failed", "lost"] = "off"
    message: str = ""
    identity: Identity | None = None
    source: Source | None = None
    battery: str | None = None
    # The setting that the inspector must vouch for, because the meter cannot report it.
    unconfirmed: str = ""


def _accounted_for(seconds: float, samples: list[Sample], longest: float) -> bool:
    """Whether samples cover a time when nobody polled. One long figure, or a remnant, cannot be placed."""
    durations = [sample.duration or 0.0 for sample in samples]
    return all(0 < duration <= longest for duration in durations) and sum(durations) > seconds - _STALL


class Recorder:
    """Both callbacks run on the recorder's thread, and must be quick."""

    def __init__(
        self,
        open_feed: Callable[[], Feed],
        request: Request,
        clock: Clock,
        on_rows: Callable[[History], None],
        on_state: Callable[[LinkState], None] = lambda state: None,
    ) -> None:
        self._open_feed, self._request, self._clock = open_feed, request, clock
        self._on_rows, self._on_state = on_rows, on_state
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._end = 0.0
        self._feed: Feed | None = None
        self.state = LinkState()

    def start(self) -> None:
        self._report(LinkState("connecting"))
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if isinstance(feed := self._feed, Cancellable):
            feed.cancel()
        self._thread.join(5)
        self._report(LinkState())

    def _report(self, state: LinkState) -> None:
        if state != self.state:
            self.state = state
            self._on_state(state)

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._record()
            except Unconfirmed as error:
                self._down(str(error), error.setting)
            except MeterError as error:
                self._down(str(error))
            except Exception as error:  # a fault in a driver must not end a day's recording
                log.exception("The recorder met an unexpected error")
                self._down(f"Unexpected error while reading the meter: {error}")
            self._clock.sleep(_RETRY, self._stop)

    def _down(self, message: str, unconfirmed: str = "") -> None:
        if not self._stop.is_set():
            status: Literal["failed", "lost"] = "lost" if self.state.source else "failed"
            self._report(replace(self.state, status=status, message=message, unconfirmed=unconfirmed))

    def _record(self) -> None:
        clock, feed = self._clock, self._open_feed()
        self._feed = feed
        try:
            if self._stop.is_set():
                return
            identity = feed.identify()
            if self.state.source is None:
                # Even a meter that goes on to refuse has said what it is.
                self._report(replace(self.state, identity=identity))
            source = feed.prepare(self._request)
            source = replace(source, simulated=source.simulated or clock.simulated)
            self._report(LinkState("live", "", identity, source, feed.battery()))
            polled = battery_asked = clock.now()
            blank = 0.0
            self._end = max(self._end, polled)
            while True:
                interval = max(feed.poll_interval, clock.poll_interval)
                clock.sleep(polled + interval - clock.now(), self._stop)
                if self._stop.is_set():
                    return
                since, polled = clock.now() - polled, clock.now()
                samples = feed.read()
                if since > interval + _STALL and not _accounted_for(since, samples, interval + _STALL):
                    self._end, blank = max(self._end, polled), 0.0
                elif samples and len(rows := self._stamp(samples, source, interval)):
                    blank = 0.0
                    self._on_rows(rows)
                elif (blank := blank + min(since, 1.0)) > _BLANK:
                    raise MeterError("The meter answers, but gives no levels. Check that it is measuring.")
                if polled - battery_asked > _BATTERY_EVERY:
                    battery_asked = polled
                    self._report(replace(self.state, battery=feed.battery()))
        finally:
            with suppress(MeterError, OSError):
                feed.close()

    def _stamp(self, samples: list[Sample], source: Source, interval: float) -> History:
        """Rows follow on from the last, as long as that keeps them near the clock."""
        now = self._clock.now()
        share = min(
            (now - self._end) / len(samples), 2 * max(source.interval or interval, interval / len(samples))
        )
        durations = np.array([sample.duration or share for sample in samples], dtype=np.float64).clip(1e-3)
        total = float(durations.sum())
        # Replies come late by fits and starts; only a shortfall beyond that is time that went unmeasured.
        behind = now - total - self._end
        start = now - total if behind >= _SLACK else self._end + _EASE * total * (behind > _SLACK / 2)
        if start + total > now + _SLACK:
            durations *= max(0.5, (now + _SLACK - start) / total)
        ends = start + np.cumsum(durations)
        self._end = float(ends[-1])
        given = {name: [getattr(s, name) for s in samples] for name in ("level", "maximum", "leq", "peak")}
        columns = {name: np.array(v, dtype=np.float64) for name, v in given.items() if v.count(None) < len(v)}
        if source.bands:
            columns["bands"] = np.array([sample.bands or [np.nan] * len(source.bands) for sample in samples])
        rows = History.of(source, ends - durations, durations, [s.flags for s in samples], id="", **columns)
        return (
            rows[np.array([not sample.empty for sample in samples])]
            if any(s.empty for s in samples)
            else rows
        )
