"""Opening the database file: examined before it is touched, and backed up before it is migrated."""

from contextlib import closing, suppress
from pathlib import Path

from app.store.disk import WritersLock, whole_file
from app.store.errors import Damaged, InUse, NewerVersion
from app.store.sqlite import schema
from app.store.sqlite.database import BACKUPS, FILE, SUSPECT, damaged, examine, migrate
from app.store.sqlite.rows import Rows
from compliance.errors import BadInput


def prepare(folder: Path, *, locked: bool) -> Path:
    """The database file in `folder`, made or migrated if need be. `locked`: we hold the writer's lock."""
    path = folder / FILE
    version = examine(path, thoroughly=(folder / SUSPECT).exists()) if path.exists() else None
    with suppress(OSError):
        (folder / SUSPECT).unlink()
    if version != schema.VERSION and not locked:
        with closing(WritersLock(folder)):
            return prepare(folder, locked=True)
    if version is None:
        if Path(f"{path}-wal").exists() or any((folder / BACKUPS).glob("*.db")):
            raise damaged(path, "the file is missing")
        with whole_file(path) as draft:
            migrate(draft)
    elif version != schema.VERSION:
        from app.store.sqlite.snapshots import snapshot

        snapshot(folder, f"before-{schema.VERSION}")
        migrate(path)
    return path


def open_rows(folder: Path, *, locked: bool) -> Rows:
    """An earlier store that cannot be migrated, for want of room or the right to write, is read as it is."""
    try:
        return Rows(prepare(folder, locked=locked))
    except (Damaged, InUse, NewerVersion):
        raise
    except (BadInput, OSError):
        if not (folder / FILE).exists():
            raise
        return rows_to_read(folder)


def rows_to_read(folder: Path) -> Rows:
    """Rows that are never written, however the folder changes."""
    version = examine(folder / FILE, thoroughly=(folder / SUSPECT).exists())
    return Rows(folder / FILE, "ro", schema.STAND_INS.get(version, ()))
