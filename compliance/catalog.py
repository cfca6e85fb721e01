"""The list of procedures in `resources/procedures`, from which Home offers them without loading any."""

from dataclasses import dataclass
from functools import cache

import resources


@dataclass(frozen=True)
class Listing:
    id: str
    # In the inspector's words.
    title: str
    citation: str
    family: str
    # Where its `PROCEDURE` is, below `compliance.procedures`.
    module: str

    @property
    def laboratory(self) -> bool:
        """Whether its report is a laboratory's test report, and not a US inspector's."""
        return not self.id.startswith("fra.")


@dataclass(frozen=True)
class Family:
    title: str
    # The rules that its procedures follow.
    rules: str


@cache
def families() -> dict[str, Family]:
    """By the first part of their procedures' ids."""
    tables = {name: resources.table("procedures", name) for name in resources.names("procedures")}
    ordered = sorted(tables.items(), key=lambda pair: pair[1]["order"])
    return {name: Family(table["title"], table["rules"]) for name, table in ordered}


@cache
def catalog() -> dict[str, Listing]:
    tables = {name: resources.table("procedures", name) for name in resources.names("procedures")}
    return {
        f"{name}.{key}": Listing(
            f"{name}.{key}",
            listed["title"],
            listed["citation"],
            family["title"],
            f"{name}.{listed.get('module', key.replace('-', '_'))}",
        )
        for name, family in sorted(tables.items(), key=lambda pair: pair[1]["order"])
        for key, listed in family["procedures"].items()
    }
