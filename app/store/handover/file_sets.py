"""Writing several files as one export, so that one that is cut short never blocks the next."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from app.store.disk import sync_folder
from app.store.records.originals import digest_of
from app.store.sqlite.rows import sha256
from compliance.errors import BadInput
from compliance.file_system import ROOM, reachable, remove, rename
from compliance.reports.saving import save

# The digest of each file by its name, written before the first is moved into place.
_MOVING = "moving.json"


def _drafts(export: Path) -> Path:
    name = f".trackside-export-{sha256(export.name.encode(errors='replace'))[:12]}"
    return reachable(export.with_name(name), ROOM + len(export.name))


def take_back(export: Path) -> None:
    """Remove what an unfinished export of this name left. A file that was changed since stays."""
    drafts = _drafts(export)
    with suppress(OSError, ValueError, TypeError):
        moved = dict(json.loads((drafts / _MOVING).read_bytes()))
        for path in list(drafts.parent.iterdir()):
            if path.name in moved and digest_of(path) == moved[path.name]:
                remove(path)
    shutil.rmtree(drafts, ignore_errors=True)


@contextmanager
def all_or_none(export: Path, paths: Sequence[Path]) -> Iterator[list[Path]]:
    """A draft for each of `paths`, which lie beside `export`. They take their names once all are whole."""
    folder = _drafts(export)
    drafts = {path: folder / path.name for path in paths}
    try:
        folder.mkdir()
        yield list(drafts.values())
        digests = {path.name: digest_of(draft) for path, draft in drafts.items()}
        save(json.dumps(digests).encode(), folder / _MOVING)
        sync_folder(folder)
        for path, draft in drafts.items():
            rename(draft, path)
        sync_folder(export.parent)
        remove(folder / _MOVING)
    except OSError as error:
        raise BadInput(f"{export} could not be written: {error.strerror or error}.") from None
    finally:
        take_back(export)
