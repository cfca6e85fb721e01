"""Checklists, kept as data in `resources/checklists`."""

from dataclasses import dataclass
from functools import cache

import resources


@dataclass(frozen=True)
class Checklist:
    title: str
    citation: str
    # Wording by item id, "checklist.item". Inspections store the ids, so an id never changes its meaning.
    items: dict[str, str]
    # Those whose paper checklist it ends, with what the wizard otherwise does.
    by_hand_for: tuple[str, ...] = ()


@cache
def checklists() -> dict[str, Checklist]:
    return {
        key: Checklist(
            data["title"],
            data["citation"],
            {f"{key}.{k}": v for k, v in data["items"].items()},
            tuple(data.get("by_hand_for", ())),
        )
        for name in resources.names("checklists")
        for key, data in resources.table("checklists", name).items()
    }
