"""Parts a costly change of the window in two, with a turn of the event loop in between."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget


def show_next_turn(window: QWidget, rest: Callable[[], object]) -> None:
    """The window keeps its picture until the `rest` has been done."""

    def finish() -> None:
        try:
            rest()
        finally:
            window.setUpdatesEnabled(True)

    window.setUpdatesEnabled(False)
    QTimer.singleShot(5, window, finish)
