"""Playing an event, with its level, spectrogram and one-third octaves."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QFrame

from app.session import playback
from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.system.jobs import Job, Progress
from compliance.acoustics.history import Span, timeline
from compliance.acoustics.sound_picture import SoundPicture
from compliance.record.clips import ClipNote
from widgets.controls import Button, Label, column, row, set_role
from widgets.sound_view import SoundView

# Seconds that the speaker may take to begin.
_DELAY = 2.0


class Player(QFrame):
    closed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        set_role(self, "card")
        self._session, self._keeping = session, ClipKeeping.of(session)
        self._sound: playback.Sound | None = None
        self._since = 0.0
        self._heard: Callable[[], float] | None = None
        self._aloud: ClipNote | None = None
        # What is said in place of the hints: why nothing is heard, or that a meter may hear it.
        self._asking, self._fault = False, ""
        self.title, self.remarks = Label(role="strong"), Label(role="hint")
        self.view = SoundView(lambda moment: session.inspection.clock(moment))
        self.view.tapped.connect(self._play)
        self._again = Button("Stop", lambda: self._stop() if self._heard else self._play())
        self._headphones = Button("On headphones", partial(self._answer, True), "primary")
        self._speaker = Button("Aloud", partial(self._answer, False))
        self.close_button = Button("Close", self.closed.emit)
        buttons = (self._headphones, self._speaker, self._again, self.close_button)
        for button in buttons:
            button.setProperty("reads_only", True)
        head = row((column(self.title, self.remarks, spacing=0), 1), *buttons, spacing=4)
        self.setLayout(column(head, (self.view, 1), spacing=2, margin=5))
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._follow)
        session.closing.connect(self._stop)

    def open(self, name: str, sound: playback.Sound, event: Span, instrument: str | None = None) -> None:
        session = self._session
        self._sound, self._fault = sound, ""
        self.title.setText(name)
        self.view.show_sound(None, None)
        levels = timeline(session.current().of(instrument).histories, *sound.span)

        def look(_: Progress) -> SoundPicture:
            return SoundPicture.of(*sound.read(session.store), sound.span[0], event)

        def seen(picture: SoundPicture | None, fault: str = "") -> None:
            if self._sound is sound:
                self._fault = fault or self._fault
                self.view.show_sound(picture, levels)
                self._show()

        job = Job(self, look)
        job.succeeded.connect(seen)
        job.failed.connect(partial(seen, None))
        job.start()
        self._play()

    @property
    def _measuring(self) -> bool:
        """Whether a meter may be listening, with a cable or without."""
        session, subject = self._session, self._session.inspection.subject
        if session.signed or session.simulation is not None:
            return False
        running = any(entry.running for entry in session.inspection.log)
        watching = getattr(subject, "watch_start", None) and not getattr(subject, "watch_end", None)
        return session.live.recording or self._keeping.recorder is not None or running or bool(watching)

    def _play(self, since: float = 0.0) -> None:
        self._stop()
        self._since, self._asking = since, self._measuring and not self._keeping.headphones
        if not self._asking:
            self._start()
        self._show()

    def _answer(self, headphones: bool) -> None:
        session, self._asking, self._keeping.headphones = self._session, False, headphones
        self._start()
        if self._heard and self._sound and not headphones:
            # Noted before it is over, so that a kill cannot hide it.
            until = session.now() + self._sound.span[1] - self._heard() + _DELAY
            self._aloud = ClipNote(what="aloud", time=session.moment(), end=session.moment(until))
            self._keeping.note(self._aloud)
        self._show()

    def _start(self) -> None:
        assert self._sound is not None
        self._heard = playback.start(self._session.store, self._sound, self._since)
        if self._heard is None:
            self._fault = "This laptop has no sound output to play it on."
        else:
            self._timer.start()

    def _follow(self) -> None:
        if self._heard and playback.playing():
            self.view.show_heard(self._heard())
        else:
            self._stop()

    def _stop(self) -> None:
        if self._heard is None:
            return
        playback.stop()
        self._timer.stop()
        self._heard, aloud, self._aloud = None, self._aloud, None
        if aloud is not None:
            self._keeping.note(aloud.model_copy(update={"end": self._session.moment()}), instead_of=aloud)
        self.view.show_heard(None)
        self._show()

    def _show(self) -> None:
        words, role = self.view.picture.remarks if self.view.picture else "", "hint"
        if self._fault:
            words, role = f"✗ {self._fault}", "bad"
        elif self._asking:
            words, role = "⚠ The meter would hear the speaker.", "warn"
        elif self._aloud:
            words = f"⚠ Aloud, and noted in the record. {words}"
        elif self._heard and self._measuring:
            words = f"On headphones. {words}"
        self.remarks.setText(words)
        set_role(self.remarks, role)
        self._again.setText("Stop" if self._heard else "Again")
        self._again.setVisible(not self._asking)
        self._headphones.setVisible(self._asking)
        self._speaker.setVisible(self._asking)

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop()
        super().hideEvent(event)
