"""Copies of the whole store: daily, before a migration and on another drive; and bringing one back."""

from __future__ import annotations

import logging
import re
import shutil
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from sqlalchemy import select

from app.store.disk import Progress, WritersLock, read_back, stage, sync_folder, unwatched, whole_file
from app.store.errors import Damaged
from app.store.records import originals
from app.store.records.inspections import StoredInspections
from app.store.sealing.bundles import StoredBundle
from app.store.sealing.verification import VerificationReport, check_backup, check_rows
from app.store.sqlite import database, opening
from app.store.sqlite.rows import Rows
from app.store.sqlite.schema import VERSION, cards, written
from app.store.sqlite.snapshots import new_backup_path, snapshot
from compliance.errors import BadInput
from compliance.file_system import ROOM, reachable, remove, rename, usual_form
from compliance.reports.saving import unused_path

FOLDER = "Trackside backup"
_DAILIES_KEPT = 7
# A daily backup must leave room for a day of recording.
_ROOM_LEFT = 200 << 20
_FILES = (database.FILE, f"{database.FILE}-wal", f"{database.FILE}-shm")

log = logging.getLogger(__name__)


def available(folder: Path) -> list[Path]:
    """The backups in a store's folder, on a drive, or in the backup folder of one; newest first."""
    folder = reachable(folder, ROOM)
    places = (folder, folder / database.BACKUPS, folder / FOLDER)
    found = [path for place in places for path in place.glob("trackside-*.db")]
    return sorted(found, key=lambda path: (path.name[:27], path.stat().st_mtime_ns), reverse=True)


def made(backup: Path) -> str:
    """When, as its name says."""
    stamp = re.match(r"trackside-(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)", backup.name)
    return f"{stamp[1]} {stamp[2]}:{stamp[3]}" if stamp else backup.name


def daily(store: StoredInspections) -> Path | None:
    """Today's backup, unless it has been made or there is nothing to keep. Also checks the whole file."""
    folder = store.folder / database.BACKUPS
    if any(folder.glob(f"trackside-{date.today()}-*-daily.db")) or not store.listing(1, recordings=True):
        return None
    for draft in folder.glob(".*"):
        if time.time() - draft.stat().st_mtime > 3600:
            remove(draft)
    if shutil.disk_usage(store.folder).free < store.rows.path.stat().st_size + _ROOM_LEFT:
        raise BadInput(f"No daily backup was made: the disk that holds {store.folder} is nearly full.")
    try:
        newest = snapshot(store.folder, "daily")
    except Damaged as damage:
        store.rows.condemn(damage)
        raise
    for old in sorted(set(folder.glob("trackside-*-daily.db")) - {newest})[: 1 - _DAILIES_KEPT]:
        remove(old)
    return newest


@dataclass(frozen=True)
class BackupCopy:
    path: Path
    # Any faults are the store's own, which were copied faithfully.
    findings: VerificationReport
    same_drive: bool
    # Whether the system could read it past its own memory.
    from_drive: bool

    def __str__(self) -> str:
        drive = " It is on the same drive as the store: make one on another, too." if self.same_drive else ""
        read = "read back from the drive" if self.from_drive else "checked, though perhaps only in memory"
        return f"Backed up to {usual_form(self.path)}, and {read}. {self.findings}{drive}"


def _copy_originals(source: Path, target: Path) -> None:
    for folder in sorted((source / "originals").glob("*")):
        if path := originals.find(source, folder.name):
            try:
                with path.open("rb") as file:
                    originals.keep(target, folder.name, path.name, file)
            except BadInput:
                # An altered original is for verifying to report; it must not stop the others.
                if originals.is_whole(source, folder.name):
                    raise


def back_up(store: StoredInspections, drive: Path, progress: Progress = unwatched) -> BackupCopy:
    """Copy everything, with whatever waits in memory, and verify the copy. Earlier copies stay."""
    if not reachable(drive).is_dir():
        raise BadInput(f"{drive} is not there. Is the drive plugged in?")
    folder = reachable(drive if drive.name == FOLDER else drive / FOLDER, ROOM)
    path = new_backup_path(folder, "copy")
    store.flush()
    with whole_file(path) as draft:
        with store.rows.view() as view:
            database.copy(view.connection, draft)
        with database.connected(draft) as connection:
            view.waiting.write(connection)
        progress(0.2)
        _copy_originals(store.folder, folder)
        kept = (originals.find(folder, place.name) for place in folder.glob("originals/*"))
        from_drive = {read_back(copied) for copied in (draft, *kept) if copied} == {True}
        found = check_backup(draft, stage(progress, 1, 2))
        if found.faults and not set(found.faults) <= set(check_rows(store.rows, store.folder).faults):
            raise BadInput(f"The copy on {drive} is not whole; try another drive. {found.faults[0]}")
    same_drive = folder.stat().st_dev == store.folder.stat().st_dev
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    store.set_setting("backup", {"drive": str(drive), "time": now})
    return BackupCopy(path, found, same_drive, from_drive)


def _set_aside(folder: Path) -> Path | None:
    present = [folder / name for name in _FILES if (folder / name).exists()]
    if not present:
        return None
    aside = unused_path(folder, f"set-aside-{datetime.now():%Y-%m-%d-%H%M%S}", "")
    aside.mkdir()
    for path in present:
        rename(path, aside / path.name)
    sync_folder(aside)
    return aside


def _rescue(aside: Path, folder: Path) -> list[str]:
    """Take in whatever is still whole in the file that was set aside, and is not in the backup."""
    from app.store.handover.importing import take_in

    messages = []
    with tempfile.TemporaryDirectory(dir=folder) as scratch, StoredInspections.open(folder) as store:
        # On a copy, since even reading can fold the log into the file.
        for path in aside.iterdir():
            shutil.copy(path, scratch)
        with closing(Rows(Path(scratch) / database.FILE)) as rows:
            ids: list[str] = []
            with suppress(Damaged), rows.view() as view:
                if str(view.connection.exec_driver_sql("SELECT * FROM alembic_version").scalar()) <= VERSION:
                    # All that an earlier store lacks. Migrating would stop at the first damaged row.
                    written.create(view.connection, checkfirst=True)
                    view.connection.commit()
                    for id in view.connection.scalars(select(cards.c.id)):
                        ids.append(id)
            for id in ids:
                try:
                    with rows.view() as view:
                        outcome = take_in(store, StoredBundle(view, id, folder), aside.name)
                    messages += [outcome.message] if outcome.what != "present" else []
                except Damaged:
                    messages.append(f"Inspection {id} could not be read from the file that was set aside.")
    return messages


def restore(folder: Path, backup: Path | None) -> list[str]:
    """Put a backup in the store's place, or with None an empty store. Gives sentences for the user.

    The present file is set aside, never overwritten, and the later work in it is taken in if it is whole.
    """
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / database.FILE
    with closing(WritersLock(folder)):
        with suppress(Damaged):
            if path.exists():
                database.examine(path)
        with whole_file(path) as draft:
            if backup is None:
                database.migrate(draft)
            else:
                database.examine(backup, thoroughly=True)
                if backup.parent != folder / database.BACKUPS:
                    _copy_originals(backup.parent, folder)
                with database.connected(backup, "ro") as connection:
                    database.copy(connection, draft)
            aside = _set_aside(folder)
        opening.prepare(folder, locked=True)
        said = [f"Restored {backup.name}." if backup else "A new store was made."]
        if aside is None:
            return said
        said.append(f"The earlier records were set aside, untouched, in {aside}.")
        try:
            return said + _rescue(aside, folder)
        except (BadInput, OSError) as error:
            log.warning("Nothing more could be rescued: %s", error)
            return [*said, "No later work could be read from them."]
