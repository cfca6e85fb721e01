"""An on-screen number pad for whichever numeric input has the focus."""

from functools import partial

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QGridLayout, QSizePolicy, QWidget

from widgets.controls import Button, set_role

_ROWS = ("7 8 9 ⌫", "4 5 6 -", "1 2 3 :", "0 . ␣ ↵")
_SPECIAL = {
    "⌫": ("Backspace", Qt.Key.Key_Backspace, ""),
    "␣": ("Space", Qt.Key.Key_Space, " "),
    "↵": ("Enter", Qt.Key.Key_Return, "\r"),
}


class NumberPad(QFrame):
    """It floats over the side of `window` that the input is not on, and never takes the focus."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.wanted = False
        set_role(self, "prompt")
        grid = QGridLayout(self)
        grid.setSpacing(4)
        grid.setContentsMargins(6, 6, 6, 6)
        for line, signs in enumerate(_ROWS):
            for place, sign in enumerate(signs.split()):
                key = Button(sign, partial(self._press, sign), "key")
                key.setAccessibleName(_SPECIAL[sign][0] if sign in _SPECIAL else sign)
                key.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
                grid.addWidget(key, line, place)
        grid.addWidget(Button("Done", self._done), len(_ROWS), 0, 1, 4)
        for button in self.findChildren(Button):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide()
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)

    def _follow(self, _: QWidget | None, focused: QWidget | None) -> None:
        window = self.window()
        if not (self.wanted and focused and focused.window() is window and focused.property("numeric")):
            self.hide()
            return
        self.resize(264, 290)
        x = window.width() - self.width() - 6
        covered = focused.mapTo(window, QPoint(focused.width(), 0)).x() > x
        self.move(6 if covered else x, max(0, window.height() - self.height() - 66))
        self.show()
        self.raise_()

    def _press(self, sign: str) -> None:
        _, key, text = _SPECIAL.get(sign, (sign, ord(sign), sign))
        if (target := self.window().focusWidget()) is not None:
            QApplication.sendEvent(
                target, QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, text)
            )

    def _done(self) -> None:
        if (target := self.window().focusWidget()) is not None:
            target.clearFocus()
        self.hide()
