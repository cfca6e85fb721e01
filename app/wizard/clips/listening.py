"""What a page needs so that the events that it lists can be heard."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt
from PySide6.QtWidgets import QWidget

from app.session import playback
from app.session.session import Session
from app.wizard.clips.player import Player
from compliance.acoustics.history import Span
from compliance.judging.proposals import instrument_of
from compliance.record.inspection import Entry, Proposal
from widgets.play_keys import PlayKeys
from widgets.table import Table

_HEIGHT = 190


class _Known(NamedTuple):
    """The sounds of an inspection, for as long as it has these clips and so many histories."""

    clips: object
    histories: int
    sounds: playback.Sounds


class Listening(QObject):
    """The player lies over the page's plot, so that no button moves."""

    def __init__(self, session: Session, page: QWidget, plot: QWidget) -> None:
        super().__init__(page)
        self._session, self._page, self._plot = session, page, plot
        self._known: _Known | None = None
        self._tables: list[Table] = []
        # In each table, when the player was opened.
        self._selected: list[str | None] = []
        self.player: Player | None = None
        session.changed.connect(self._refresh)

    def offer(self, table: Table, event_of: Callable[[str], Entry | Proposal | None]) -> None:
        """Give a ▶ to each line whose event has a sound."""
        PlayKeys(table, lambda key: self.has_sound(event_of(key))).pressed.connect(
            lambda key: self.play(event_of(key))
        )
        self._tables.append(table)
        # Later, since a table that is filled anew loses its selection for a moment.
        table.selectionModel().selectionChanged.connect(self._moved_on, Qt.ConnectionType.QueuedConnection)

    def _moved_on(self) -> None:
        if self.player is not None and self._selected != [table.selected for table in self._tables]:
            self.player.hide()

    def _refresh(self) -> None:
        inspection, known = self._session.inspection, self._known
        if known and (known.clips is not inspection.clips or known.histories != len(inspection.histories)):
            self._known = None
            for table in self._tables:
                table.viewport().update()

    def _sound_of(self, span: Span, instrument: str | None = None) -> playback.Sound | None:
        if self._known is None:
            inspection = self._session.inspection
            self._known = _Known(inspection.clips, len(inspection.histories), playback.Sounds(inspection))
        return self._known.sounds.of(span, instrument)

    def has_sound(self, event: Entry | Proposal | None) -> bool:
        self._refresh()
        return event is not None and self._sound_of(event.span) is not None

    def play(self, event: Entry | Proposal | None) -> None:
        if event is None:
            return
        inspection = self._session.inspection
        if isinstance(event, Entry):
            name, instrument = f"{event.name} at {inspection.clock(event.span[0])}", event.instrument
        else:
            name = f"Proposed sound at {inspection.clock(event.peak.timestamp())}"
            instrument = instrument_of(inspection, event)
        if (sound := self._sound_of(event.span, instrument)) is None:
            return
        if self.player is None:
            self.player = Player(self._session)
            self.player.setParent(self._page)
            self.player.closed.connect(self.player.hide)
            self.player.closed.connect(self._tables[0].setFocus)
            self._plot.installEventFilter(self)
            self._page.installEventFilter(self)
        self._selected = [table.selected for table in self._tables]
        self._place()
        self.player.show()
        self.player.raise_()
        self.player.open(name, sound, event.span, instrument)

    def _place(self) -> None:
        assert self.player is not None
        page, plot = self._page, self._plot
        if plot.isVisible():
            box = QRect(plot.mapTo(page, QPoint()), plot.size())
            box.setHeight(max(box.height(), _HEIGHT))
        else:
            box = QRect(0, page.height() - _HEIGHT, page.width(), _HEIGHT)
        self.player.setGeometry(box)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if self.player is not None and not self.player.isHidden():
            if event.type() == QEvent.Type.Hide:
                self.player.hide()
            elif event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
                self._place()
        return False
