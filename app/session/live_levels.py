"""The live sources of an open inspection: from each recorder's thread to the store and the window."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from acquisition.chosen_source import ChosenSource
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.live.growing_history import GrowingHistory
from acquisition.live.recorder import LinkState, Recorder
from acquisition.transport.traffic_log import TrafficLog
from app.session.meter_checks import MeterChecks
from compliance.acoustics.history import Flag, History, Source
from compliance.errors import BadInput

if TYPE_CHECKING:
    from app.store import LevelWriter, Store

# With several links, the rows of this many milliseconds are shown together.
_TOGETHER_MS = 150


class Link:
    """One instrument's recorder and what it has recorded. It shares nothing with another's."""

    def __init__(self, open_writer: Callable[[Source], LevelWriter], instrument: str | None) -> None:
        self._open_writer, self._instrument = open_writer, instrument
        self._writer: LevelWriter | None = None
        self.recorder: Recorder | None = None
        self.growing: list[GrowingHistory] = []
        self.chosen_source: ChosenSource | None = None
        self.traffic = TrafficLog()
        # The newest rows.
        self.latest: History | None = None

    @property
    def state(self) -> LinkState:
        return self.recorder.state if self.recorder else LinkState()

    @property
    def recording(self) -> bool:
        """Whether levels are coming, or will again once the link is back."""
        return self.state.status in ("live", "lost")

    def take(self, rows: History) -> None:
        if self._writer is None or self.growing[-1].source != rows.source:
            self._close_writer()
            self._writer = self._open_writer(rows.source)
            self.growing.append(GrowingHistory(self._writer.history_id, rows.source, self._instrument))
        self._writer.append(rows)
        self.growing[-1].append(rows)
        self.latest = rows

    def stop(self) -> None:
        if self.recorder is not None:
            self.recorder.stop()
        self._close_writer()
        self.recorder = self.chosen_source = self.latest = None

    def _close_writer(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()


class LiveLevels(QObject):
    """Its signals arrive on the window's thread. However fast rows come, only one of theirs is waiting.

    `state`, `latest`, `chosen_source` and `traffic` are those of the `instrument` that is in hand.
    """

    rows_arrived = Signal()
    state_changed = Signal()
    # When it happened. Every overload is told, even in rows that are never the newest on screen.
    overloaded = Signal(float)
    # A port is about to be opened.
    connecting = Signal()
    _rows = Signal()
    _state = Signal()

    def __init__(self, store: Store, id: str, clock: Clock, request: Request) -> None:
        super().__init__()
        self._store, self._id, self.clock, self.request = store, id, clock, request
        self.links: dict[str | None, Link] = {}
        self.instrument: str | None = None
        self.checks = MeterChecks(store)
        self._waiting = threading.Event()
        self._gathering = QTimer(self, singleShot=True, interval=_TOGETHER_MS)
        self._gathering.timeout.connect(self._pass_rows_on)
        self._rows.connect(self._gather, Qt.ConnectionType.QueuedConnection)
        self._state.connect(self.state_changed, Qt.ConnectionType.QueuedConnection)

    def link_of(self, instrument: str | None) -> Link:
        if instrument not in self.links:
            link = Link(lambda source: self._store.level_writer(self._id, source, instrument), instrument)
            # Replaced and never changed, since an evaluation's thread may be reading it.
            self.links = {**self.links, instrument: link}
        return self.links[instrument]

    @property
    def link(self) -> Link:
        return self.link_of(self.instrument)

    @property
    def state(self) -> LinkState:
        return self.link.state

    @property
    def latest(self) -> History | None:
        return self.link.latest

    @property
    def chosen_source(self) -> ChosenSource | None:
        return self.link.chosen_source

    @property
    def traffic(self) -> TrafficLog:
        return self.link.traffic

    @property
    def recording(self) -> bool:
        """Whether any instrument is."""
        return any(link.recording for link in self.links.values())

    def reached(self, moment: float) -> bool:
        """Whether the rows have come up to a moment. A lost link is awaited only if there is no other."""
        links = [link for link in self.links.values() if link.recording]
        awaited = [link for link in links if link.state.status == "live"] or links
        return all(link.latest is not None and link.latest.span[1] >= moment - 1e-3 for link in awaited)

    def histories(self) -> tuple[History, ...]:
        """What was recorded since the inspection was opened."""
        return tuple(growing.snapshot() for link in self.links.values() for growing in list(link.growing))

    def connect_to(self, chosen_source: ChosenSource) -> None:
        """Start recording, and keep trying until stopped. Once it has worked, it is remembered."""
        self.connect_instrument(self.instrument, chosen_source)

    def connect_instrument(self, instrument: str | None, chosen_source: ChosenSource) -> None:
        link = self.link_of(instrument)
        for other in self.links.values():
            if other is not link and other.chosen_source and other.chosen_source.port == chosen_source.port:
                raise BadInput("Another meter of this inspection is on that port. Choose this meter's own.")
        self.connecting.emit()
        link.stop()
        link.chosen_source = chosen_source
        link.recorder = Recorder(
            lambda: chosen_source.open(self.clock, link.traffic),
            self.request,
            self.clock,
            lambda rows: self._take(link, rows),
            lambda _: self._state.emit(),
        )
        self._state.emit()
        link.recorder.start()

    def ask(self, request: Request) -> None:
        """Set every instrument anew."""
        self.request = request
        for instrument, link in self.links.items():
            if link.chosen_source is not None:
                self.connect_instrument(instrument, link.chosen_source)

    def stop(self) -> None:
        """Every instrument."""
        for link in self.links.values():
            link.stop()
        self._state.emit()

    def link_recording(self, history_id: str) -> Link | None:
        """The link whose rows are still being added to that history."""
        links = (link for link in self.links.values() if link.recording and link.growing)
        return next((link for link in links if link.growing[-1].id == history_id), None)

    def end(self, history_id: str) -> None:
        """Stop the link that is recording that history. The others go on."""
        if (link := self.link_recording(history_id)) is not None:
            link.stop()
            self._state.emit()

    def forget(self, history_id: str) -> None:
        """A history that the store has left out of the inspection."""
        for link in self.links.values():
            for growing in [growing for growing in link.growing if growing.id == history_id]:
                link.growing.remove(growing)

    def stop_one(self) -> None:
        """The instrument in hand. The others go on."""
        self.link.stop()
        self._state.emit()

    def _take(self, link: Link, rows: History) -> None:
        link.take(self.checks.noted(rows))
        if rows.flagged(Flag.OVERLOAD):
            self.overloaded.emit(rows.span[1])
        if not self._waiting.is_set():
            self._waiting.set()
            self._rows.emit()

    def _gather(self) -> None:
        if sum(link.recording for link in self.links.values()) > 1 and not self.clock.simulated:
            self._gathering.start()
        else:
            self._pass_rows_on()

    def _pass_rows_on(self) -> None:
        self._waiting.clear()
        self.rows_arrived.emit()
