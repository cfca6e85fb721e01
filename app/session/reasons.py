"""The changes that still lack a reason, and how they are named when one is asked for."""

from __future__ import annotations

from collections.abc import Sequence

from app.store.records.revisions import AUTOMATIC
from compliance.guide.loose_ends import LooseEnd
from compliance.guide.places import Place
from compliance.record.evidence import AMENDED, Revision

_MOST_NAMED = 3


def unexplained(revisions: Sequence[Revision], since: int = 0) -> list[int]:
    """By number. What an earlier version sealed stays as it was sealed."""
    amended = (n for n, one in enumerate(revisions) if one.what == AMENDED)
    first = max([since, *amended])
    return [n for n, one in enumerate(revisions[first:], first) if not one.why and one.who != AUTOMATIC]


def _short(words: str) -> str:
    words = " ".join(words.split()) or "empty"
    return words if len(words) <= 40 else f"{words[:39]}…"


def _named(one: Revision) -> str:
    return f"{one.what}, {_short(one.before)} → {_short(one.after)}" if one.after else one.what


def named(revisions: Sequence[Revision], numbers: Sequence[int]) -> str:
    more = len(numbers) - _MOST_NAMED
    words = "; ".join(_named(revisions[number]) for number in numbers[:_MOST_NAMED])
    return f"{words}; and {more} more made with them" if more > 0 else words


def loose_ends(revisions: Sequence[Revision]) -> list[LooseEnd]:
    return [
        LooseEnd(f"No reason is given for {named(revisions, [n])}", None, Place("sign", f"revisions.{n}"))
        for n in unexplained(revisions)
    ]
