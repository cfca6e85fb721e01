"""USB sticks and other drives, offered for one tap."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from compliance.file_system import reachable
from widgets.controls import Button, clear, row

_MOUNTED_UNDER = ("/media/", "/run/media/", "/mnt/", "/Volumes/")
_MOST = 3


def plugged_in() -> list[Path]:
    """Drives that can be written to, other than the system's own."""
    import psutil

    found = []
    for drive in psutil.disk_partitions():
        options, place = drive.opts.split(","), drive.mountpoint
        if os.name == "nt":
            # A USB disk calls itself fixed, as the system's own does.
            other = "removable" in options or ("fixed" in options and place != Path.home().anchor)
        else:
            other = place.startswith(_MOUNTED_UNDER)
        if other and "rw" in options and os.path.isdir(place) and os.access(place, os.W_OK):
            found.append(Path(place))
    return found


def ask_for(parent: QWidget, title: str, chosen: Callable[[Path], object], files: str | None = None) -> None:
    """A folder, or a file of the kinds in `files`. Nothing waits for it, so a recording is still shown."""
    dialog = QFileDialog(parent, title, str(next(iter(plugged_in()), "")), files or "")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile if files else QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: chosen(reachable(name)))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class Drives(QWidget):
    """A button for each drive, which appears when it is plugged in, and one for any other folder."""

    chosen = Signal(Path)

    def __init__(self, verb: str, usual: Callable[[], Sequence[Path]]) -> None:
        super().__init__()
        self._verb, self._usual = verb, usual
        self.places: list[Path] | None = None
        self._buttons = row()
        other = Button("Another folder…", lambda: ask_for(self, f"{verb} to", self.chosen.emit))
        self.setLayout(row(self._buttons, other, None))
        timer = QTimer(self, interval=1500)
        timer.timeout.connect(self.look)
        timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self.look()

    def look(self) -> None:
        if not self.isVisible():
            return
        usual: list[Path] = []
        with suppress(OSError):
            usual = [place for place in self._usual() if place.is_dir()]
        places = list(dict.fromkeys([*plugged_in()[: _MOST - len(usual)], *usual]))
        if places != self.places:
            self.places = places
            clear(self._buttons)
            for place in places:
                name = (place.name or str(place))[:16]
                role = "primary" if place == places[0] else ""
                button = Button(f"{self._verb} to {name}", partial(self.chosen.emit, place), role)
                button.setAccessibleDescription(str(place))
                self._buttons.addWidget(button)
