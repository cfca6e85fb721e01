"""Reading and writing the inspection file."""

import json
from pathlib import Path
from typing import Any

from compliance.errors import BadInput
from compliance.guide.procedure import find
from compliance.record.editing import BadField, build, numbered
from compliance.record.inspection import AnyInspection

FORMAT = 1


def from_document(document: object) -> AnyInspection:
    """An inspection from parsed JSON, checked against its procedure's fields."""
    if not isinstance(document, dict):
        raise BadInput("this is not an inspection: it should be one JSON object")
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise BadField("format", f"{version} comes from a newer Trackside; this one reads format {FORMAT}")
    name = document.get("procedure")
    if not isinstance(name, str):
        raise BadField("procedure", "missing")
    if "now" in document:
        raise BadField("now", "unknown field")
    # A null means the same as leaving the field out.
    given = {field: value for field, value in document.items() if value is not None}
    return numbered(build(find(name).model, given))


def to_document(inspection: AnyInspection, *, histories: bool = True) -> dict[str, Any]:
    """The inspection as JSON values, leaving out what was never entered."""
    return inspection.model_dump(
        mode="json", exclude_defaults=True, exclude=set() if histories else {"histories"}
    )


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise BadInput(f"the field {name!r} is given twice in one place")
        fields[name] = value
    return fields


def parse(data: bytes) -> AnyInspection:
    try:
        # Given bytes, json finds UTF-8, UTF-16 and a byte-order mark by itself.
        return from_document(json.loads(data, object_pairs_hook=_once_each))
    except json.JSONDecodeError as error:
        raise BadInput(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise BadInput(f"line {line}: the text is not UTF-8; save the file as UTF-8") from None
    except RecursionError:
        raise BadInput("this is not an inspection: it is nested too deeply") from None


def read(path: Path) -> AnyInspection:
    try:
        return parse(path.read_bytes())
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None


def write(inspection: AnyInspection, path: Path) -> None:
    path.write_text(json.dumps(to_document(inspection), ensure_ascii=False) + "\n", encoding="utf-8")
