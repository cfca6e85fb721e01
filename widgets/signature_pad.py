"""A box to sign in with finger, pen, mouse or arrow keys."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QTouchEvent
from PySide6.QtWidgets import QWidget

from widgets import theme

Point = tuple[float, float]
# The shape of the box that the sheets print it in.
_WIDE, _HIGH = 560, 160
_KEY_STEP = 10
_ARROWS: dict[int, Point] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class SignaturePad(QWidget):
    """`strokes` holds points with x and y from 0 to 1."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(_HIGH)
        self.setMinimumWidth(_WIDE // 2)
        self.setMaximumWidth(_WIDE)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Signature")
        self.setAccessibleDescription("The arrow keys draw; with Shift they move without drawing.")
        # Claimed, so that a finger draws and does not scroll the page.
        self.setAttribute(Qt.WidgetAttribute.WA_AcceptTouchEvents)
        self.strokes: list[list[Point]] = []
        self._pen: Point = (0.1, 0.6)
        self._down = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(self.width() * _HIGH // _WIDE)

    def show_strokes(self, strokes: list[list[Point]]) -> None:
        self.strokes, self._down = strokes, False
        self.update()
        self.changed.emit()

    def _move(self, x: float, y: float, *, drawing: bool) -> None:
        self._pen = (min(1.0, max(0.0, x / self.width())), min(1.0, max(0.0, y / self.height())))
        if drawing:
            self.strokes += [] if self._down else [[]]
            self.strokes[-1].append(self._pen)
            self.changed.emit()
        self._down = drawing
        self.update()

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QTouchEvent) or not self.isEnabled():
            return super().event(event)
        self._down &= event.type() != QEvent.Type.TouchBegin
        for finger in event.points()[:1]:
            self._move(finger.position().x(), finger.position().y(), drawing=True)
        event.accept()
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._down = False
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._move(event.position().x(), event.position().y(), drawing=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _ARROWS:
            super().keyPressEvent(event)
            return
        (right, down), x, y = _ARROWS[event.key()], self._pen[0] * self.width(), self._pen[1] * self.height()
        drawing = not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if drawing and not self._down:
            self._move(x, y, drawing=True)
        self._move(x + right * _KEY_STEP, y + down * _KEY_STEP, drawing=drawing)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("accent" if self.hasFocus() else "line"), 2))
            painter.setBrush(theme.colour("paper"))
            painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 6, 6)
            painter.drawLine(24, self.height() - 32, self.width() - 24, self.height() - 32)
            if self.hasFocus():
                painter.drawEllipse(QPointF(self._pen[0] * self.width(), self._pen[1] * self.height()), 4, 4)
            if not self.strokes:
                painter.setPen(theme.colour("faint"))
                painter.drawText(24, self.height() - 12, "Sign here with a finger, a pen or the arrow keys")
            painter.setPen(QPen(theme.colour("ink"), 3, c=Qt.PenCapStyle.RoundCap))
            for stroke in self.strokes:
                points = [QPointF(x * self.width(), y * self.height()) for x, y in stroke]
                painter.drawPolyline(points)
                painter.drawPoints(points[:1])
