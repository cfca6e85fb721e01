"""A checked copy of the database file, under a name that says when it was made."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

from app.store.disk import whole_file
from app.store.errors import Damaged
from app.store.sqlite import database
from compliance.errors import BadInput
from compliance.reports.saving import unused_path


def new_backup_path(folder: Path, label: str) -> Path:
    return unused_path(folder, f"trackside-{datetime.now():%Y-%m-%d-%H%M%S}-{label}", ".db")


def snapshot(folder: Path, label: str) -> Path:
    """A checked copy of the database, beside it. Originals never change, so they are not copied."""
    path = new_backup_path(folder / database.BACKUPS, label)
    with whole_file(path) as draft:
        with database.connected(folder / database.FILE) as connection:
            database.copy(connection, draft)
        try:
            database.examine(draft, thoroughly=True)
        except Damaged:
            database.examine(folder / database.FILE, thoroughly=True)
            raise BadInput(f"The copy in {path.parent} did not read back as it was written.") from None
    return path
