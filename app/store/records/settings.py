"""What each row of the settings may hold. A row that holds anything else counts as not set."""

from __future__ import annotations

import json
import re
from datetime import date, datetime
from types import UnionType
from typing import Any

_NUMBER = int | float
_TEXT = str | None
_INSTRUMENT = {"model": str, "serial": _TEXT, "lab_calibration?": date.fromisoformat}

# By key, or by its first word. A shape is a type, a set of texts, a list of one shape, a function that reads
# a text, or an object's shapes by name. A name may be missing if its shape allows None, or if it ends in "?".
_SHAPES: dict[str, Any] = {
    "preferences": {
        "theme?": str,
        "metric?": bool,
        "paper?": {"letter", "a4"},
        "number_pad": bool | None,
        "sound?": bool,
        "rules": list | None,
    },
    "kit": {"inspectors?": [str], "meter?": [_INSTRUMENT], "calibrator?": [_INSTRUMENT]},
    "last": {"inspectors?": [str], "site?": dict},
    "backup": {"drive": str, "time": datetime.fromisoformat},
    "connection": {"meter": str, "port": str, "full_scale": _NUMBER | None, "channel?": int, "device?": str},
    "levels-from": {"live", "log", "typed"},
    "clips": {"input": {"name": str, "channel?": int, "device?": str}, "at?": _NUMBER},
    "import.folder": str,
    "import": {"columns?": dict, "zone": _TEXT, "clock_offset": _NUMBER | None},
}


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            _fits(value.get(name.rstrip("?")), inner)
            for name, inner in shape.items()
            if name.rstrip("?") in value or not name.endswith("?")
        )
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, set):
        return isinstance(value, str) and value in shape
    return isinstance(value, shape) if isinstance(shape, type | UnionType) else bool(shape(value))


def setting_value(text: Any, default: Any = None, key: str = "") -> Any:
    """What a row holds; or `default`, unless that is JSON of the default's type and of its key's shape."""
    try:
        value = json.loads(text)
        if not _fits(value, _SHAPES.get(key) or _SHAPES.get(re.split("[ .]", key)[0], object)):
            return default
    except (ValueError, TypeError, RecursionError):
        return default
    # JSON has no tuples.
    kind = list if isinstance(default, tuple) else type(default)
    return value if default is None or isinstance(value, kind) else default
