"""A double tap on a button that changes the screen must not press what appears under the finger."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget


class _SecondTap(QObject):
    """Lasts until the next tap on its window is over."""

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonRelease:
            window.removeEventFilter(self)
            self.deleteLater()
        return event.type() == QEvent.Type.MouseButtonDblClick


def one_tap(widget: QWidget, action: Callable[[], object]) -> Callable[[], None]:
    """`action`, for a button within `widget`."""

    def pressed() -> None:
        if (window := widget.window().windowHandle()) is not None:
            window.installEventFilter(_SecondTap(window))
        action()

    return pressed
