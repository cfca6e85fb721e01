"""Lists of names and readings, as findings word them."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from compliance.judging.readings.reading import Reading

_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,9})(.*)", re.DOTALL)


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence: "1, 2 and 3", or "1, 2, 3 and 27 more"."""
    shown = [*names] if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def named(readings: Sequence[Reading[Any]]) -> str:
    """Readings for the start of a sentence: "Event 3", "Events 3 and 4, and background B1"."""
    by_kind: dict[str, list[str]] = {}
    for reading in readings:
        by_kind.setdefault(reading.entry.kind, []).append(reading.entry.id)
    kinds = (f"{kind}{'s' * (len(ids) > 1)} {listed(ids)}" for kind, ids in by_kind.items())
    words = (" and " if len(readings) == 2 else ", and ").join(kinds)
    return words[:1].upper() + words[1:]


def _parts(id: str) -> tuple[str, int, bool]:
    """Its letters, its number, and whether it is no more than those."""
    if (found := _NUMBERED.fullmatch(id)) is None:
        return id, -1, False
    return found[1], int(found[2]), id == f"{found[1]}{int(found[2])}"


def irregular(ids: Iterable[str]) -> set[tuple[str, int]]:
    """The numbers of ids such as "3a" and "03", which a reader would take to lie within "1 to 6"."""
    return {(letters, number) for letters, number, plain in map(_parts, ids) if not plain}


def in_runs(ids: Iterable[str], apart: Collection[tuple[str, int]] = (), most: int = 40) -> str:
    """Exactly these ids: "1 to 4, 6, 7". A span holds every number between its ends, and none `apart`."""
    runs: list[list[str]] = []
    due = None
    for id in sorted(ids, key=_parts):
        letters, number, plain = _parts(id)
        joins = plain and (letters, number) not in apart
        if joins and (letters, number) == due:
            runs[-1].append(id)
        else:
            runs.append([id])
        due = (letters, number + 1) if joins else None
    words = ", ".join(", ".join(run) if len(run) <= 3 else f"{run[0]} to {run[-1]}" for run in runs[:most])
    return f"{words} and {sum(map(len, runs[most:])):,} more" if runs[most:] else words
