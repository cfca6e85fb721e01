"""The files that levels were imported from, kept as they came: originals/DIGEST/NAME."""

import hashlib
import os
import re
from pathlib import Path
from typing import IO

from app.store.disk import safe_name, sync_folder, whole_file
from compliance.errors import BadInput


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def part_name(digest: str, name: str) -> str:
    return f"originals/{digest}/{safe_name(name)}"


def find(folder: Path, digest: str) -> Path | None:
    if not re.fullmatch("[0-9a-f]{64}", digest):
        return None
    return min((folder / "originals" / digest).glob("[!.]*"), default=None)


def is_whole(folder: Path, digest: str) -> bool:
    path = find(folder, digest)
    return path is not None and digest_of(path) == digest


def keep(folder: Path, digest: str, name: str, file: IO[bytes]) -> None:
    """Copy `file` in, unless a whole copy is there already."""
    if is_whole(folder, digest):
        return
    if not re.fullmatch("[0-9a-f]{64}", digest):
        raise BadInput(f"{digest!r} is not the digest of a file")
    if altered := find(folder, digest):
        # Set aside, since nothing in the store is ever overwritten.
        altered.replace(altered.with_name(f".altered-{digest_of(altered)[:16]}"))
    path = folder / part_name(digest, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as draft:
        with draft.open("wb") as copy:
            while piece := file.read(1 << 20):
                copy.write(piece)
            copy.flush()
            os.fsync(copy.fileno())
        if digest_of(draft) != digest:
            raise BadInput(f"{name} is no longer the file that the levels were read from.")
    sync_folder(path.parent.parent)
    sync_folder(folder)
