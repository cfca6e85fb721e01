"""The tests of a visit lie on one day, and share nothing while a date is corrected in only some."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.session import visit_fields
from app.session.visit_start import name_of
from compliance.errors import BadInput
from compliance.judging.readings.names import listed
from compliance.record.inspection import AnyInspection
from compliance.record.typed_times import day_of

if TYPE_CHECKING:
    from app.store import Store


def apart(one: AnyInspection, other: AnyInspection) -> bool:
    """Where neither states a date, the visit only went on past midnight."""
    days = day_of(one), day_of(other)
    return bool(one.test_date or other.test_date) and None not in days and days[0] != days[1]


def dated(tests: Sequence[AnyInspection]) -> str:
    """ "A and B are dated 2026-07-14"."""
    days = listed(sorted({str(day_of(test)) for test in tests}), 3)
    return f"{listed([name_of(test) for test in tests], 3)} {'are' if len(tests) > 1 else 'is'} dated {days}"


def not_reached(tests: Sequence[AnyInspection]) -> str:
    return f"{dated(tests)}, so this change was not made there. Put the dates right on the first step."


def move(store: Store, ids: Sequence[str], lead: AnyInspection) -> tuple[list[str], list[str]]:
    """To the day of `lead`. Gives the ids of those that moved, and a sentence for each that could not."""
    lead, paths = lead.model_copy(update={"test_date": day_of(lead)}), ["test_date"]
    moved, refusals = [], []
    for id in ids:
        test = store.load(id)
        try:
            test = visit_fields.followed(test, lead, paths)
            store.save(id, test, ", ".join(lead.inspectors), visit_fields.reason(lead, paths))
            moved.append(id)
        except BadInput as error:
            refusals.append(f"{name_of(test)} keeps its date: {str(error).rstrip('.')}.")
    return moved, refusals
