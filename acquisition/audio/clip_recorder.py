"""The thread that listens to a sound card for clips. It shares nothing with the recording of levels."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from acquisition.audio.capture import Capture
from acquisition.audio.cutting import Cutter, Event, Keeper
from acquisition.audio.ring import Ring
from acquisition.live.clock import Clock
from acquisition.transport.link import MeterError

# Seconds held in memory: a long train is proposed only when it has passed.
RING = 720.0
_EVERY = 0.5
_RETRY = 2.0
# Seconds without samples, or without sound in them, after which the inspector is told.
_PATIENCE = 3.0

# "failed": it has not worked yet. "lost": it did. Either way the recorder keeps trying.
Status = Literal["off", "opening", "on", "silent", "failed", "lost"]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClipInput:
    name: str
    channel: int = 1
    # The system's identifier of the device, where it has one.
    device: str = ""


class ClipRecorder:
    """`on_status` is told the status, when it began and why. It runs on the recorder's thread."""

    def __init__(
        self, input: ClipInput, clock: Clock, keeper: Keeper, on_status: Callable[[Status, float, str], None]
    ) -> None:
        self.input, self._clock, self._on_status = input, clock, on_status
        self.status: Status = "opening"
        self.message = ""
        # Those of the last minutes. Whoever knows them replaces the list.
        self.events: Sequence[Event] = ()
        self.ring = Ring(RING)
        self._cutter = Cutter(self.ring, keeper)
        self._capture: Capture | None = None
        self._arrived_at = self._quiet = 0.0
        self._working, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="clip recorder", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """An event that is still going on gets what there is of it. The rest of the ring is forgotten."""
        with self._working:
            if self._stop.is_set():
                return
            self._stop.set()
            try:
                self._take()
                self.ring.growing = None
                self._cutter.cut(self.events)
            except Exception:  # its drafts are still there, and closing the inspection must go on
                log.exception("The last sound clips could not be cut")
            self.ring.runs, self.status = [], "off"
        self._thread.join(0.25)

    def _report(self, status: Status, since: float, message: str = "") -> None:
        if status != self.status or message != self.message:
            self.status, self.message = status, message
            self._on_status(status, since, message)

    def _take(self) -> None:
        if self._capture is None or not (blocks := self._capture.waiting()):
            return
        self._arrived_at, rate = time.monotonic(), self._capture.rate
        self.ring.add(blocks, rate)
        newest = blocks[-1].samples
        heard = newest.max() > newest.min()
        self._quiet = 0.0 if heard else self._quiet + sum(len(block.samples) for block in blocks) / rate
        if not self._stop.is_set():
            self._report("silent" if self._quiet > _PATIENCE else "on", blocks[0].arrived)

    def work(self) -> None:
        """Take in what has arrived, and keep what belongs to an event."""
        with self._working:
            if not self._stop.is_set():
                self._take()
                self._cutter.cut(self.events)
                self.ring.forget(self._clock.now())

    def _listen(self) -> None:
        input = self.input
        capture = Capture(input.name, input.channel, input.device, self._clock.now, gives_way=True)
        self._capture, self._arrived_at = capture, time.monotonic()
        try:
            while not self._stop.wait(_EVERY):
                began = time.monotonic()
                self.work()
                if began - self._arrived_at > _PATIENCE:
                    # Said first, since closing a card that hangs can take as long as it hangs.
                    self._down(str(capture.stopped))
                    self.work()
                    capture.give_up()
                    return
        finally:
            self._capture = None
            capture.close()

    def _down(self, message: str) -> None:
        with self._working:
            if not self._stop.is_set():
                run, self.ring.growing = self.ring.growing, None
                status: Status = "failed" if self.status in ("opening", "failed") else "lost"
                self._report(status, run.span[1] if run else self._clock.now(), message)

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                try:
                    self._listen()
                except MeterError as error:
                    self._down(str(error))
                    # What was heard before may yet be wanted.
                    self.work()
            except Exception as error:  # clips must come back, whatever went wrong
                log.exception("The clip recorder met an unexpected error")
                self._down(f"Unexpected error while keeping clips: {error}")
            self._stop.wait(_RETRY)
