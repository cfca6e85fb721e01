"""Naming and writing the files that leave Trackside."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from compliance.errors import BadInput
from compliance.reports.signed_files import is_signed

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_BYTES = 120


def safe_name(text: str, fallback: str = "inspection") -> str:
    """`text` as one file name, less its suffix, that Windows, Linux and a USB stick all accept."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    name = " ".join(_FORBIDDEN.sub(" ", shown).split())
    name = name.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip(". ") or fallback
    return f"_{name}" if _DEVICE.fullmatch(name) else name


def unused_path(folder: Path, name: str, suffix: str) -> Path:
    """A path in `folder` that overwrites nothing: "name.pdf", then "name (2).pdf"."""
    paths = (folder / f"{safe_name(name)}{f' ({n})' if n > 1 else ''}{suffix}" for n in count(1))
    return next(path for path in paths if not path.exists())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which becomes `path` only once it is whole and on the disk."""
    if path.is_dir():
        raise BadInput(f"{path}: this is a folder; give a file name")
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = (
            " Is it open in another program?" if isinstance(error, PermissionError) and path.exists() else ""
        )
        raise BadInput(f"{path} could not be written: {error.strerror or error}.{hint}") from None


def _check_replaceable(data: bytes, path: Path) -> None:
    """A PDF replaces only an unsigned PDF, or itself."""
    if not (data.startswith(b"%PDF") and path.is_file() and path.stat().st_size):
        return
    with path.open("rb") as file:
        start = file.read(1024)
    if b"%PDF" not in start and path.suffix.lower() != ".pdf":
        raise BadInput(f"{path} is not a PDF, and is not overwritten. Choose another name.")
    if (old := path.read_bytes()) != data and is_signed(old):
        raise BadInput(f"{path} is a signed PDF, and is not overwritten. Choose another name.")


def save(data: bytes, path: Path) -> None:
    _check_replaceable(data, path)
    with replacing(path) as draft:
        draft.write_bytes(data)
