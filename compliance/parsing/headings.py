"""The headings of a small table: which column holds what, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from compliance.parsing import date_columns, number_columns, units, vocabulary
from compliance.parsing.vocabulary import words

# Headings in English, German, French and Italian, as `words` gives them. The first that fits a column has it.
WHEN = {
    "end": r"^(end|to|until|bis|ende|fin|fine)\b|\bend (time|date)|\btime end",
    "time": r"(?<!passing )(?<!by )\b"
    r"(time|timestamp|datetime|start|from|zeit|uhrzeit|zeitstempel|von|heure|ora|orario)\b",
    "date": r"\b(date|day|datum|tag|data|giorno|jour)\b",
}
SPEED = r"speed|geschw|vitesse|velocit|^v\b"
TEMPERATURE = r"temp(?![os]\b)"
# Headings are looked for in this many rows from the top.
ROWS_SEARCHED = 60
# The level reader's wider words, for a table in which `WHEN` finds no times.
_WHEN_IN_LOGS = {
    "end": (vocabulary.END,),
    "time": (vocabulary.TIME, vocabulary.START),
    "date": (vocabulary.DATE,),
}
_UNIT = re.compile(
    r"km ?/ ?h|kmh|kph|m ?/ ?s|mph|knots|\bkts?\b|\bkn\b|[°º] ?[cf]\b|(?<![a-z])(?:km|m|ft|s|min|f)\b", re.I
)


def heading_of(cell: str, headings: Mapping[str, str]) -> str | None:
    text = words(cell[:200])
    return next((key for key, pattern in headings.items() if re.search(pattern, text)), None)


def columns_of(row: Sequence[str], headings: Mapping[str, str]) -> dict[str, int]:
    """The first column that fits each of `headings`."""
    columns: dict[str, int] = {}
    for column, cell in enumerate(row):
        if (key := heading_of(cell, headings)) is not None:
            columns.setdefault(key, column)
    return columns


def time_columns(
    row: Sequence[str], below: Sequence[Sequence[str]], taken: Collection[int]
) -> dict[str, int]:
    """The columns that are named as a level log names its times, and have dates or times `below`."""
    columns: dict[str, int] = {}
    for column, cell in enumerate(row):
        name = number_columns.plain(cell[:200])
        keys = [key for key, patterns in _WHEN_IN_LOGS.items() if any(each.search(name) for each in patterns)]
        if keys and column not in taken and any(date_columns.form_of(cell_at(r, column)) for r in below):
            columns.setdefault(keys[0], column)
    return columns


def cell_at(row: Sequence[str], column: int) -> str:
    """Empty past the end of the row."""
    return row[column] if column < len(row) else ""


def without_unit(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0]


def bracketed_unit(heading: str) -> str | None:
    found = re.search(r"[(\[](.*)[)\]]", heading)
    return found[1] if found else None


def unit_in(heading: str, dimension: units.Dimension) -> str | None:
    """The first unit of `dimension` that stands anywhere in a heading."""
    found = (units.named(text, dimension) for text in _UNIT.findall(heading.replace("_", " ")))
    return next(filter(None, found), None)


def not_used(names: Sequence[str]) -> str:
    more = f", and {len(names) - 8:,} more" if len(names) > 8 else ""
    return f"Not used: {', '.join(name[:40] for name in names[:8])}{more}."
