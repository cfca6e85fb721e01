"""What Windows asks of a program's files: patience with those that others hold, and a form for long paths."""

import atexit
import ntpath
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

# Windows' "access denied", "sharing violation", "lock violation" and "mapped file". A virus scanner, the
# search indexer or OneDrive causes them for a moment after a file is written.
_HELD = (5, 32, 33, 1224)
# Seconds.
_PATIENCE = 4.0
# A folder's path may have 247 characters, and a file's 259.
_LONGEST = 247
_LONG, _LONG_SHARE = "\\\\?\\", "\\\\?\\UNC\\"
# What to leave after a folder's path for the names that Trackside puts in it.
ROOM = 110

T = TypeVar("T")


def is_held(error: OSError) -> bool:
    """Whether another program may have the file open."""
    return getattr(error, "winerror", None) in _HELD


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, and try again for a few seconds while another program holds it."""
    deadline, pause = time.monotonic() + _PATIENCE, 0.01
    while True:
        try:
            return action()
        except OSError as error:
            # `open` gives no Windows code, only "permission denied".
            held = is_held(error) or (os.name == "nt" and isinstance(error, PermissionError))
            if not held or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.25)


def rename(source: Path, target: Path) -> None:
    """`Path.replace`, for a file or a folder that may be held or have a long path."""
    patiently(lambda: os.replace(reachable(source), reachable(target)))


def remove(path: Path) -> None:
    """Delete a file that may be held, have a long path, or be gone already."""
    patiently(lambda: reachable(path).unlink(missing_ok=True))


def discard(path: Path) -> None:
    """Delete a file that is of no use: at once, or else when it is let go. This neither waits nor raises."""

    def gone() -> bool:
        try:
            reachable(path).unlink(missing_ok=True)
        except OSError as error:
            return not is_held(error)
        return True

    def keep_trying() -> None:
        while not gone():
            time.sleep(0.25)
        atexit.unregister(last_try)

    def last_try() -> None:
        with suppress(OSError):
            remove(path)

    if not gone():
        atexit.register(last_try)
        threading.Thread(target=keep_trying, name="discard", daemon=True).start()


def long_form(path: str) -> str:
    """A full Windows path in the form that has no limit of 260 characters."""
    if path.startswith((_LONG, "\\\\.\\")):
        return path
    # Windows takes this form letter for letter, so "/" and ".." are resolved first.
    path = ntpath.normpath(path)
    return _LONG_SHARE + path[2:] if path.startswith("\\\\") else _LONG + path


def usual_form(path: Path | str) -> str:
    """A path as people and other programs know it."""
    text = str(path)
    return (
        "\\\\" + text.removeprefix(_LONG_SHARE) if text.startswith(_LONG_SHARE) else text.removeprefix(_LONG)
    )


def reachable(path: Path | str, room: int = 0) -> Path:
    """`path`, in the long form if Windows would refuse it, or would with `room` more characters."""
    if os.name != "nt":
        return Path(path)
    full = os.path.abspath(path)
    # Windows counts in UTF-16.
    length = len(full.encode("utf-16-le", "surrogatepass")) // 2
    return Path(long_form(full) if length + room > _LONGEST else path)
