"""The open inspection's PDF, for the pages that show, save or print it."""

from __future__ import annotations

from collections.abc import Callable

from app.session.session import Session
from app.store.records.proposing import searched
from compliance import procedures
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import particulars


def as_filed(session: Session) -> AnyInspection:
    """As a file would hold it. Evaluating it is left to a job, as that can take seconds."""
    return session.current().model_copy(update={"now": None})


def report_source(session: Session) -> tuple[str, Callable[[], bytes]]:
    """The file's name, and the work that makes the PDF."""
    inspection, paper = as_filed(session), session.paper

    def make() -> bytes:
        from compliance.reports.pdf import report_or_notice

        if inspection.seal and (signed := session.store.signed_report(session.id)):
            return signed
        # With the sound that is still going on, which is stored once it is over.
        whole = searched(inspection)
        return report_or_notice(whole, procedures.evaluate(whole), paper, reprint=True)

    return particulars.file_name(inspection), make
