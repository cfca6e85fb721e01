"""Reading and writing the inspection file."""

import json
from pathlib import Path
from typing import Any

from compliance.errors import BadInput
from compliance.guide.procedure import find
from compliance.parsing.json_limits import read_within_limits
from compliance.record.document import check_lengths, to_document, validated
from compliance.record.editing import within_bounds
from compliance.record.inspection import AnyInspection

__all__ = ["from_document", "parse", "read", "to_document", "write"]


def from_document(document: object) -> AnyInspection:
    """An inspection from parsed JSON, checked against the types of its procedure's fields."""
    return validated(document, lambda name: find(name).model)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise BadInput(f"the field {name!r} is given twice in one place")
        fields[name] = value
    return fields


def _from_file(document: object) -> AnyInspection:
    """A file that was exported from a store must come back, whatever it holds. Any other is new input."""
    if not isinstance(document, dict) or document.get("seal") or document.get("revisions"):
        return from_document(document)
    check_lengths(document)
    return within_bounds(from_document(document))


def parse(data: bytes) -> AnyInspection:
    try:
        # Given bytes, json finds UTF-8, UTF-16 and a byte-order mark by itself.
        return _from_file(json.loads(data, object_pairs_hook=_once_each))
    except json.JSONDecodeError as error:
        raise BadInput(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise BadInput(f"line {line}: the text is not UTF-8; save the file as UTF-8") from None
    except RecursionError:
        raise BadInput("this is not an inspection: it is nested too deeply") from None


def read(path: Path) -> AnyInspection:
    try:
        return parse(read_within_limits(path))
    except MemoryError:
        raise BadInput(f"{path}: there is not enough memory to read it") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None


def write(inspection: AnyInspection, path: Path) -> None:
    text = json.dumps(to_document(inspection), ensure_ascii=False) + "\n"
    # Half a surrogate pair has no UTF-8, and is written as JSON's own escape.
    path.write_text(text, encoding="utf-8", errors="backslashreplace")
