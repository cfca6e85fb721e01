"""The live source of an open inspection: from the recorder's thread to the store and the window."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal

from acquisition.chosen_source import ChosenSource
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.live.growing_history import GrowingHistory
from acquisition.live.recorder import LinkState, Recorder
from acquisition.transport.traffic_log import TrafficLog
from compliance.acoustics.history import Flag, History

if TYPE_CHECKING:
    from app.store import LevelWriter, Store


class LiveLevels(QObject):
    """Its signals arrive on the window's thread. However fast rows come, only one of theirs is waiting."""

    rows_arrived = Signal()
    state_changed = Signal()
    # When it happened. Every overload is told, even in rows that are never the newest on screen.
    overloaded = Signal(float)
    _rows = Signal()
    _state = Signal()

    def __init__(self, store: Store, id: str, clock: Clock, request: Request) -> None:
        super().__init__()
        self._store, self._id, self.clock, self.request = store, id, clock, request
        self._recorder: Recorder | None = None
        self._writer: LevelWriter | None = None
        self._growing: list[GrowingHistory] = []
        self._waiting = threading.Event()
        self.chosen_source: ChosenSource | None = None
        self.traffic = TrafficLog()
        # The newest rows.
        self.latest: History | None = None
        self._rows.connect(self._pass_rows_on, Qt.ConnectionType.QueuedConnection)
        self._state.connect(self.state_changed, Qt.ConnectionType.QueuedConnection)

    @property
    def state(self) -> LinkState:
        return self._recorder.state if self._recorder else LinkState()

    @property
    def recording(self) -> bool:
        """Whether levels are coming, or will again once the link is back."""
        return self.state.status in ("live", "lost")

    def histories(self) -> tuple[History, ...]:
        """What was recorded since the inspection was opened."""
        return tuple(growing.snapshot() for growing in list(self._growing))

    def connect_to(self, chosen_source: ChosenSource) -> None:
        """Start recording, and keep trying until `stop`. Once it has worked, it is remembered."""
        self.stop()
        self.chosen_source = chosen_source
        self._recorder = Recorder(
            lambda: chosen_source.open(self.clock, self.traffic),
            self.request,
            self.clock,
            self._take,
            lambda _: self._state.emit(),
        )
        self._recorder.start()

    def stop(self) -> None:
        if self._recorder is not None:
            self._recorder.stop()
        self._close_writer()
        self._recorder = self.chosen_source = self.latest = None
        self._state.emit()

    def _close_writer(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()

    def _take(self, rows: History) -> None:
        if self._writer is None or self._growing[-1].source != rows.source:
            self._close_writer()
            self._writer = self._store.level_writer(self._id, rows.source)
            self._growing.append(GrowingHistory(self._writer.history_id, rows.source))
        self._writer.append(rows)
        self._growing[-1].append(rows)
        self.latest = rows
        if rows.flagged(Flag.OVERLOAD):
            self.overloaded.emit(rows.span[1])
        if not self._waiting.is_set():
            self._waiting.set()
            self._rows.emit()

    def _pass_rows_on(self) -> None:
        self._waiting.clear()
        self.rows_arrived.emit()
