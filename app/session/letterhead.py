"""The agency or laboratory of this laptop, which each new inspection takes a copy of."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from compliance.catalog import catalog
from compliance.errors import BadInput
from compliance.record.editing import as_stored
from compliance.record.inspection import AnyInspection
from compliance.record.issuer import Issuer, new_report_number

if TYPE_CHECKING:
    from app.store import Store


def issuer(store: Store) -> Issuer:
    try:
        return as_stored(Issuer, store.setting("issuer", {}))
    except BadInput:
        return Issuer()


def keep(store: Store, entered: Issuer) -> None:
    store.set_setting("issuer", entered.model_dump(mode="json", exclude_defaults=True))


def issuer_for(store: Store, procedure: str) -> Issuer:
    """Only a laboratory's report has an approver and an uncertainty budget."""
    unused = {} if catalog()[procedure].laboratory else {"approver": None, "uncertainty": ()}
    return issuer(store).model_copy(update=unused)


def lacking(store: Store, inspection: AnyInspection) -> dict[str, object]:
    """By path, what was entered in Settings only after the inspection began. Nothing is replaced."""
    own, ours = inspection.issuer, issuer_for(store, inspection.procedure)
    if inspection.seal or inspection.simulated or own.organization not in (None, ours.organization):
        return {}
    return {f"issuer.{name}": value for name, value in ours if value and not getattr(own, name)}


def stamped(store: Store, inspection: AnyInspection) -> AnyInspection:
    """A new inspection with its report number. A simulated one keeps its example of an issuer."""
    own = inspection.issuer if inspection.simulated else issuer_for(store, inspection.procedure)
    return inspection.model_copy(update={"issuer": own, "report_number": new_report_number(date.today())})
