"""The locomotive numbers that a record holds beside its card's, as in a consist or a fleet's tests.

They are read from the parts themselves, so whatever was ever stored or imported is found.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import unquote

from sqlalchemy import ColumnElement, Select, Text, case, cast, func, or_, select, true

from app.store.sqlite.rows import ReadView
from app.store.sqlite.schema import cards, parts

# By procedure: how the names of the parts begin, and the field in them.
_WHERE = {
    "fra.line-haul": ("log/", "number"),
    "fra.locomotive-horn": ("fields/subject.", "serial"),
    "fra.cab": ("fields/subject.", "serial"),
    "fra.cab-fleet": ("fields/subject.", "locomotive"),
}


def _numbers() -> Iterator[tuple[str, Select[Any, Any, Any], ColumnElement[Any]]]:
    for procedure, (beginning, field) in _WHERE.items():
        text = cast(parts.c.body, Text)
        # An altered row must not hide the others.
        tree = func.json_tree(case((func.json_valid(text) == 1, text), else_="{}")).table_valued(
            "key", "atom"
        )
        query = select(parts.c.inspection, parts.c.name, tree.c.atom).select_from(parts.join(tree, true()))
        named = parts.c.name.between(beginning, beginning + "\x7f"), func.instr(text, f'"{field}"') > 0
        yield procedure, query.where(*named, tree.c.key == field), tree.c.atom


def holding(word: str) -> ColumnElement[bool]:
    """For a query of the cards: one of the record's numbers holds `word`, which is folded."""
    return or_(
        *(
            (cards.c.procedure == procedure)
            & query.where(
                parts.c.inspection == cards.c.id, func.instr(func.folded(number), word) > 0
            ).exists()
            for procedure, query, number in _numbers()
        )
    )


def numbers_in(view: ReadView, id: str, procedure: str) -> dict[str, Sequence[str]]:
    """Each number, with the ids of the entries that name it."""
    found: dict[str, Sequence[str]] = {}
    for query in (query for name, query, _ in _numbers() if name == procedure) if procedure in _WHERE else ():
        for _, part, number in view.connection.execute(query.where(parts.c.inspection == id)):
            entry = [unquote(part[4:].removesuffix(".json"))] if part.startswith("log/") else []
            found[str(number)] = [*found.get(str(number), ()), *entry]
    return found
