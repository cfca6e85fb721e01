"""The open inspection's PDF, for the pages that show, save or print it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from app.session.session import Session
from app.store import Store
from app.store.records.proposing import searched
from compliance import procedures
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import particulars


def as_filed(session: Session) -> AnyInspection:
    """As a file would hold it. Evaluating it is left to a job, as that can take seconds."""
    return session.current().model_copy(update={"now": None})


def _report(store: Store, id: str, inspection: AnyInspection, paper: str) -> bytes:
    from compliance.reports.pdf import report_or_notice

    if inspection.seal and (signed := store.signed_report(id)):
        return signed
    # With the sound that is still going on, which is stored once it is over.
    whole = searched(inspection)
    return report_or_notice(whole, procedures.evaluate(whole), paper, reprint=True)


def report_source(session: Session) -> tuple[str, Callable[[], bytes]]:
    """The file's name, and the work that makes the PDF."""
    inspection = as_filed(session)
    return particulars.file_name(inspection), partial(
        _report, session.store, session.id, inspection, session.paper
    )


def stored_report(store: Store, id: str, paper: str) -> tuple[str, bytes]:
    """The file's name and the PDF of a test that need not be open. It is work for a job."""
    inspection = store.load(id)
    return particulars.file_name(inspection), _report(store, id, inspection, paper)
