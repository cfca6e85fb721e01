"""Files that are either whole or absent, whenever the power fails."""

import errno
import hashlib
import mmap
import os
import re
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.store.errors import InUse
from compliance.errors import BadInput
from compliance.file_system import ROOM, discard, patiently, reachable, remove, usual_form
from compliance.reports.saving import replacing

# Takes the share of some long work that is done, from 0 to 1. It may raise to call the work off.
Progress = Callable[[float], None]


def unwatched(share: float) -> None:
    """The `Progress` of work that nobody is watching."""


def stage(progress: Progress, number: int, of: int) -> Progress:
    """The progress of one of several equal stages, counted from 0."""
    return lambda share: progress((number + share) / of)


def sync_folder(folder: Path) -> None:
    # Windows cannot open a folder, and some file systems cannot flush one.
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the name `path` only once it is complete and on the disk."""
    with replacing(path) as draft:
        remove(draft)
        yield draft
    sync_folder(path.parent)


def _open_unbuffered(path: Path) -> int:
    """A descriptor whose reads go to the drive, and not to the system's copy in memory."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        share_all, no_buffering = 0x7, 0x20000000
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, share_all, 0, _winapi.OPEN_EXISTING, no_buffering, 0
        )
        return msvcrt.open_osfhandle(handle, os.O_RDONLY)
    if not hasattr(os, "O_DIRECT"):
        raise OSError(errno.EINVAL, "This system has no unbuffered reading")
    return os.open(path, os.O_RDONLY | os.O_DIRECT)


def _digest_on_drive(path: Path) -> bytes:
    digest, size = hashlib.sha256(), path.stat().st_size
    # Such reads must be of whole sectors, into memory that starts on one, as a mapping does.
    with open(patiently(lambda: _open_unbuffered(path)), "rb", 0) as file, mmap.mmap(-1, 1 << 20) as block:
        while size > 0 and (count := file.readinto(block)):
            digest.update(block[:count])
            size -= count
    return digest.digest()


def read_back(path: Path) -> bool:
    """Make sure that the drive holds what an ordinary read gives, so that checking one checks the other.

    False where the system cannot read past its memory. Raises `BadInput` if the two differ.
    """
    path = reachable(path)
    with patiently(lambda: path.open("rb")) as file:
        remembered = hashlib.file_digest(file, "sha256").digest()
    try:
        # Windows and Linux both write out what they still hold of a file before such a read.
        on_drive = _digest_on_drive(path)
    except OSError as error:
        if error.errno in (errno.EINVAL, errno.ENOTSUP):
            return False
        raise
    if on_drive != remembered:
        raise BadInput(
            f"The copy in {usual_form(path.parent)} did not read back as it was written; try another drive."
        )
    return True


def clear_drafts(folder: Path, beginning: str) -> None:
    """Remove the drafts that a killed program left of files whose names begin so."""
    import psutil

    pattern = re.compile(
        rf"\.{re.escape(beginning[:50])}.*\.(\d{{1,9}})-\d+\.trackside\.part(-journal|-wal|-shm)?"
    )
    with suppress(OSError):
        for path in list(reachable(folder, ROOM).iterdir()):
            if (draft := pattern.fullmatch(path.name)) and not psutil.pid_exists(int(draft[1])):
                discard(path)


class WritersLock:
    """Held by the one program that may write. SQLite's lock serves everywhere, and dies with its owner."""

    def __init__(self, folder: Path) -> None:
        try:
            self._held = sqlite3.connect(folder / "writer.lock", timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise OSError(errno.EROFS, f"Trackside cannot write here ({error})", str(folder)) from None
        try:
            self._held.execute("PRAGMA journal_mode = OFF")
            self._held.execute("BEGIN EXCLUSIVE")
            # A file that can only be read takes no lock, and says so only when it is written to.
            self._held.execute("PRAGMA user_version = 0")
        except sqlite3.Error as error:
            self._held.close()
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise InUse(f"Another copy of Trackside is using the records in {folder}.") from None
            if error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_FULL")):
                raise OSError(errno.EROFS, f"Trackside cannot write here ({error})", str(folder)) from None
            raise OSError(0, f"{error}; delete this file", str(folder / "writer.lock")) from None

    def close(self) -> None:
        self._held.close()
