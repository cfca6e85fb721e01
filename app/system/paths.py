"""Where Trackside keeps its data."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path, user_documents_path

from compliance.file_system import ROOM, reachable


def data_folder() -> Path:
    return reachable(os.environ.get("TRACKSIDE_HOME") or user_data_path("Trackside", appauthor=False), ROOM)


def documents_folder() -> Path:
    """Where sheets and exports go unless the user chooses otherwise."""
    home = os.environ.get("TRACKSIDE_HOME")
    folder = reachable(Path(home) / "documents" if home else user_documents_path() / "Trackside")
    # On a full or read-only disk, another folder can still be chosen.
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder
