"""The changes that still lack a reason, and how they are named when one is asked for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from app.store.records.revisions import AUTOMATIC
from compliance.guide.loose_ends import LooseEnd
from compliance.guide.places import Place
from compliance.judging.readings.names import listed
from compliance.record.evidence import AMENDED, Revision
from compliance.record.inspection import Meter

_MOST_NAMED = 3
# What stood before a first entry that changed the verdict, or that of one row.
_WITH_VERDICT = re.compile(r"(Not entered); (verdict |.+: )(.+)")
_OF_A_METER = {
    "model": "model",
    "serial": "serial number",
    "type": "type",
    "lab_calibration": "laboratory date",
}


def unexplained(revisions: Sequence[Revision], since: int = 0) -> list[int]:
    """By number. What an earlier version sealed stays as it was sealed."""
    amended = (n for n, one in enumerate(revisions) if one.what == AMENDED)
    first = max([since, *amended])
    return [n for n, one in enumerate(revisions[first:], first) if not one.why and one.who != AUTOMATIC]


def _short(words: str) -> str:
    words = " ".join(words.split()) or "empty"
    return words if len(words) <= 40 else f"{words[:39]}…"


def _named(one: Revision) -> str:
    if not one.after:
        return one.what
    before, after, verdicts = one.before, one.after, ""
    if (was := _WITH_VERDICT.fullmatch(before)) and f"; {was[2]}" in after:
        after, _, verdict = after.rpartition(f"; {was[2]}")
        before, verdicts = was[1], f" ({was[2]}{was[3]} → {verdict})"
    return f"{one.what.replace(': ', ', ')}: {_short(before)} → {_short(after)}{verdicts}"


def named(revisions: Sequence[Revision], numbers: Sequence[int]) -> str:
    more = len(numbers) - _MOST_NAMED
    words = "; ".join(_named(revisions[number]) for number in numbers[:_MOST_NAMED])
    return f"{words}; and {more} more made with them" if more > 0 else words


def loose_ends(revisions: Sequence[Revision]) -> list[LooseEnd]:
    return [
        LooseEnd(f"No reason is given for {named(revisions, [n])}", None, Place("sign", f"revisions.{n}"))
        for n in unexplained(revisions)
    ]


def of_meter(old: Meter, changes: Mapping[str, object], told: Mapping[str, object]) -> str:
    """Where each new answer about a connected meter came from. It reported only what is `told`."""
    sources: dict[str, list[str]] = {}
    for name, words in _OF_A_METER.items():
        value = changes.get(f"meter.{name}", getattr(old, name))
        if value == getattr(old, name):
            continue
        if value is None:
            source = "emptied, as another meter was connected"
        elif value == told.get(name):
            source = "as the connected meter reported"
        else:
            source = "as entered for this meter in an earlier test"
        sources.setdefault(source, []).append(words)
    return ". ".join(f"{listed(names)} {source}".capitalize() for source, names in sources.items())
