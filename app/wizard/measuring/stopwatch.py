"""A speed from two taps over a known length."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session.session import Session
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record import editing
from compliance.record.fields import Length, Record, ask
from widgets.controls import Button, Message, column, row
from widgets.form import Form


class _TimedLength(Record):
    length: Length | None = ask("Timed length: between two marks, or of the cars counted")


class Stopwatch(QWidget):
    # The speed, with its unit; or nothing, when it is taken back.
    timed = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._began = session, 0.0
        self._course = Form(_TimedLength, ["length"], session.context, columns=1)
        self._button, self._message = Button("Start stopwatch", self._tapped), Message()
        self._button.setMinimumWidth(190)
        self._undo = Button("Undo", self._take_back)
        self._undo.setAccessibleDescription("Stopwatch")
        self._undo.setEnabled(False)
        # When it began and what it showed, before the last tap.
        self._before = (0.0, 0.0)
        buttons = row((self._button, 1), self._undo, spacing=4)
        self.setLayout(
            row((self._course, 1), (column(None, self._message, buttons, spacing=2), 1), spacing=16)
        )
        self._seconds = 0.0
        self._course.edited.connect(lambda *_: self._work_out())

    def _tapped(self) -> None:
        now = self._session.now()
        self._before = self._began, self._seconds
        self._undo.setEnabled(True)
        self._show(*((0.0, now - self._began) if self._began else (now, 0.0)))

    def _take_back(self) -> None:
        """Stopped too soon, it runs on from its start. Started by mistake, it has its last time again."""
        self._undo.setEnabled(False)
        if self._before[0]:
            self.timed.emit("")
        self._show(*self._before)

    def used(self) -> None:
        """Its speed went into an entry, and is not the next train's. A time that lacks its length stays."""
        if self._message.property("role") == "good" and self._seconds:
            self._undo.setEnabled(False)
            self._show(0.0, 0.0)
        self._before = self._before[0], 0.0

    def _show(self, began: float, seconds: float) -> None:
        self._began, self._seconds = began, seconds
        self._button.setText("Stop stopwatch" if self._began else "Start stopwatch")
        self._message.say()
        self._work_out()

    def _work_out(self) -> None:
        """The length may also be typed after the train has gone."""
        if self._seconds <= 0:
            return
        try:
            length = editing.build(_TimedLength, self._course.values()).length
            if length is None:
                raise BadInput(f"{self._seconds:.1f} s. Now enter the length.")
            metric = self._session.context.metric
            speed = units.metres(length) / self._seconds / units.SPEED.sizes["km/h" if metric else "mph"]
            text = f"{speed:.1f} {'km/h' if metric else 'mph'}"
            units.metres_per_second(text)
        except BadInput as error:
            self._message.say(str(error), "warn")
            return
        self._message.say(f"{length} in {self._seconds:.1f} s", "good")
        self.timed.emit(text)
