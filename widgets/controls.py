"""Labels, buttons and layouts, sized for gloves. Text is always plain: never markup, never a mnemonic."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QPoint, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListView,
    QPushButton,
    QScrollArea,
    QScroller,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

TOUCH = 48
# A finger that drags the page further than this, in pixels, is not tapping.
_SWIPE = 16
# In a row or column, None is a stretch, and a pair gives its item a stretch factor.
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
BoxT = TypeVar("BoxT", bound=QBoxLayout)


def set_role(widget: QWidget, role: str) -> None:
    """Roles are styled in `resources/themes/window.qss`."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)


class Label(QLabel):
    """Roles: title, heading, strong, figure, hint, good, warn, bad."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setText(text)
        set_role(self, role)

    def minimumSizeHint(self) -> QSize:
        # One very long word must not widen the window.
        hint = super().minimumSizeHint()
        return QSize(min(hint.width(), 120), hint.height()) if self.wordWrap() else hint


class Message(Label):
    """A line that takes room only while it has something to say."""

    def __init__(self) -> None:
        super().__init__()
        self.hide()

    def say(self, text: str = "", role: str = "bad") -> None:
        sign = {"bad": "✗ ", "warn": "⚠ ", "good": "✓ "}.get(role, "")
        self.setText(text and sign + text)
        set_role(self, role)
        self.setVisible(bool(text))

    @property
    def said(self) -> list[str]:
        """What `say` takes to say it again."""
        role = self.property("role")
        return [self.text()[2 * (role in ("bad", "warn", "good")) :], role] if self.text() else []


class Button(QPushButton):
    """Roles: primary, big, danger, key. Enter presses it too, as the space bar may be marking events."""

    # The id of the button that was pressed last.
    _tapped = 0

    def __init__(self, text: str, pressed: Callable[[], object] | None = None, role: str = "") -> None:
        super().__init__()
        self.setText(text)
        set_role(self, role)
        # Gloves bounce, so a double tap counts as one, except on what is tapped in a row.
        self.repeats = role == "key"
        self._pressed_at, self._stood_at = QPointF(), QPoint()
        if pressed is not None:
            self.clicked.connect(lambda: pressed())

    def setText(self, text: str) -> None:
        super().setText(text.replace("&", "&&"))
        self.setAccessibleName(text.replace("\n", " "))

    def sizeHint(self) -> QSize:
        hint = super().sizeHint()
        # With room for the bold of a chosen one.
        return QSize(round(hint.width() * 1.12), hint.height()) if self.isCheckable() else hint

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        Button._tapped, self._pressed_at = id(self), event.globalPosition()
        self._stood_at = self.mapToGlobal(QPoint())
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        moved = (event.globalPosition() - self._pressed_at, self.mapToGlobal(QPoint()) - self._stood_at)
        if all(way.manhattanLength() > _SWIPE for way in moved):
            # It was scrolled along under the finger.
            self.setDown(False)
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        # The second half of a double tap is not meant for a button that the first brought under the finger.
        if self.repeats and Button._tapped == id(self):
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


class Tile(Button):
    """A button whose words wrap, with a smaller line under them."""

    def __init__(self, title: str, detail: str = "", pressed: Callable[[], object] | None = None) -> None:
        super().__init__("", pressed, "tile")
        self.title, self.detail = Label(), Label(role="hint")
        self._lines = column(None, self.title, self.detail, None, spacing=0)
        self._lines.setContentsMargins(10, 4, 8, 4)
        self.setLayout(self._lines)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.reword(title, detail)

    def reword(self, title: str, detail: str = "") -> None:
        self.title.setText(title)
        self.detail.setText(detail)
        self.detail.setVisible(bool(detail))
        self.setAccessibleName(title)
        self.setAccessibleDescription(detail)

    def sizeHint(self) -> QSize:
        return QSize(TOUCH * 3, TOUCH)

    def minimumSizeHint(self) -> QSize:
        return QSize(TOUCH, TOUCH)


class Choice(QWidget):
    """A few answers side by side. `chosen` comes only from the user."""

    chosen = Signal(object)

    def __init__(self, name: str, options: Mapping[Any, str], *, clearable: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._clearable = clearable
        self.value: Any = None
        self.buttons = {value: self._button(value, words) for value, words in options.items()}
        self.setLayout(row(*self.buttons.values(), spacing=4))

    def _button(self, value: Any, words: str) -> Button:
        button = Button(words, lambda: self._tapped(value))
        button.setCheckable(True)
        button.setAccessibleDescription(self.accessibleName())
        return button

    def _tapped(self, value: Any) -> None:
        self.select(None if self._clearable and value == self.value else value)
        self.chosen.emit(self.value)

    def select(self, value: Any) -> None:
        self.value = value
        for option, button in self.buttons.items():
            button.setChecked(option == value)


class Dropdown(QComboBox):
    """Many answers, in rows that a glove can hit. `chosen` comes only from the user."""

    chosen = Signal(object)

    def __init__(self, name: str, options: Mapping[Any, str] | None = None) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setView(QListView())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(3)
        self._values: list[Any] = []
        self.offer(options or {})
        self.activated.connect(lambda _: self.chosen.emit(self.value))

    def offer(self, options: Mapping[Any, str]) -> None:
        self.clear()
        self._values = list(options)
        self.addItems(list(options.values()))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def select(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling past it must not change an answer.
        event.ignore()


def _filled(box: BoxT, items: tuple[Item, ...], spacing: int, margin: int) -> BoxT:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


def row(*items: Item, spacing: int = 8, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, spacing, margin)


def column(*items: Item, spacing: int = 8, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, spacing, margin)


def panel(layout: QLayout, role: str = "") -> QFrame:
    """A layout as a widget. Roles: card, prompt, side."""
    frame = QFrame()
    frame.setLayout(layout)
    set_role(frame, role)
    return frame


def swipeable(area: QAbstractScrollArea) -> None:
    QScroller.grabGesture(area.viewport(), QScroller.ScrollerGestureType.TouchGesture)


class _ScrollArea(QScrollArea):
    """It takes up its content when first shown, or Qt would lay that out anew for each parent it is given."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        content.setParent(self.viewport())
        content.hide()

    def fill(self) -> None:
        if self.widget() is None:
            self.setWidget(self._content)
            self.updateGeometry()

    def ensureWidgetVisible(self, child: QWidget, /, xmargin: int = 50, ymargin: int = 50) -> None:
        self.fill()
        super().ensureWidgetVisible(child, xmargin, ymargin)

    def showEvent(self, event: QShowEvent) -> None:
        self.fill()
        super().showEvent(event)


def scrolled(content: QWidget | QLayout) -> QScrollArea:
    """`content` at the area's width, scrolling by finger when it is too tall."""
    inner = panel(content) if isinstance(content, QLayout) else content
    inner.setObjectName("scrolled")
    area = _ScrollArea(inner)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    swipeable(area)
    return area


def reveal(widget: QWidget) -> None:
    """Scroll it into view."""
    parent = widget.parentWidget()
    while parent is not None:
        if isinstance(parent, QScrollArea):
            parent.ensureWidgetVisible(widget)
        parent = parent.parentWidget()


def clear(layout: QLayout) -> None:
    """Delete everything in a layout."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)
            inner.deleteLater()
