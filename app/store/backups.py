"""Copies of the whole store: daily, before a migration and on another drive; and bringing one back."""

from __future__ import annotations

import json
import re
import shutil
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from app.store.disk import (
    Progress,
    WritersLock,
    clear_drafts,
    read_back,
    stage,
    sync_folder,
    unwatched,
    whole_file,
)
from app.store.errors import Damaged, Unfinished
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
from compliance.reports.saving import make_folder, require_folder, unused_path

FOLDER = "Trackside backup"
_DAILIES_KEPT = 7
# A daily backup must leave room for a day of recording.
_ROOM_LEFT = 200 << 20
_FILES = (database.FILE, f"{database.FILE}-wal", f"{database.FILE}-shm")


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
    if store.rows.unwritable:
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
    require_folder(drive)
    folder = reachable(drive if drive.name == FOLDER else drive / FOLDER, ROOM)
    clear_drafts(folder, "trackside-")
    path = new_backup_path(folder, "copy")
    store.flush()
    with whole_file(path) as draft:
        with store.rows.view() as view:
            database.copy(view.connection, draft)
        if database.examine(draft) != VERSION:
            database.migrate(draft)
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


@dataclass(frozen=True)
class _Restore:
    """A restore under way. It is kept in the data folder, and each of its steps can be taken again."""

    # The backup's name; None for a new store.
    backup: str | None
    # The folders whose later work is to be taken over. The last is this restore's own.
    asides: list[str]

    @classmethod
    def under_way(cls, folder: Path) -> _Restore | None:
        if not (folder / database.RESTORING).exists():
            return None
        try:
            kept = json.loads((folder / database.RESTORING).read_bytes())
            return cls(kept["backup"], [Path(name).name for name in kept["asides"]])
        except (ValueError, TypeError, KeyError):
            return cls("the backup", sorted(path.name for path in folder.glob("set-aside-*")))

    def keep(self, folder: Path) -> None:
        with whole_file(folder / database.RESTORING) as draft:
            draft.write_text(json.dumps({"backup": self.backup, "asides": self.asides}))

    def incoming(self, folder: Path) -> Path:
        """The copy of the backup, until it takes the store's place."""
        return folder / f".{''.join(self.asides[-1:])}.db"

    def exchange(self, folder: Path) -> None:
        if not self.incoming(folder).exists():
            return
        aside = folder / self.asides[-1]
        for name in _FILES:
            if (folder / name).exists():
                aside.mkdir(exist_ok=True)
                rename(folder / name, aside / name)
        sync_folder(aside)
        sync_folder(folder)
        rename(self.incoming(folder), folder / database.FILE)
        sync_folder(folder)

    def finish(self, folder: Path) -> list[str]:
        said = [f"Restored {self.backup}." if self.backup else "A new store was made."]
        try:
            self.exchange(folder)
            opening.prepare(folder, locked=True)
            for aside in filter(Path.is_dir, (folder / name for name in self.asides)):
                said.append(f"The earlier records were set aside, untouched, in {aside}.")
                said += _rescue(aside, folder)
            remove(folder / database.RESTORING)
        except Damaged:
            raise
        except (BadInput, OSError) as error:
            raise _unfinished(error) from None
        sync_folder(folder)
        return said


def _unfinished(error: Exception) -> Unfinished:
    cause = f"{error.strerror}." if isinstance(error, OSError) else error
    return Unfinished(
        f"The restore is not finished, so work since the backup may be missing. {cause} "
        "Nothing is lost: it goes on when Trackside is next started."
    )


def _rescue(aside: Path, folder: Path) -> list[str]:
    """Take in whatever is still whole in the file that was set aside, and is not in the backup."""
    from app.store.handover.importing import take_in
    from app.store.handover.lineage import earlier_states

    messages, scratch = [], folder / ".rescue"
    shutil.rmtree(scratch, ignore_errors=True)
    with ExitStack() as stack:
        store = stack.enter_context(StoredInspections.open(folder))
        scratch.mkdir()
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        # On a copy, since even reading can fold the log into the file.
        for path in aside.iterdir():
            shutil.copyfile(path, scratch / path.name)
        if not (scratch / database.FILE).exists():
            return []
        rows = stack.enter_context(closing(Rows(scratch / database.FILE)))
        found: list[tuple[str, str]] = []
        try:
            with rows.view() as view:
                if str(view.connection.exec_driver_sql("SELECT * FROM alembic_version").scalar()) <= VERSION:
                    # All that an earlier store lacks. Migrating would stop at the first damaged row.
                    written.create(view.connection, checkfirst=True)
                    view.connection.commit()
                    for id, origin in view.connection.execute(select(cards.c.id, cards.c.origin)):
                        found.append((id, origin))
        except Damaged:
            messages.append(f"No {'more' if found else 'later'} work could be read from them.")
        # Copies last, so that none takes the place of its original.
        for id, _ in sorted(found, key=lambda card: card[0] != card[1]):
            try:
                with rows.view() as view:
                    bundle = StoredBundle(view, id, folder)
                    # A damaged journal must not hold back the record.
                    with suppress(DBAPIError):
                        bundle.card = {**bundle.card, "earlier": earlier_states(view, id)}
                    outcome = take_in(store, bundle, aside.name)
                messages += [outcome.message] if outcome.what != "present" else []
            except Damaged:
                messages.append(f"Inspection {id} could not be read from the file that was set aside.")
    return messages


def resume(folder: Path) -> list[str]:
    """Finish a restore that was cut short, which needs no backup any more. Gives sentences for the user."""
    try:
        lock = WritersLock(folder)
    except OSError as error:
        raise _unfinished(error) from None
    with closing(lock):
        begun = _Restore.under_way(folder)
        return ["A restore was interrupted, and has been finished.", *begun.finish(folder)] if begun else []


def restore(folder: Path, backup: Path | None) -> list[str]:
    """Put a backup in the store's place, or with None an empty store. Gives sentences for the user.

    The present file is set aside, never overwritten, and the later work in it is taken in if it is whole.
    """
    make_folder(folder)
    path, name = folder / database.FILE, backup.name if backup else None
    with closing(WritersLock(folder)):
        if begun := _Restore.under_way(folder):
            begun.exchange(folder)
            with suppress(Damaged):
                if begun.backup == name:
                    return begun.finish(folder)
        with suppress(Damaged):
            if path.exists():
                database.examine(path)
        # Copies of a backup that never took the store's place.
        for stale in folder.glob(".*set-aside-*"):
            remove(stale)
        aside = unused_path(folder, f"set-aside-{datetime.now():%Y-%m-%d-%H%M%S}", "")
        plan = _Restore(name, [*(begun.asides if begun else ()), aside.name])
        with whole_file(plan.incoming(folder)) as draft:
            if backup is None:
                database.migrate(draft)
            else:
                database.examine(backup, thoroughly=True)
                if backup.parent != folder / database.BACKUPS:
                    _copy_originals(backup.parent, folder)
                with database.connected(backup, "ro") as connection:
                    database.copy(connection, draft)
        plan.keep(folder)
        return plan.finish(folder)
