"""The files that levels were imported from, kept as they came: originals/DIGEST/NAME."""

import hashlib
import re
import shutil
from pathlib import Path
from typing import IO

from app.store.disk import sync_folder, whole_file
from compliance.errors import BadInput
from compliance.file_system import reachable, rename
from compliance.reports.saving import safe_name


def digest_in(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while piece := file.read(1 << 20):
        digest.update(piece)
    return digest.hexdigest()


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return digest_in(file)


def file_name(name: str) -> str:
    """`name` as any system takes it, with its suffix, and leading to no other folder."""
    stem, dot, suffix = name.rpartition(".")
    return (
        f"{safe_name(stem, 'original')}.{safe_name(suffix[:10], '_')}" if dot else safe_name(name, "original")
    )


def part_name(digest: str, name: str) -> str:
    return f"originals/{digest}/{name}"


def find(folder: Path, digest: str) -> Path | None:
    if not re.fullmatch("[0-9a-f]{64}", digest):
        return None
    # With room for the longest name that `file_name` gives.
    return min(reachable(folder / "originals" / digest, room=165).glob("[!.]*"), default=None)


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
        rename(altered, altered.with_name(f".altered-{digest_of(altered)[:16]}"))
    path = folder / part_name(digest, file_name(name))
    with whole_file(path) as draft:
        with draft.open("wb") as copy:
            shutil.copyfileobj(file, copy, 1 << 20)
        if digest_of(draft) != digest:
            raise BadInput(f"{name} is no longer the file that the levels were read from.")
    sync_folder(path.parent.parent)
    sync_folder(folder)
