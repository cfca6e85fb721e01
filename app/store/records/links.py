"""Both ends of the link between a test and its retest or follow-up. Only the later one holds it."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from sqlalchemy import select

from app.store.records import parts, register
from app.store.records.register import Summary
from app.store.sqlite import schema
from app.store.sqlite.rows import ReadView, plain, sha256
from compliance.errors import BadInput
from compliance.record.earlier_test import EarlierTest, Relation
from compliance.record.editing import as_stored

if TYPE_CHECKING:
    from app.store.records.inspections import StoredInspections

_FOLLOWS, _NUMBER = parts.named("fields", "follows"), parts.named("fields", "report_number")


def _field(view: ReadView, id: str, name: str) -> object:
    """None also where the row is altered, which must not hide the others."""
    part = view.part(id, name)
    try:
        return json.loads(content) if part and (content := part.content()) else None
    except ValueError:
        return None


def _is_named(link: EarlierTest, one: Summary, ids: set[str], number: object) -> bool:
    if link.report_number and number:
        return link.report_number == number
    # With no report number, an inspection file is known by what was tested, where and when.
    facts = (link.procedure, link.started, plain(link.location or ""), plain(link.equipment or ""))
    return link.id in ids or facts == (one.procedure, one.started, one.location, one.equipment)


def _ids(view: ReadView, id: str) -> set[str]:
    """Its own, and those of the versions that it amends."""
    found: set[str] = set()
    earlier: str | None = id
    while earlier and earlier not in found:
        card = view.find(earlier)
        found |= {earlier, card["origin"]} if card else {earlier}
        earlier = card["amends"] if card else None
    return found


def earlier(store: StoredInspections, link: EarlierTest, but: str = "") -> Summary | None:
    """The test that a link names, in its latest version. None if it is not in this store."""
    with store.rows.view() as view:
        found = []
        if link.report_number:
            found = register.search(view, None, holding=(_NUMBER, sha256(parts.encode(link.report_number))))
        if not found:
            day = link.started.date() if link.started else None
            same_day = register.search(view, None, procedure=link.procedure, since=day, until=day)
            by_id = register.search(view, None, text=link.id) if link.id else []
            found = [
                one
                for one in (*by_id, *same_day)
                if _is_named(link, one, _ids(view, one.id), _field(view, one.id, _NUMBER))
            ]
    return max((one for one in found if one.id != but), key=lambda one: one.version, default=None)


def later(store: StoredInspections, id: str) -> list[tuple[Relation, Summary]]:
    """The tests that name this one, oldest first, each in its latest version."""
    cards, rows, found = schema.cards, schema.parts, []
    holds_link = select(rows.c.name).where(rows.c.inspection == cards.c.id, rows.c.name == _FOLLOWS).exists()
    own = store.summary(id)
    with store.rows.view() as view:
        ids, number = _ids(view, id), _field(view, id, _NUMBER)
        for other in view.connection.scalars(select(cards.c.id).where(holds_link, cards.c.id != id)).all():
            try:
                link = as_stored(EarlierTest, _field(view, other, _FOLLOWS))
            except BadInput:
                continue
            if _is_named(link, own, ids, number):
                listed = register.search(view, None, text=other)
                found += [(link.relation, one) for one in listed if one.id == other and not one.amended]
    return sorted(found, key=lambda pair: pair[1].started)
