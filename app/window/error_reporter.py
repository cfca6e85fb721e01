"""An unexpected error is logged and shown, and the recording goes on."""

from __future__ import annotations

import logging
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.panels.alarms import AlarmBar
from compliance.errors import BadInput

log = logging.getLogger(__name__)


class ErrorReporter(QObject):
    # Carries an error from any thread to the window's.
    _happened = Signal(str)

    def __init__(self, alarms: AlarmBar, log_file: Path) -> None:
        super().__init__(alarms)
        self._alarms, self._log_file = alarms, log_file
        self._happened.connect(self._show)

    def install(self) -> None:
        sys.excepthook = lambda _, error, __: self.report(error)
        threading.excepthook = lambda caught: self.report(caught.exc_value)

    def report(self, error: BaseException | None) -> None:
        if isinstance(error, BadInput):
            self._happened.emit(str(error))
            return
        log.error("Unexpected error", exc_info=error)
        cause = f"{type(error).__name__}: {error}"[:120]
        self._happened.emit(f"Unexpected error ({cause}). Any recording goes on. Details: {self._log_file}")

    def _show(self, message: str) -> None:
        self._alarms.report("error", message)
