"""Changing an inspection: every change gives a new, checked record, or a `BadInput`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from compliance.errors import BadInput
from compliance.record import bounds
from compliance.record.fields import FieldSpec, Record, describe
from compliance.record.inspection import AnyInspection, Entry, free_id

RecordT = TypeVar("RecordT", bound=Record)

_PLAIN = {
    "extra_forbidden": "unknown field",
    "missing": "missing",
    "float_type": "{given} is not a number",
    "int_type": "{given} is not a whole number",
    "bool_type": "{given} is neither true nor false",
    "string_type": "{given} is not text",
    "tuple_type": "{given} is not a list",
    "model_type": "{given} is not a group of fields",
    "literal_error": "{given} is not one of {expected}",
}


class BadField(BadInput):
    """A refused value, with its path such as `log[3].level`."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(f"{path}: {cause}" if path else cause)
        self.path, self.cause = path, cause


def build(model: type[RecordT], values: object, before: Record | None = None) -> RecordT:
    """A record of new input. What it takes over from `before` is not held to the bounds."""
    return within_bounds(as_stored(model, values), before)


def within_bounds(record: RecordT, before: Record | None = None) -> RecordT:
    if breach := bounds.first_new(record, before):
        raise BadField(breach.path, breach.cause)
    return record


def as_stored(model: type[RecordT], values: object) -> RecordT:
    """Check `values` against the types of `model` alone, naming the first thing wrong."""
    try:
        return model.model_validate(values)
    except ValidationError as refusal:
        error = refusal.errors(include_url=False)[0]
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
        given = repr(error["input"])
        given = given if len(given) <= 60 else given[:57] + "..."
        if error["type"] in _PLAIN:
            cause = _PLAIN[error["type"]].format(given=given, **error.get("ctx", {}))
        else:
            cause = re.sub("^Input", lambda _: given, error["msg"].removeprefix("Value error, "))
        raise BadField(path.removeprefix("."), cause) from None


def _group_at(model: type[Record], name: str) -> type[Record]:
    spec = describe(model).get(name)
    group: Any = spec.group if spec else model.model_fields[name].annotation
    assert issubclass(group, Record), f"{name} is not a group of fields"
    return group  # type: ignore[no-any-return]


def spec_at(model: type[Record], path: str) -> FieldSpec:
    """The field that a dotted path such as "site.mic_height" names."""
    name, _, rest = path.partition(".")
    return spec_at(_group_at(model, name), rest) if rest else describe(model)[name]


def value_at(record: Record | Mapping[str, Any] | None, path: str) -> Any:
    value: Any = record
    if isinstance(value, Mapping) and path in value:
        return value[path]
    for name in path.split("."):
        if value is not None:
            value = value.get(name) if isinstance(value, Mapping) else getattr(value, name)
    return value


def changed(record: RecordT, values: Mapping[str, Any]) -> RecordT:
    """`record` with new values at dotted paths."""
    fields: dict[str, Any] = dict(record)
    for path, value in values.items():
        *groups, name = path.split(".")
        place = fields
        for group in groups:
            place[group] = dict(place.get(group) or {})
            place = place[group]
        place[name] = value
    return build(type(record), _given(fields), record)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    """None takes an answer back, so the field returns to its default."""
    return {k: _given(v) if type(v) is dict else v for k, v in fields.items() if v is not None}


def with_entries(
    inspection: AnyInspection, model: type[Entry], entries: Iterable[Entry | Mapping[str, Any]]
) -> tuple[AnyInspection, list[Any]]:
    """The inspection with `entries` in its log, each in place of any with the same id; and the entries."""
    log = {entry.id: entry for entry in inspection.log}
    last: dict[str, str] = {}
    built = []
    for given in entries:
        entry = (
            given if isinstance(given, Entry) else build(model, _given(dict(given)), log.get(given.get("id")))
        )
        if not entry.id:
            id = free_id(entry.kind, [last[entry.kind]] if entry.kind in last else log)
            last[entry.kind] = id if id not in log else free_id(entry.kind, log)
            entry = entry.model_copy(update={"id": last[entry.kind]})
        log[entry.id] = entry
        built.append(entry)
    return changed(inspection, {"log": list(log.values())}), built


def with_entry(inspection: AnyInspection, entry: Entry) -> AnyInspection:
    return with_entries(inspection, type(entry), [entry])[0]


def numbered(inspection: AnyInspection) -> AnyInspection:
    """The inspection with an id on every entry."""
    if all(entry.id for entry in inspection.log):
        return inspection
    taken = [entry.id for entry in inspection.log]
    last: dict[str, str] = {}
    log = []
    for entry in inspection.log:
        if not entry.id:
            last[entry.kind] = free_id(entry.kind, [last[entry.kind]] if entry.kind in last else taken)
            entry = entry.model_copy(update={"id": last[entry.kind]})
        log.append(entry)
    return inspection.model_copy(update={"log": tuple(log)})
