"""An inspection as JSON values, and back."""

from collections.abc import Callable
from typing import Any

from compliance.errors import BadInput
from compliance.record import bounds
from compliance.record.editing import BadField, as_stored, numbered
from compliance.record.inspection import AnyInspection

FORMAT = 1
_MOST_FIELDS = 1000


def check_lengths(values: dict[str, Any], prefix: str = "") -> None:
    """Refuse a list that is too long, before any time is spent on what it holds."""
    if len(values) > _MOST_FIELDS:
        raise BadField(prefix.rstrip("."), f"{len(values):,} fields in one place are too many")
    for name, value in values.items():
        if isinstance(value, dict) and name != "seal":
            check_lengths(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and name != "histories":
            if cause := bounds.too_many(name, len(value), of_records=isinstance(value[0], dict)):
                raise BadField(prefix + name, cause)
            for place, item in enumerate(value):
                if isinstance(item, dict):
                    check_lengths(item, f"{prefix}{name}[{place}].")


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
    return numbered(as_stored(model_of(name), given))


def to_document(inspection: AnyInspection, *, histories: bool = True) -> dict[str, Any]:
    """The inspection as JSON values, leaving out what was never entered."""
    return inspection.model_dump(
        mode="json", exclude_defaults=True, exclude=set() if histories else {"histories"}
    )
