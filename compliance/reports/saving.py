"""Naming and writing the files that leave Trackside."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from compliance.errors import BadInput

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


def save(data: bytes, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
