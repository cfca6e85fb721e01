"""A railroad or place that differs between the tests of a visit by what looks like a slip in typing."""

from __future__ import annotations

import re
from collections.abc import Sequence

from app.session.visit_start import name_of
from compliance.guide.loose_ends import LooseEnd
from compliance.guide.places import Place
from compliance.guide.procedure import find
from compliance.record.inspection import AnyInspection

_FIELDS = {"railroad": "railroad", "location": "place"}
# Shorter words differ by a letter on purpose: CN and CP, Room A and Room B.
_SHORTEST = 3


def _one_key_apart(one: str, other: str) -> bool:
    """Of two words that differ: a letter changed, added or left out, or two swapped."""
    same = next(n for n in range(len(one) + 1) if one[n : n + 1] != other[n : n + 1])
    a, b = one[same:], other[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[:2][::-1] and a[2:] == b[2:])


def likely_slip(one: str, other: str) -> bool:
    first, second = (re.findall(r"\w+", text.casefold()) for text in (one, other))
    if "".join(first) == "".join(second):
        return one.strip() != other.strip()
    if len(first) != len(second):
        return False
    (a, b), *more = (pair for pair in zip(first, second, strict=True) if pair[0] != pair[1])
    if more or not (a + b).isalpha():
        return False
    return a == b[::-1] or (max(len(a), len(b)) >= _SHORTEST and _one_key_apart(a, b))


def loose_ends(inspection: AnyInspection, others: Sequence[AnyInspection]) -> list[LooseEnd]:
    """Each leads to the field in `inspection`."""
    found, steps = [], find(inspection.procedure).steps
    for path, noun in _FIELDS.items():
        own = getattr(inspection, path)
        spellings = {text: other for other in reversed(others) if (text := getattr(other, path))}
        for text, other in spellings.items():
            if own and likely_slip(own, text):
                step = next((step for step in steps if path in step.fields), steps[0])
                words = f'The {noun} is "{own}" here, but "{text}" in {name_of(other)}. Is one mistyped?'
                found.append(LooseEnd(words, "warning", Place(step.id, path)))
    return found
