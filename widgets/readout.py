"""The live level, as large as its room allows."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton

from widgets import theme


class Readout(QAbstractButton):
    """It paints itself whole, so that ten new levels a second repaint nothing else and move no layout."""

    def __init__(self, name: str, ground: str = "paper") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._ground, self.figure, self.caption, self._alarm = ground, "–", "", False

    def show_level(self, figure: str, caption: str = "", *, alarm: bool = False) -> None:
        if (figure, caption, alarm) != (self.figure, self.caption, self._alarm):
            self.figure, self.caption, self._alarm = figure, caption, alarm
            self.setAccessibleDescription(f"{figure} {caption}")
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("bad" if self._alarm else self._ground))
            painter.setPen(theme.colour("paper" if self._alarm else "ink"))
            # A caption takes the lower fifth.
            room = QRect(0, 0, self.width(), self.height() * (4 if self.caption else 5) // 5)
            font = self.font()
            font.setBold(True)
            font.setPixelSize(max(8, min(room.height() * 9 // 10, int(self.width() / 3))))
            painter.setFont(font)
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, self.figure)
            if self.caption:
                font.setPixelSize(
                    max(8, min(self.height() // 14, int(1.6 * self.width() / len(self.caption))))
                )
                painter.setFont(font)
                painter.drawText(
                    self.rect().adjusted(0, room.height(), 0, 0), Qt.AlignmentFlag.AlignCenter, self.caption
                )
            elif self.hasFocus():
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
