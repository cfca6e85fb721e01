"""Frees a closed inspection at once, and keeps full garbage collections too short to hold up a tap."""

import gc
from weakref import WeakSet

from PySide6.QtCore import QObject, QTimer


class Collecting(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._sessions: WeakSet[QObject] = WeakSet()
        self._soon = QTimer(self, interval=50, singleShot=True)
        self._soon.timeout.connect(self._collect)

    def watch(self, session: QObject) -> None:
        self._sessions.add(session)
        session.destroyed.connect(self._gone)

    def _gone(self) -> None:
        self._soon.start()

    def _collect(self) -> None:
        gc.collect()
        if not self._sessions:
            # What is left is mostly modules, which later collections need not go through.
            gc.freeze()
