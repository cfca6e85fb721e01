"""Reading and writing the inspection file."""

import json
from pathlib import Path
from typing import Any

from compliance.errors import BadInput
from compliance.guide.procedure import find
from compliance.record.document import to_document, validated
from compliance.record.inspection import AnyInspection

__all__ = ["from_document", "parse", "read", "to_document", "write"]


def from_document(document: object) -> AnyInspection:
    """An inspection from parsed JSON, checked against its procedure's fields."""
    return validated(document, lambda name: find(name).model)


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
