"""No value of any field prints as Python. The fields are found by walking the models."""

import re
from datetime import UTC, date, datetime
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import pytest

from app.store.records import revisions
from compliance import procedures
from compliance.record.fields import Record

PYTHON = re.compile(r"datetime|tzinfo|\b(True|False)\b|\bb'|\w=|\('|\(\(|,\)|[{}<\[]")
# The two of a pair read alike wherever they can, as it is then that more of them is shown.
PAIRS = {
    str: ("a", "b"),
    bool: (False, True),
    int: (1, 2),
    float: (1.0, 1.0 + 1e-13),
    bytes: (b"\x89a", b"\x89b"),
    date: (date(2026, 7, 14), date(2026, 7, 15)),
    datetime: tuple(datetime(2026, 7, 14, 12, 0, 0, part, UTC) for part in (1000, 2000)),
}


def example(kind, side):
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Annotated, Union, UnionType):
        return example(next(part for part in parts if part is not NoneType), side)
    if origin is Literal:
        return parts[-side]
    if origin is tuple:
        return tuple(example(parts[0] if part is ... else part, side) for part in parts)
    if origin is dict:
        return {"side": example(parts[1], side)}
    if isinstance(kind, type) and issubclass(kind, Record):
        return kind.model_construct(**{n: example(i.annotation, side) for n, i in kind.model_fields.items()})
    return PAIRS.get(kind, PAIRS[str])[side]


def models(kind):
    if isinstance(kind, type) and issubclass(kind, Record):
        yield kind
        for name, info in kind.model_fields.items():
            if name not in ("sketch", "seal"):
                yield from models(info.annotation)
    for part in get_args(kind):
        yield from models(part)


@pytest.mark.parametrize("procedure", procedures.catalog())
def test_every_field_is_told_in_words(procedure):
    whole = procedures.find(procedure).model
    for model in set(models(whole)):
        if model is not whole:
            assert not PYTHON.search(revisions._summary(example(model, 0))), model
        for name, info in model.model_fields.items():
            if model is whole and name in revisions._APART:
                continue
            one, other = (example(info.annotation, side) for side in (0, 1))
            for before, after in ((one, other), (one, None), (one, one)):
                edit = revisions._value_edit(model, name, "", before, after)
                assert not PYTHON.search(edit.before) and not PYTHON.search(edit.after), (model, edit)
