"""Files that are either whole or absent, whenever the power fails."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.store.errors import InUse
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
        draft.unlink(missing_ok=True)
        yield draft
    sync_folder(path.parent)


def uncache(path: Path) -> None:
    """Where the system allows it, have the next read come from the device and not from memory."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError), path.open("rb") as file:
            # Only what has been written out can be dropped.
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


class WritersLock:
    """Held by the one program that may write. SQLite's lock serves everywhere, and dies with its owner."""

    def __init__(self, folder: Path) -> None:
        try:
            self._held = sqlite3.connect(folder / "writer.lock", timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise OSError(0, f"Trackside cannot write here ({error})", str(folder)) from None
        try:
            self._held.execute("PRAGMA journal_mode = OFF")
            self._held.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._held.close()
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise InUse(f"Another copy of Trackside is using the records in {folder}.") from None
            raise OSError(0, f"{error}; delete this file", str(folder / "writer.lock")) from None

    def close(self) -> None:
        self._held.close()
