"""Finding a unit's row in the limit tables of its edition."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import resources
from compliance.acoustics.decibels import rounded
from compliance.judging.limits import Limit
from compliance.parsing import units
from compliance.procedures.tsi.common.rule.unit import POWERED, Unit

_BOUNDS = {"below": operator.lt, "up_to": operator.le, "above": operator.gt}
_OTHER_POWER = {
    one: other
    for pair in (("emu", "dmu"), ("electric-locomotive", "diesel-locomotive"), ("electric-otm", "diesel-otm"))
    for one, other in (pair, pair[::-1])
}


@dataclass(frozen=True)
class TableRow:
    """What a table says of one unit: a limit, that there is none, or which fact it needs first."""

    limit: Limit | None = None
    words: str = ""
    citation: str = ""
    lacking: str | None = None
    # The subject's field that holds that fact, and the limits that its values could give.
    field: str = ""
    possible: tuple[Limit | None, ...] = ()

    def __str__(self) -> str:
        if self.lacking:
            return f"needs {self.lacking}"
        return f"{self.limit.value:g} dB(A), for {self.words}" if self.limit else f"none: {self.words}"


def _look_up(unit: Unit, name: str) -> TableRow:
    if unit.edition is None or unit.category is None:
        return TableRow(lacking="the edition" if unit.edition is None else "the vehicle's category")
    edition = resources.table("limits", f"tsi-{unit.edition}")
    table: dict[str, Any] = edition.get(name, {})
    figures: dict[str, tuple[Any, str]] = {
        "power": (unit.power and round(units.kilowatts(unit.power), 6), "the power"),
        "speed": (unit.top_speed, "the top speed"),
        "apl": (unit.apl, "the number of axles" if unit.axles is None else "the length over buffers"),
        "axle_load": (unit.axle_load, "the axle load"),
    }
    for row in (*edition["everywhere"], *table.get("rows", ())):
        if unit.category not in row.get("units", [unit.category]):
            continue
        if any(getattr(unit, claim) != value for claim, value in row.get("claims", {}).items()):
            continue
        ranges = [
            (figures[key][0], key, kind, edge) for key in figures for kind, edge in row.get(key, {}).items()
        ]
        if any(figure is not None and not _BOUNDS[kind](figure, edge) for figure, _, kind, edge in ranges):
            continue
        if lacking := next((key for figure, key, _, _ in ranges if figure is None), None):
            return TableRow(lacking=figures[lacking][1], field=lacking)
        citation = row.get("citation") or table["citation"]
        limit = Limit(row["value"], citation, edition["since"]) if "value" in row else None
        return TableRow(limit, row["words"], citation)
    return TableRow(None, "the table has no row for this category", table.get("citation", edition["title"]))


def _with_both_powers(unit: Unit, name: str, row: TableRow) -> TableRow:
    twin = {"category": _OTHER_POWER[str(unit.category)], "power": unit.other_power}
    other = _look_up(unit.model_copy(update=twin), name)
    if other.lacking:
        return (
            TableRow(lacking="the power of the other kind", field="other_power")
            if other.field == "power"
            else other
        )
    if row.limit and other.limit and other.limit.value > row.limit.value:
        return replace(other, words=f"{other.words}, the laxer with both powers running")
    return row


def _after_renewal(unit: Unit, name: str, row: TableRow) -> TableRow:
    """A renewed unit may also stay as loud as it was, unless it is a wagon with changed brakes."""
    before = getattr(unit.before_renewal, name.replace("-", "_"), None)
    if unit.before_renewal is None or row.limit is None or before is None:
        return row
    if (before := rounded(before, 1 if name in ("horn", "maximum-speed") else 0)) <= row.limit.value:
        return row
    if unit.category == "wagon" and name == "pass-by" and not unit.before_renewal.same_brakes:
        return row
    citation = "UTP NOI 7.6.1" if unit.category == "wagon" else "UTP NOI 7.6.2"
    words = "a renewed unit that is no louder than before"
    return TableRow(replace(row.limit, value=before, citation=citation), words, citation)


def table_row(unit: Unit, name: str) -> TableRow:
    """The unit's row in the table `name`, such as "starting", with every relief that it has claimed."""
    row = _look_up(unit, name)
    if row.limit and unit.edition == "2023" and unit.both_powers and unit.category in POWERED:
        return _with_both_powers(unit, name, row)
    return _after_renewal(unit, name, row) if unit.edition == "2011" and unit.renewed else row


def _trials(unit: Unit, name: str, field: str) -> Iterator[Unit]:
    """The unit with a missing fact set at each edge that the table has for it, and on either side."""
    rows = resources.table("limits", f"tsi-{unit.edition}")[name]["rows"]
    edges = {edge for row in rows for edge in row.get(field.removeprefix("other_"), {}).values()}
    for value in (edge * factor for edge in sorted(edges) for factor in (0.99, 1, 1.01)):
        facts: dict[str, dict[str, object]] = {
            "speed": {"max_speed": f"{value:g} km/h"},
            "apl": {"axles": round(value * 1000), "length": "1000 m"},
            "axle_load": {"axle_load": value},
        }
        yield unit.model_copy(update=facts.get(field, {field: f"{value:g} kW"}))


def possible_row(unit: Unit, name: str) -> TableRow:
    """The same, with the limits that could hold while a fact that decides the row is missing."""
    row = table_row(unit, name)
    if not row.field:
        return row
    found = [possible_row(trial, name) for trial in _trials(unit, name, row.field)]
    return replace(
        row, possible=tuple(dict.fromkeys(x for each in found for x in each.possible or (each.limit,)))
    )
