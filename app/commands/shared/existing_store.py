"""For commands that would find nothing in a new store."""

from pathlib import Path

from app.store.sqlite.database import BACKUPS, FILE, RESTORING
from compliance.errors import BadInput


def has_store(folder: Path) -> bool:
    """Opening would make an empty store in a mistyped folder. One that has lost its file is reported then."""
    return any((folder / name).exists() for name in (FILE, f"{FILE}-wal", BACKUPS, RESTORING))


def require_store(folder: Path) -> None:
    if not has_store(folder):
        raise BadInput(f"There are no Trackside records in {folder}. Is that the right data folder?")
