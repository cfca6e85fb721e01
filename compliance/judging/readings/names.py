"""Lists of names and readings, as findings word them."""

from collections.abc import Sequence
from typing import Any

from compliance.judging.readings.reading import Reading


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence: "1, 2 and 3", or "1, 2, 3 and 27 more"."""
    shown = [*names] if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def named(readings: Sequence[Reading[Any]]) -> str:
    """Readings for the start of a sentence: "Event 3", "Events 3, 4 and 5"."""
    if len(readings) > 1 and len({reading.entry.kind for reading in readings}) == 1:
        return f"{readings[0].entry.kind.capitalize()}s {listed([r.entry.id for r in readings])}"
    return listed([reading.entry.name for reading in readings])
