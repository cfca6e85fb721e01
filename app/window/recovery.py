"""Opening the store for the window: what to do when it is in use, newer or damaged; and the daily backup."""

from __future__ import annotations

import errno
import logging
import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QDialog

from app.store import Damaged, InUse, NewerVersion, Store
from app.store.sqlite import database
from app.system.jobs import Job, JobBar, Progress
from compliance.errors import BadInput
from widgets.controls import Button, Label, column, row, scrolled

# Once Home is up and in use, and then each hour, in case the window stays open for days.
_FIRST_BACKUP_MS, _NEXT_BACKUP_MS = 20_000, 3_600_000

log = logging.getLogger(__name__)


class CannotOpenDialog(QDialog):
    """Says why the store cannot be opened. It is accepted when opening should be tried again."""

    def __init__(self, heading: str, words: str) -> None:
        super().__init__()
        self.setWindowTitle("Trackside")
        self.resize(820, 340)
        self.heading, self.words, self.jobs = Label(heading, "title"), Label(words), JobBar()
        self.choices = column()
        self.again = Button("Try again", self.accept)
        ending = row(None, self.again, Button("Quit", self.reject))
        told = scrolled(column(self.words, None))
        self.setLayout(
            column(self.heading, (told, 1), self.choices, self.jobs, ending, spacing=12, margin=20)
        )

    def done(self, result: int) -> None:
        if not self.jobs.busy:
            super().done(result)


class RestoreDialog(CannotOpenDialog):
    def __init__(self, folder: Path, damage: Damaged) -> None:
        from app.store import backups
        from app.system.drives import ask_for, plugged_in

        super().__init__(
            "The records are damaged",
            f"{damage.what}\n\nThe damaged file is never overwritten. Restoring sets it aside, brings a "
            "backup back, and then takes over any later work that is still whole in it.",
        )
        self.resize(820, 560)
        self._folder = folder
        found = [path for place in (folder, *plugged_in()) for path in backups.available(place)]
        self._offered = [
            self._offer(path, "primary" if not place else "")
            for place, path in enumerate(sorted(found, key=lambda path: path.name, reverse=True)[:2])
        ]
        files = "Trackside backups (*.db)"
        self._offered += [
            Button("Choose another backup…", lambda: ask_for(self, "Restore", self.restore, files)),
            Button("Go on without a backup", lambda: self.restore(None)),
        ]
        for button in self._offered:
            self.choices.addWidget(button)

    def _offer(self, path: Path, role: str) -> Button:
        from app.store.backups import made

        where = "on this laptop" if path.is_relative_to(self._folder) else f"on {path.parent.parent}"
        return Button(f"Restore the backup of {made(path)}, {where}", lambda: self.restore(path), role)

    def restore(self, backup: Path | None) -> None:
        from app.store.backups import restore

        self.jobs.run("Restoring", lambda _: restore(self._folder, backup), self._restored)

    def _restored(self, said: list[str]) -> None:
        self.heading.setText("The records can be opened again")
        self.words.setText("\n\n".join(said))
        for button in self._offered:
            button.hide()
        self.again.setText("Open Trackside")
        self.again.setFocus()


class ResumeDialog(CannotOpenDialog):
    """Finishes a restore that was cut short, and says what it took over."""

    def __init__(self, folder: Path) -> None:
        from app.store.backups import resume

        super().__init__("A restore was interrupted", "Nothing is lost. It goes on where it stopped.")
        self.resize(820, 560)
        self.again.setText("Open Trackside")
        self.jobs.run("Restoring", lambda _: resume(folder), self._finished)

    def _finished(self, said: list[str]) -> None:
        self.heading.setText("The records can be opened again")
        self.words.setText("\n\n".join(said))
        self.again.setFocus()


def _open(folder: Path) -> Store:
    try:
        return Store.open(folder, alone=True)
    except OSError as error:
        if error.errno != errno.EROFS or not (folder / database.FILE).exists():
            raise
        return Store.open_to_read(folder)


def limitation(store: Store) -> str | None:
    """What to say as the window opens, if the records can only be read."""
    if store.unfinished or not store.rows.unwritable:
        return store.unfinished
    until = "Trackside is started again with a folder that can be written"
    return (
        f"{database.unwritable(store.folder)} The records can be opened, verified, exported and backed up, "
        f"but nothing is saved until {until if store.rows.read_only else 'there is room'}."
    )


def open_store(folder: Path, ask: Callable[[QDialog], int] = QDialog.exec) -> Store | None:
    """The store, for this window alone; or None if the user gives up."""
    if os.path.exists(folder / database.RESTORING) and not ask(ResumeDialog(folder)):
        return None
    while True:
        try:
            return _open(folder)
        except InUse as error:
            advice = "It has not been disturbed. Switch to its window, or close it and try again."
            dialog = CannotOpenDialog("Trackside is already running", f"{error} {advice}")
        except NewerVersion as error:
            dialog = CannotOpenDialog("These records need a newer Trackside", str(error))
        except Damaged as error:
            dialog = RestoreDialog(folder, error)
        except (BadInput, OSError) as error:
            cause = f"{error.filename or folder}: {error.strerror}" if isinstance(error, OSError) else error
            dialog = CannotOpenDialog("The records cannot be opened", str(cause))
        if not ask(dialog):
            return None


class DailyBackup(QObject):
    """Backs the store up once a day, on a thread of its own, for as long as its parent lasts."""

    failed = Signal(str)

    def __init__(self, parent: QObject, store: Store) -> None:
        super().__init__(parent)
        self._store = store
        self._timer = QTimer(self, interval=_FIRST_BACKUP_MS)
        self._timer.timeout.connect(self.run)
        self._timer.start()

    def run(self) -> None:
        def work(_: Progress) -> None:
            from app.store.backups import daily

            daily(self._store)

        self._timer.setInterval(_NEXT_BACKUP_MS)
        job = Job(self, work)
        job.failed.connect(lambda why: log.warning("No daily backup: %s", why))
        job.failed.connect(self.failed)
        job.start()
