"""Naming and writing the files that leave Trackside."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from compliance.errors import BadInput
from compliance.file_system import discard, is_held, patiently, reachable, rename, usual_form
from compliance.reports.signed_files import is_signed

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_BYTES = 120
# Linux and macOS show each drive as a folder in one of these. On Windows, a drive's letter goes with it.
_DRIVES_IN = ("/media", "/media/*", "/run/media", "/run/media/*", "/mnt", "/Volumes")
_DRAFT = ".trackside.part"
_ABANDONED_AFTER_S = 86400
_drafts = count(1)


def safe_name(text: str, fallback: str = "inspection") -> str:
    """`text` as one file name, less its suffix, that Windows, Linux and a USB stick all accept."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    name = " ".join(_FORBIDDEN.sub(" ", shown).split())
    name = name.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip(". ") or fallback
    return f"_{name}" if _DEVICE.fullmatch(name) else name


def unused_path(folder: Path, name: str, suffix: str) -> Path:
    """A path in `folder` that overwrites nothing: "name.pdf", then "name (2).pdf"."""
    paths = (folder / f"{safe_name(name)}{f' ({n})' if n > 1 else ''}{suffix}" for n in count(1))
    return next(path for path in map(reachable, paths) if not path.exists())


def _sweep(folder: Path) -> None:
    """Delete the drafts that a power cut left, or that another program never let go."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(".") and name.endswith(_DRAFT):
                draft = reachable(folder / name)
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                    draft.unlink()


def destination(path: Path) -> Path:
    """Where a file written to `path` lands. "new/../a.pdf" names no file until the folder "new" is made."""
    return reachable(os.path.normpath(Path(os.path.realpath(path.parent), path.name)))


def missing_folders(folder: Path) -> list[Path]:
    """The folders that making `folder` would make, from the outermost."""
    places = (Path(os.path.realpath(place)) for place in (*reversed(folder.parents), folder))
    return [place for place in dict.fromkeys(places) if not os.path.exists(reachable(place))]


def _on_drive_that_is_gone(folder: Path) -> bool:
    places = (folder, *folder.parents)
    nearest = next((place for place in places if os.path.exists(place)), None)
    if nearest is None:
        return True
    if any(os.path.ismount(place) and _holds_drives(place.parent) for place in places):
        return False
    # A drive that was mounted by hand leaves its empty folder behind.
    vacated = _holds_drives(nearest.parent) and nearest.is_dir() and not any(nearest.iterdir())
    # The folder that holds drives may itself come and go with the first of them, as /run/media does.
    return vacated or any(_holds_drives(place.parent) for place in places[: places.index(nearest)])


def check_plugged_in(folder: Path) -> None:
    """Refuse a folder on a drive that is gone, which would be made on the laptop's own disk."""
    # A link may lead to the drive, and the folder that holds drives may be a link too.
    spellings = {Path(os.path.abspath(folder)), Path(os.path.realpath(folder)), *missing_folders(folder)}
    if any(map(_on_drive_that_is_gone, spellings)):
        raise BadInput(f"{folder.absolute()} is not there. Is the drive plugged in?")


def make_folder(folder: Path) -> None:
    """With its parents, unless its drive is gone."""
    if not folder.is_dir():
        check_plugged_in(folder)
        folder.mkdir(parents=True, exist_ok=True)


def require_folder(folder: Path) -> None:
    """For what must never make its folder, wherever that is."""
    check_plugged_in(folder)
    if not reachable(folder).is_dir():
        raise BadInput(f"{folder} is not there. Is the drive plugged in?")


def _holds_drives(folder: Path) -> bool:
    return any(map(folder.match, _DRIVES_IN))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which becomes `path` only once it is whole and on the disk."""
    path = reachable(path)
    if destination(path).is_dir():
        raise BadInput(f"{usual_form(path)}: this is a folder; give a file name")
    # With room for the "-journal" that SQLite puts beside a database.
    draft = reachable(path.with_name(f".{path.name[:50]}.{os.getpid()}-{next(_drafts)}{_DRAFT}"), room=8)
    try:
        check_plugged_in(path.parent)
        draft.parent.mkdir(parents=True, exist_ok=True)
        _sweep(draft.parent)
        try:
            yield draft
            with patiently(lambda: draft.open("r+b")) as written:
                os.fsync(written.fileno())
            rename(draft, path)
        finally:
            discard(draft)
    except OSError as error:
        held = (is_held(error) or isinstance(error, PermissionError)) and path.exists()
        hint = " Is it open in another program?" if held else ""
        cause = str(error.strerror or error).rstrip(".")
        raise BadInput(f"{usual_form(path)} could not be written: {cause}.{hint}") from None


def _check_replaceable(data: bytes, path: Path) -> None:
    """A PDF replaces only an unsigned PDF, or itself."""
    there = destination(path)
    if not (data.startswith(b"%PDF") and there.is_file() and there.stat().st_size):
        return
    with there.open("rb") as file:
        start = file.read(4)
    if start != b"%PDF" and there.suffix.lower() != ".pdf":
        raise BadInput(f"{path} is not a PDF, and is not overwritten. Choose another name.")
    if (old := there.read_bytes()) != data and is_signed(old):
        raise BadInput(f"{path} is a signed PDF, and is not overwritten. Choose another name.")


def save(data: bytes, path: Path) -> None:
    _check_replaceable(data, reachable(path))
    with replacing(path) as draft:
        draft.write_bytes(data)
