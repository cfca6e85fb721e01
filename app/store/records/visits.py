"""The tests of one visit, and changing or discarding a test that is under way."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.store.records import drafts, parts, register
from app.store.records.inspections import StoredInspections
from app.store.records.register import Summary
from app.store.sqlite.rows import DISCARDED, Change, sha256
from compliance.catalog import catalog

if TYPE_CHECKING:
    from compliance.guide.conversion import Conversion


def tests_of(store: StoredInspections, visit: str | None, own: str | None = None) -> list[Summary]:
    """In the order in which they were begun, each once and in its latest version.

    A conflicting copy is left out, unless it is `own`, the open test: then it stands for the other.
    """
    if visit is None:
        return []
    part = parts.named("fields", "visit"), sha256(parts.encode(visit))
    with store.rows.view() as view:
        found = [one for one in register.search(view, None, holding=part) if not one.amended]
        rivals = {one.conflict_with for one in found if one.id == own}
        found = [one for one in found if one.id == own or not (one.conflict_with or one.id in rivals)]
        order = register.order_begun(view, [one.id for one in found])
    return sorted(found, key=lambda one: order.get(one.id, 0))


def discard(store: StoredInspections, id: str) -> None:
    """For a test that was only looked at. Only the journal keeps its id. It may raise `BadInput`."""
    assert not store.summary(id).signed
    store.stop_recording(id)
    store.rows.commit(Change(dropped={id}).note(id, DISCARDED))


def change_procedure(store: StoredInspections, id: str, conversion: Conversion, *, told: bool = True) -> None:
    """With a revision if it is to be `told`. What does not apply stays in the store as a removed item."""
    from app.store.records import revisions

    new = conversion.inspection
    with store.rows.editing:
        titles = catalog()[store.summary(id).procedure].title, catalog()[new.procedure].title
        made = [revisions.Edit("Procedure changed", *titles)]
        if conversion.left_out:
            made.append(revisions.Edit("Left out, as it does not apply", "; ".join(conversion.left_out)))
        new = revisions.revised(new, made * told, "", "Begun under another procedure")
        change = store.change_to(id, new, keep_old=told).add(drafts.noted(id, {}))
        store.rows.keep(change.mark(id, procedure=new.procedure, step=None, verdict=None))
