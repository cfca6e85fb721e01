"""A ▶ at the end of each line of a table that has a sound, so that one tap plays it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from widgets import theme
from widgets.controls import TOUCH
from widgets.table import Table


class PlayKeys(QStyledItemDelegate):
    """`pressed` gives the line's key. On the keyboard, Enter plays the selected line."""

    pressed = Signal(str)

    def __init__(self, table: Table, has_sound: Callable[[str], bool]) -> None:
        super().__init__(table)
        self._table, self._has_sound = table, has_sound
        self._last = table.model().columnCount() - 1
        self._viewport = table.viewport()
        table.setItemDelegateForColumn(self._last, self)
        table.installEventFilter(self)
        self._viewport.installEventFilter(self)

    def key_at(self, row: int) -> QRectF:
        """Where that line's ▶ is, in the viewport."""
        return QRectF(self._viewport.width() - TOUCH, self._table.rowViewportPosition(row), TOUCH, TOUCH)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        if not self._has_sound(self._table.lines[index.row()][0]):
            super().paint(painter, option, index)
            return
        key, words = self.key_at(index.row()), QStyleOptionViewItem(option)
        words.rect = option.rect.adjusted(0, 0, round(key.left()) - option.rect.right(), 0)
        super().paint(painter, words, index)
        painter.save()
        painter.setClipRect(key)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colour("accent"))
        painter.setBrush(theme.colour("paper"))
        painter.drawRoundedRect(key.adjusted(2.5, 2.5, -2.5, -2.5), 6, 6)
        painter.setBrush(theme.colour("accent"))
        painter.drawPolygon(QPolygonF([key.center() + QPointF(*to) for to in ((-7, -9), (-7, 9), (10, 0))]))
        painter.restore()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        key = None
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                key = self._table.selected
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease:
            row = self._table.rowAt(round(event.position().y()))
            if watched is self._viewport and row >= 0 and self.key_at(row).contains(event.position()):
                key = self._table.lines[row][0]
        if key is not None and self._has_sound(key):
            self.pressed.emit(key)
        return False
