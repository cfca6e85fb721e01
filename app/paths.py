"""Where Trackside keeps its data."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    return Path(os.environ.get("TRACKSIDE_HOME") or user_data_path("Trackside", appauthor=False))
