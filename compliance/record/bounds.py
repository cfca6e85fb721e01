"""What new input may hold: the bounds of each field's quantity, and the limits of docs/limits.md.

They are no part of a field's type, since whatever was stored must open, even if it is out of bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any, get_args

from compliance.parsing import units
from compliance.record.fields import Record, Within, describe
from compliance.record.inspection import Entry
from compliance.record.photos import LARGEST_FILE

LONGEST_TEXT = 100_000
MOST_ENTRIES = 100_000
MOST_VALUES = 1_000_000
MOST_PICTURES = 500
LONGEST_READING_DAYS = 400
FIRST_YEAR, LAST_YEAR = 1800, 2200

# For a field that declares no bounds of its own.
_ANY_NUMBER = Within(-1e9, 1e9)
_USUAL = {units.DURATION: Within("0 s", "10000 h")}
# In the base unit. Dividing by less overflows what is worked out from it.
_SMALLEST = 1e-6
# Trackside writes these itself.
_OWN = ("histories", "revisions", "seal", "now")


@dataclass(frozen=True)
class Breach:
    """A value that is out of bounds."""

    # Such as "log[3].speed".
    path: str
    cause: str
    label: str = ""


@dataclass(frozen=True)
class _Bounds:
    label: str
    within: Within | None
    dimension: units.Dimension | None

    def refusal(self, value: object) -> str | None:
        if isinstance(value, str):
            if len(value) > LONGEST_TEXT:
                return f"the text has {len(value):,} characters; the limit is {LONGEST_TEXT:,}"
            return self._of_quantity(value, self.dimension) if self.dimension else None
        if isinstance(value, int | float):
            within: Any = self.within or _ANY_NUMBER
            if not within.least <= value <= within.most:
                return f"{value!s:.30} is not possible ({within.least:,.10g} to {within.most:,.10g})"
        elif isinstance(value, date) and not isinstance(value, datetime):
            if not FIRST_YEAR <= value.year <= LAST_YEAR:
                return f"{value} is not a possible date (the years {FIRST_YEAR} to {LAST_YEAR})"
        elif isinstance(value, bytes) and len(value) > LARGEST_FILE:
            return f"the picture is over {LARGEST_FILE // 1_000_000} MB; save a smaller copy"
        return None

    def _of_quantity(self, text: str, dimension: units.Dimension) -> str | None:
        size = units.in_base_unit(text, dimension)
        if 0 < size < _SMALLEST and dimension.least == 0:
            return f"{text[:40]!r} is too small to be a {dimension.name}"
        if within := self.within or _USUAL.get(dimension):
            least, most = (units.in_base_unit(str(end), dimension) for end in (within.least, within.most))
            if not least <= size <= most:
                return f"{text[:40]!r} is not possible here ({within.least} to {within.most})"
        return None


def _marks(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield argument
        yield from _marks(argument)


@cache
def _bounds_of(model: type[Record]) -> dict[str, _Bounds]:
    found, specs = {}, describe(model)
    for name, info in model.model_fields.items():
        marks = [*info.metadata, *_marks(info.annotation)]
        found[name] = _Bounds(
            specs[name].question.on_paper if name in specs else "",
            next((mark for mark in marks if isinstance(mark, Within)), None),
            next((mark for mark in marks if isinstance(mark, units.Dimension)), None),
        )
    return {name: bounds for name, bounds in found.items() if name not in _OWN}


def too_many(name: str, count: int, *, of_records: bool) -> str | None:
    """Why a list is too long, if it is."""
    most = MOST_PICTURES if name == "attachments" else MOST_ENTRIES if of_records else MOST_VALUES
    return f"it has {count:,} items; the limit is {most:,}" if count > most else None


def _in_value(path: str, value: object, before: object, bounds: _Bounds) -> Iterator[Breach]:
    if isinstance(value, Record):
        yield from breaches(value, before if isinstance(before, Record) else None, f"{path}.")
    elif isinstance(value, tuple):
        old = before if isinstance(before, tuple) else ()
        of_records = bool(value) and isinstance(value[0], Record)
        if len(value) > len(old) and (cause := too_many(path, len(value), of_records=of_records)):
            yield Breach(path, cause, bounds.label)
        known = set(map(id, old))
        for place, item in enumerate(value):
            if id(item) not in known:
                yield from _in_value(f"{path}[{place}]", item, None, bounds)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _in_value(f"{path}.{key:.40}", item, None, bounds)
    elif cause := bounds.refusal(value):
        yield Breach(path, cause, bounds.label)


def breaches(record: Record, before: Record | None = None, prefix: str = "") -> Iterator[Breach]:
    """Every value that is out of bounds, passing over those that `record` shares with `before`."""
    values, old = vars(record), {} if before is None else vars(before)
    for name, bounds in _bounds_of(type(record)).items():
        if (value := values.get(name)) is not None and value is not old.get(name):
            yield from _in_value(prefix + name, value, old.get(name), bounds)
    if isinstance(record, Entry) and record.kind in ("event", "background"):
        days = (record.span[1] - record.span[0]) / 86400
        if days > LONGEST_READING_DAYS:
            cause = f"it would last {days:,.0f} days, and the limit is {LONGEST_READING_DAYS}; check the year"
            yield Breach(prefix + ("end" if record.end else "interval"), cause, record.name.strip())


def first_new(record: Record, before: Record | None) -> Breach | None:
    """A value that `before` held already is not new, so that it never stands in the way of another edit."""
    held: set[str] | None = None
    for breach in breaches(record, before):
        if held is None:
            held = set() if before is None else {each.cause for each in breaches(before)}
        if breach.cause not in held:
            return breach
    return None
