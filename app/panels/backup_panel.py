"""Backing the store up to another drive, in one tap."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.system.drives import Drives
from app.system.jobs import JobBar, Progress
from widgets.controls import Label, column

if TYPE_CHECKING:
    from app.store import Store
    from app.store.backups import BackupCopy


class BackupPanel(QWidget):
    # A whole copy is on another drive.
    secured = Signal()

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self.jobs, self._last = store, JobBar(), Label(role="hint")
        self.drives = Drives("Back up", self._usual)
        self.drives.chosen.connect(self.back_up)
        self.setLayout(column(self.drives, self._last, self.jobs))
        self._show_last()

    def _usual(self) -> list[Path]:
        last = self._store.setting("backup", {})
        return [Path(last["drive"])] if last else []

    def _show_last(self) -> None:
        last, said = self._store.setting("backup", {}), "No backup has been made yet."
        if last:
            said = f"Last backup: {datetime.fromisoformat(last['time']):%Y-%m-%d %H:%M}, to {last['drive']}."
        self._last.setText(f"{said} A USB drive gets a button here when it is plugged in.")

    def back_up(self, drive: Path) -> None:
        def work(progress: Progress) -> BackupCopy:
            from app.store.backups import back_up

            return back_up(self._store, drive, progress)

        self.jobs.run("Copying and verifying", work, self._done)

    def _done(self, copy: BackupCopy) -> None:
        self._show_last()
        faults = copy.findings.faults
        self.jobs.say(" ".join([str(copy), *faults[:1]]), "warn" if faults or copy.same_drive else "good")
        if not faults and not copy.same_drive:
            self.secured.emit()
