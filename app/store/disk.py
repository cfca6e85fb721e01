"""Files that are either whole or absent, whenever the power fails."""

import os
import re
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.store.errors import InUse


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
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        if error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror or str(error), str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def safe_name(text: str) -> str:
    """`text` as a file name that any system takes, and that cannot lead to another folder."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]+', "_", text).strip(" .")
    if len(name) > 60:
        name = name[:50] + name[-10:]
    reserved = re.match(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name, re.IGNORECASE)
    return f"_{name}" if reserved or not name else name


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
