"""Opening the window."""

from __future__ import annotations

import logging
import os
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path

from app.system.paths import data_folder
from compliance.errors import BadInput


def no_window() -> str | None:
    """Why no window can open, if none can."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        return "There is no display"
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        return f"Qt cannot be loaded ({error})"
    return None


def _log_to(path: Path) -> None:
    handler = RotatingFileHandler(path, maxBytes=1_000_000, backupCount=2, encoding="utf-8", delay=True)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", handlers=[handler])
    # A full disk must not turn logging one error into another.
    logging.raiseExceptions = False


def open_window(demo: str | None = None) -> None:
    """`demo` names a procedure to start as a demo."""
    if reason := no_window():
        raise BadInput(
            f"{reason}, so the window cannot open. `trackside --help` lists what works without one."
        )
    from PySide6.QtWidgets import QApplication

    from app.window.error_reporter import ErrorReporter
    from app.window.main_window import Window
    from app.window.recovery import DailyBackup, limitation, open_store
    from widgets import theme

    application = QApplication.instance() or QApplication(["trackside"])
    application.setApplicationName("Trackside")
    theme.apply()
    store = open_store(data_folder())
    if store is None:
        sys.exit(1)
    try:
        _log_to(data_folder() / "trackside.log")
        window = Window(store)
        ErrorReporter(window.alarms, data_folder() / "trackside.log").install()
        DailyBackup(window, store).failed.connect(lambda message: window.alarms.report("backup", message))
        if limited := limitation(store):
            window.alarms.report("folder", limited)
        room = window.screen().availableGeometry()
        if room.width() <= 1400 or room.height() <= 800:
            window.resize(room.size())
            window.showMaximized()
        else:
            window.show()
        if demo is not None:
            window.start(demo, demo=True)
        application.exec()
    finally:
        store.close()
