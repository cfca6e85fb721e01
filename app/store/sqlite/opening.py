"""Opening the database file: examined before it is touched, and backed up before it is migrated."""

from contextlib import closing
from pathlib import Path

from app.store.disk import WritersLock, whole_file
from app.store.sqlite import schema
from app.store.sqlite.database import BACKUPS, FILE, SUSPECT, damaged, examine, migrate


def prepare(folder: Path, *, locked: bool) -> Path:
    """The database file in `folder`, made or migrated if need be. `locked`: we hold the writer's lock."""
    path = folder / FILE
    version = examine(path, thoroughly=(folder / SUSPECT).exists()) if path.exists() else None
    (folder / SUSPECT).unlink(missing_ok=True)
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
