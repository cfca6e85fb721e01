"""An inspection as JSON values, and back."""

from collections.abc import Callable
from typing import Any

from compliance.errors import BadInput
from compliance.record.editing import BadField, build, numbered
from compliance.record.inspection import AnyInspection

FORMAT = 1


def validated(document: object, model_of: Callable[[str], type[AnyInspection]]) -> AnyInspection:
    """An inspection from parsed JSON, checked against the model of the procedure that it names."""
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
    return numbered(build(model_of(name), given))


def to_document(inspection: AnyInspection, *, histories: bool = True) -> dict[str, Any]:
    """The inspection as JSON values, leaving out what was never entered."""
    return inspection.model_dump(
        mode="json", exclude_defaults=True, exclude=set() if histories else {"histories"}
    )
