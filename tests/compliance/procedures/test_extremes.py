"""The most extreme values that each field accepts go through evaluation and PDF.

The fields are found by walking the models, so a new one is covered as soon as it is declared. Each procedure
takes its own fields and a seeded share of the common ones; with TRACKSIDE_EXTREMES=all, it takes every one.
"""

import copy
import json
import os
import random
from datetime import date, datetime
from types import NoneType
from typing import Annotated, Literal, get_args, get_origin

import pytest

from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record import bounds
from compliance.record.fields import HIGHEST_LEVEL, LOWEST_LEVEL, Record, Within
from compliance.record.inspection import Entry, Inspection
from compliance.reports.pdf import report_bytes
from compliance.reports.sheets import sheets_of
from tests.compliance.procedures import test_principles as examples

EVERYTHING = os.environ.get("TRACKSIDE_EXTREMES") == "all"
TEXTS = ["", "half \ud83d pair \0 <b>& =1+1\n" + "W" * 300]
DAYS = ["0001-01-01", f"{bounds.FIRST_YEAR}-01-01", f"{bounds.LAST_YEAR}-12-31", "9999-12-31"]
TIMES = ["1970-01-01T00:00:00+23:59", "2200-12-31T23:59:59-23:59"]
# Written by Trackside, and with tests of their own.
NOT_ENTERED = {"format", "procedure", "histories", "seal", "now"}


def _parts(annotation):
    """The types and marks of an annotation, at any depth."""
    yield annotation
    yield from getattr(annotation, "metadata", ())
    for argument in get_args(annotation) if get_origin(annotation) is not Literal else ():
        yield from _parts(argument)


def _candidates(parts):
    """In rising order, from beyond the bounds to beyond them."""
    within = [end for mark in parts if isinstance(mark, Within) for end in (mark.least, mark.most)]
    if dimension := next((mark for mark in parts if isinstance(mark, units.Dimension)), None):
        unit = next(unit for unit, size in dimension.sizes.items() if size == 1)
        sizes = {dimension.least, dimension.most, 0, 1e-6, 1e-200, 1e-3, 3.6e7}
        sizes |= {units.in_base_unit(end, dimension) for end in within}
        return [f"{size:.{200 if size == 1e-200 else 6}f} {unit}" for size in sorted(sizes)]
    if float in parts or int in parts:
        ends = {getattr(mark, name, None) for mark in parts for name in ("ge", "gt", "le", "lt")} - {None}
        ends |= {*within, 0, LOWEST_LEVEL, HIGHEST_LEVEL, -1e300, -1e9, 1e9, 1e300}
        return sorted({*ends, 1e-300} if float in parts else set(map(int, ends)))
    if literals := [value for part in parts if get_origin(part) is Literal for value in get_args(part)]:
        return literals
    kinds = {datetime: TIMES, date: DAYS, bool: [False, True], str: TEXTS}
    return next((values for kind, values in kinds.items() if kind in parts), [])


def fields(model, held, path=(), common=False):
    """Each field's path in the document, its candidates, and whether all procedures have it."""
    for name, info in model.model_fields.items():
        if name in NOT_ENTERED:
            continue
        parts = [p for p in _parts(Annotated[info.annotation, info]) if p is not NoneType]
        many, value = any(get_origin(part) is tuple for part in parts), (held or {}).get(name)
        shared = common or (issubclass(model, Inspection) and name not in ("subject", "log"))
        shared = shared or (issubclass(model, Entry) and name in Entry.model_fields)
        if group := next((p for p in parts if isinstance(p, type) and issubclass(p, Record)), None):
            if not many:
                yield from fields(group, value, (*path, name), shared)
                continue
            # In the log, the last entry of each kind.
            for kind, place in {item.get("kind"): n for n, item in enumerate(value or [{}])}.items():
                item, other = value[place] if value else {}, name == "log" and kind != "event"
                yield from fields(group, item, (*path, name, place), shared or other)
        elif not any(get_origin(part) is dict for part in parts):
            values = _candidates(parts)
            yield (*path, name), [[one] * len(value or "12") for one in values] if many else values, shared


def put(document, path, value):
    document = copy.copy(document) or ([{}] if isinstance(path[0], int) else {})
    if path[1:]:
        value = put(document[path[0]] if isinstance(path[0], int) else document.get(path[0]), path[1:], value)
    document[path[0]] = value
    return document


def accepted(document):
    try:
        inspection = inspection_file.from_document(document)
    except BadInput:
        return None
    return None if next(bounds.breaches(inspection), None) else inspection


def extremes(document, path, candidates):
    """The two lowest that are accepted, since zero is often a case of its own, and the highest."""
    taken = [(value, found) for value in candidates if (found := accepted(put(document, path, value)))]
    return taken[:2] + taken[2:][-1:]


def _examples():
    names = sorted(examples.NAMES, key=lambda name: len(examples._base(name)["log"]), reverse=True)
    first = {examples._base(name)["procedure"]: name for name in reversed(names)}
    return sorted({*first.values(), *(examples.MADE if EVERYTHING else ())})


@pytest.mark.parametrize("name", _examples())
def test_every_fields_extremes_are_evaluated_and_printed(name):
    document, draw = dict(examples._base(name)), random.Random(name)
    document["histories"] = inspection_file.from_document(document).histories
    if document["procedure"] in ("monitoring.rail", "monitoring.road"):
        # Without a law, the receiver's fields play no part.
        law = {"law": "swiss", "sensitivity": "II", "swiss_value": "impact", "attenuation": 3.0}
        document = put(document, ("subject", "limits"), law)
    faults, together = [], document

    def tried(what, inspection, printed):
        try:
            evaluation = procedures.evaluate(inspection)
            json.dumps(evaluation.to_document(), allow_nan=False)
            if printed:
                assert report_bytes(inspection, evaluation).startswith(b"%PDF")
            elif EVERYTHING:
                sheets_of(inspection, evaluation)
        except Exception as error:
            faults.append(f"{what!s:.150}: {error!r:.150}")

    for path, candidates, common in fields(procedures.find(document["procedure"]).model, document):
        if common and not EVERYTHING and draw.random() > 0.06:
            continue
        found = extremes(document, path, candidates)
        for value, inspection in found:
            tried((path, value), inspection, printed=False)
        if found and accepted(further := put(together, path, draw.choice(found)[0])):
            together = further
    tried("all together", accepted(together), printed=True)
    assert not faults, "\n".join(faults)
