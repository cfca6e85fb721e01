"""The banner that flashes and sounds for what must not wait."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, QPoint, QTimer
from PySide6.QtWidgets import QApplication, QFrame, QWidget

from app.session.preferences import Preferences
from widgets.controls import Button, Label, row, set_role

_FLASHES = 6
_REPEAT_MS = 60_000
# The top bar's height, the room left for its Home button, and the share of the rest that its title has.
_HEIGHT, _HOME, _TITLE_SHARE = 64, 84, 0.33
# The top bar's height while it has no live level, and the room for the buttons at its right end.
_LOW_HEIGHT, _BUTTONS = 56, 168


def sound(preferences: Preferences, pattern: str) -> None:
    """ "tick" or "alarm"."""
    from acquisition.audio.beep import beep

    if preferences.sound and not beep(pattern):  # type: ignore[arg-type,unused-ignore]
        QApplication.beep()


class AlarmBar(QFrame):
    """An alarm stays while its cause lasts. It sounds when it begins, and each minute until it is seen.

    It lies over the top of `over`, so that no button moves. It leaves the live level in sight:
    it lies to the right of it until it is seen, and then covers only the title.
    Where there is no live level, it leaves the title in sight.
    """

    def __init__(self, preferences: Callable[[], Preferences], over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        # The live level, while there is one.
        self.readout: Callable[[], QWidget | None] = lambda: None
        self.title: Callable[[], QWidget | None] = lambda: None
        over.installEventFilter(self)
        set_role(self, "alarm")
        self._preferences, self._flashes_left = preferences, 0
        self._standing: Mapping[str, str] = {}
        # Things that happened once, and show until they are seen.
        self._passed: dict[str, str] = {}
        self.words, self._seen = Label(), Button("Seen", self._acknowledge)
        self.words.setStyleSheet("font-size: 14px")
        self.setLayout(row((self.words, 1), self._seen))
        self.setContentsMargins(12, 2, 4, 2)
        self._flash, self._repeat = QTimer(self, interval=250), QTimer(self, interval=_REPEAT_MS)
        self._flash.timeout.connect(self._blink)
        self._repeat.timeout.connect(self._raise)
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest) and not self.isHidden():
            self._place()
        return False

    def _place(self) -> None:
        left, room, seen = _HOME, self._over.width() - _HOME, self._seen.isHidden()
        width = round(room * _TITLE_SHARE) if seen else room
        height = _HEIGHT
        if (readout := self.readout()) is not None and readout.isVisible():
            start = readout.mapTo(self._over, QPoint()).x()
            left = left if seen else start + readout.width()
            width = start - _HOME if seen else self._over.width() - left
        elif (title := self.title()) is not None and title.isVisible():
            left = title.mapTo(self._over, QPoint()).x() + title.width()
            width, height = self._over.width() - left - _BUTTONS * seen, _LOW_HEIGHT
        self.setGeometry(left, 0, width, max(height, self.heightForWidth(width)))
        self.raise_()

    def show_causes(self, standing: Mapping[str, str]) -> None:
        """Messages by cause."""
        new, self._standing = standing.keys() - self._standing.keys(), standing
        self._reword(bool(new))

    def report(self, cause: str, message: str) -> None:
        new, self._passed[cause] = cause not in self._passed, message
        self._reword(new)

    def withdraw(self, cause: str) -> None:
        """A report that no longer holds, seen or not."""
        if self._passed.pop(cause, None) is not None:
            self._reword(False)

    def _reword(self, new: bool) -> None:
        messages = [*self._standing.values(), *self._passed.values()]
        self.words.setText("\n".join(f"⚠ {message[:300]}" for message in messages))
        self.setVisible(bool(messages))
        if new:
            self._raise()
        elif not messages:
            self._repeat.stop()
        if messages:
            self._place()

    def _raise(self) -> None:
        self._seen.show()
        self._flashes_left = _FLASHES
        self._flash.start()
        self._repeat.start()
        sound(self._preferences(), "alarm")

    def _blink(self) -> None:
        self._flashes_left -= 1
        pale = self._flashes_left % 2
        set_role(self, "side" if pale else "alarm")
        # Qt does not restyle a child when its parent's role changes.
        set_role(self.words, "bad" if pale else "")
        if self._flashes_left <= 0:
            self._flash.stop()

    def _acknowledge(self) -> None:
        self._passed.clear()
        self._repeat.stop()
        self._seen.hide()
        self._reword(False)
