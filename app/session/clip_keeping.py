"""Keeping sound clips for an open inspection. It is off until it is chosen, and then holds for the visit."""

from __future__ import annotations

import logging
import threading
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from acquisition.audio.clip_recorder import ClipInput, ClipRecorder, Status
from app.session.clip_events import ClipEvents
from app.session.session import Session
from app.store.records import clips
from compliance.errors import BadInput
from compliance.record.clips import ClipNote

_SETTING = "clips"
# A visit that is opened again after more seconds than this does not listen unasked.
_STILL_ON_SITE = 3600

log = logging.getLogger(__name__)


class ClipKeeping(QObject):
    changed = Signal()
    _written = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._events = session, ClipEvents(session.procedure)
        self.recorder: ClipRecorder | None = None
        # Whether the inspector has said that playback goes to headphones.
        self.headphones = False
        self._noted: Status = "off"
        self._stopping, self._closed = threading.Lock(), False
        self._written.connect(self._take_up, Qt.ConnectionType.QueuedConnection)
        session.changed.connect(self._tell_events)
        session.ticked.connect(self._tell_events)
        session.closing.connect(self._close)
        self._told: tuple[object, ...] = ()
        if not session.signed:
            clips.recover(session.store, session.id)
            session.take_up_clips()

    @classmethod
    def of(cls, session: Session) -> ClipKeeping:
        return session.findChild(cls) or cls(session)

    @property
    def status(self) -> Status:
        return recorder.status if (recorder := self.recorder) else "off"

    @property
    def trouble(self) -> str | None:
        if (recorder := self.recorder) is None or recorder.status not in ("lost", "failed"):
            return None
        return f"No sound clips: {recorder.message} No level is lost. Trackside keeps trying."

    @property
    def _chosen(self) -> dict[str, Any]:
        return dict(self._session.store.setting(_SETTING, {}))

    @property
    def last_input(self) -> ClipInput | None:
        with suppress(KeyError, TypeError):
            return ClipInput(**self._chosen["input"])
        return None

    def _remember(self, input: ClipInput, *, on: bool) -> None:
        session = self._session
        holds = {"visit": session.inspection.visit or session.id, "at": session.now()} if on else {}
        session.store.set_setting(_SETTING, {"input": asdict(input), **holds})

    def resume(self) -> None:
        """Go on, if clips were on in this visit a short while ago."""
        session, chosen, input = self._session, self._chosen, self.last_input
        last = max(
            chosen.get("at", 0.0), session.recorded_to, *(c.span[1] for c in session.inspection.clips[-1:])
        )
        same_visit = chosen.get("visit") in (session.inspection.visit or session.id, session.id)
        if input and same_visit and session.now() - last < _STILL_ON_SITE:
            self.switch_on(input)

    def switch_on(self, input: ClipInput) -> None:
        session = self._session
        if session.signed:
            raise BadInput("This inspection is signed, so no more clips can be kept.")
        if session.simulation is not None:
            raise BadInput("A demo makes no sound to keep.")
        self._stop()
        writer = clips.ClipWriter(session.store, session.id, input.name, self.announce)
        self.recorder = ClipRecorder(input, session.live.clock, writer, self._on_status)
        session.store.clip_stops[session.id] = self._stop
        self._remember(input, on=True)
        self._told = ()
        self._tell_events()
        self.recorder.start()
        self.changed.emit()

    def switch_off(self) -> None:
        self._tell_events()
        self._stop(for_good=True)
        self._take_up()

    def _close(self) -> None:
        self._tell_events()
        self._stop()
        self._take_up()
        self._closed = True

    def _stop(self, for_good: bool = False) -> None:
        """Signing calls it from another thread."""
        session = self._session
        with self._stopping:
            if self.recorder is None:
                return
            self.recorder.stop()
            self._remember(self.recorder.input, on=not for_good)
            self.recorder = None
            session.store.clip_stops.pop(session.id, None)
            if self._noted != "off":
                self._noted = "off"
                self.note(ClipNote(what="off", time=session.moment()))
        self.announce()

    def _tell_events(self) -> None:
        if (recorder := self.recorder) is None:
            return
        session = self._session
        inspection, live, now = session.inspection, session.live.histories(), session.now()
        state = (int(now), id(inspection.log), id(inspection.proposals), sum(map(len, live)))
        if state != self._told:
            self._told = state
            try:
                recorder.events = self._events.at(now, inspection, live)
            except Exception:  # the levels' own search reports it, and must not be held up
                log.exception("The events for sound clips could not be found")

    def _on_status(self, status: Status, since: float, message: str) -> None:
        recorder, time = self.recorder, self._session.moment(since)
        if status in ("on", "silent") and self._noted != "on" and recorder is not None:
            self.note(
                ClipNote(what="on" if self._noted == "off" else "back", time=time, detail=recorder.input.name)
            )
            self._noted = "on"
        elif status == "lost" and self._noted == "on":
            self.note(ClipNote(what="lost", time=time, detail=message))
            self._noted = "lost"
        self.announce()

    def note(self, note: ClipNote, instead_of: ClipNote | None = None) -> None:
        # Once it is signed, nothing is being measured.
        with suppress(BadInput):
            clips.note(self._session.store, self._session.id, note, instead_of)
        self.announce()

    def announce(self) -> None:
        # A clip that waited for room can be written after its inspection was closed.
        with suppress(RuntimeError):
            self._written.emit()

    def _take_up(self) -> None:
        if not self._closed:
            self._session.take_up_clips()
            self.changed.emit()
