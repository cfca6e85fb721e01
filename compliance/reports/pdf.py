"""An inspection's sheets as a PDF."""

from pathlib import Path

from compliance import procedures
from compliance.evaluation import Evaluation
from compliance.inspection import AnyInspection
from compliance.reports.pages import Margins, bind
from compliance.reports.saving import save
from compliance.reports.sheets import sheets_of
from compliance.reports.sheets.particulars import days


def report_bytes(
    inspection: AnyInspection, evaluation: Evaluation, paper: str | None = None, *, reprint: bool = False
) -> bytes:
    """`paper` is "letter" or "a4"; by default the procedure's, or else Letter.

    A `reprint` of a signed inspection says on every page that it is not the PDF that was signed.
    """
    procedure, seal = procedures.find(inspection.procedure), inspection.seal
    standing = "Not signed in Trackside, and so not sealed."
    if seal is not None:
        kind = "UNVERIFIED REPRINT of signed" if reprint else "Signed,"
        standing = f"{kind} version {seal.version}. Digest {seal.digest}"
    margins = Margins(
        f"{procedure.listing.title}, {procedure.listing.citation}",
        " · ".join(filter(None, (days(inspection), inspection.location, inspection.equipment))),
        standing,
        inspection.is_simulated,
    )
    return bind(sheets_of(inspection, evaluation), margins, paper or procedure.paper or "letter", seal)


def write_report(
    inspection: AnyInspection,
    evaluation: Evaluation,
    path: Path,
    paper: str | None = None,
    *,
    reprint: bool = False,
) -> None:
    save(report_bytes(inspection, evaluation, paper, reprint=reprint), path)
