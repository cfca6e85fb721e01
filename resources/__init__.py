"""Limits, checklists, fonts, themes and demo inspections, as data."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent
FONT = ROOT / "fonts" / "DejaVuSansCondensed.ttf"
BOLD_FONT = ROOT / "fonts" / "DejaVuSansCondensed-Bold.ttf"


@cache
def table(folder: str, name: str) -> dict[str, Any]:
    """The contents of `folder/name.toml`. Shared between callers, so never to be changed."""
    return tomllib.loads((ROOT / folder / f"{name}.toml").read_text(encoding="utf-8"))


def names(folder: str) -> list[str]:
    """The tables that a folder holds."""
    return sorted(path.stem for path in (ROOT / folder).glob("*.toml"))
