"""The stored tests of a visit, read together: for their summary, and to be signed in one go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from app.session import reasons
from app.store.records import visits
from app.store.records.proposing import searched
from app.store.records.revisions import Edit
from compliance import procedures
from compliance.guide.loose_ends import LooseEnd, loose_ends, needs_statement
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.record.dates import days
from compliance.record.inspection import AnyInspection, Attestation

if TYPE_CHECKING:
    from app.store import Store

# The reason for a revision that the statement about the site makes.
STATED = "The signer's statement"


@dataclass(frozen=True)
class VisitTest:
    id: str
    inspection: AnyInspection
    evaluation: Evaluation

    @property
    def loose_ends(self) -> list[LooseEnd]:
        found = loose_ends(procedures.find(self.inspection.procedure), self.inspection, self.evaluation)
        return found + reasons.loose_ends(self.inspection.revisions)

    @property
    def lacks_statement(self) -> bool:
        return self.inspection.attestation is None and needs_statement(self.inspection, self.evaluation)


def enter_statement(store: Store, test: VisitTest, statement: Attestation, who: str) -> None:
    """The signer's one statement, in a test that is signed with the open one."""
    stored = store.load(test.id, histories=False)
    store.save(test.id, stored.model_copy(update={"attestation": statement}), who)
    if not statement.met and test.evaluation.verdict not in ("invalid", "incomplete"):
        before = f"Not entered; verdict {VERDICT_WORDS[test.evaluation.verdict]}"
        edit = Edit("Attestation", before, f"Not met: {statement.how}; verdict Invalid", STATED)
        store.revise(test.id, [edit], who, len(stored.revisions))


def read(store: Store, ids: Sequence[str]) -> list[VisitTest]:
    """It takes as long as opening them, so it belongs off the window's thread."""
    whole = ((id, searched(store.load(id))) for id in ids)
    return [VisitTest(id, inspection, procedures.evaluate(inspection)) for id, inspection in whole]


def summary_bytes(store: Store, visit: str | None, paper: str, own: str | None = None) -> bytes:
    from compliance.reports.paper.pages import Margins, bind
    from compliance.reports.sheets.visit import sheet

    tests = read(store, [one.id for one in visits.tests_of(store, visit, own)])
    first = tests[0].inspection
    margins = Margins(
        "The tests of one visit",
        " · ".join(filter(None, (days(first), first.location))),
        "A summary, which is not sealed.",
        any(test.inspection.is_simulated for test in tests),
    )
    return bind([sheet([(test.inspection, test.evaluation) for test in tests])], margins, paper)
