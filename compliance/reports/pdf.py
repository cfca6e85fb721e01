"""An inspection's sheets as a PDF."""

from dataclasses import replace
from pathlib import Path

from compliance.content.blocks import Banner, Text
from compliance.errors import BadInput
from compliance.guide import guard
from compliance.guide.procedure import find
from compliance.judging import signed_result
from compliance.judging.evaluation import Evaluation
from compliance.record.dates import days
from compliance.record.inspection import AnyInspection
from compliance.reports.paper.length import check_rows
from compliance.reports.paper.pages import Margins, bind
from compliance.reports.saving import save
from compliance.reports.sheets import failure, listed_in_full, sheets_of


def check_length(inspection: AnyInspection) -> None:
    """Refuse a report that its entries alone make too long. This needs no evaluation."""
    check_rows(listed_in_full(inspection))


def report_bytes(
    inspection: AnyInspection,
    evaluation: Evaluation,
    paper: str | None = None,
    *,
    reprint: bool = False,
    altered: bool = False,
) -> bytes:
    """The report, or a `BadInput` that says why there is none."""
    if evaluation.fault:
        raise BadInput(evaluation.fault)
    check_length(inspection)
    try:
        return _report(inspection, evaluation, paper, reprint, altered)
    except Exception as error:
        cause = f"The sheets could not be made. {guard.cause_of(error)}"
        raise BadInput(guard.failed(inspection, cause).fault) from error


def report_or_notice(
    inspection: AnyInspection, evaluation: Evaluation, paper: str | None = None, *, reprint: bool = False
) -> bytes:
    """For what is stored, which can always be exported: failing a report, why, and what was entered."""
    try:
        return report_bytes(inspection, evaluation, paper, reprint=reprint)
    except BadInput as error:
        procedure = find(inspection.procedure)
        # No date is given here: it may be the very value that cannot be printed.
        number = inspection.report_number and f"Record {inspection.report_number}"
        place = " · ".join(filter(None, (number, inspection.location, inspection.equipment)))
        margins = Margins(procedure.listing.title, place, "Not a report.", inspection.is_simulated)
        return bind([failure.sheet(inspection, str(error))], margins, paper or procedure.paper or "letter")


def _report(
    inspection: AnyInspection, evaluation: Evaluation, paper: str | None, reprint: bool, altered: bool
) -> bytes:
    """`paper` is "letter" or "a4"; by default the procedure's, or else Letter.

    A `reprint` of a signed inspection says on every page that it is not the PDF that was signed. If today's
    reading differs from the signed one, it says so first, and carries no signature. So does one that was
    `altered` after signing, which prints nothing in the signer's name.
    """
    procedure, seal = find(inspection.procedure), inspection.seal
    standing = "Not signed in Trackside, and so not sealed."
    changed = None if altered else signed_result.difference(seal, evaluation)
    if altered:
        standing = "NOT SIGNED: this record was altered after signing."
        inspection, evaluation = signed_result.without_signer(inspection, evaluation)
    elif seal is not None and changed is not None:
        standing = f"NOT SIGNED: today's reading of version {seal.version}, whose digest is {seal.digest}"
        inspection = inspection.model_copy(update={"seal": None})
    elif seal is not None:
        kind = "UNVERIFIED REPRINT of signed" if reprint else "Signed,"
        standing = f"{kind} version {seal.version}. Digest {seal.digest}"
    number = inspection.report_number and f"Report {inspection.report_number}"
    margins = Margins(
        f"{procedure.listing.title}, {procedure.listing.citation}",
        " · ".join(filter(None, (number, days(inspection), inspection.location, inspection.equipment))),
        standing,
        inspection.is_simulated,
    )
    sheets = sheets_of(inspection, evaluation, paper)
    if altered:
        warning = Banner(signed_result.ALTERED_MARK, [signed_result.ALTERED])
        sheets[0] = replace(sheets[0], blocks=[warning, *sheets[0].blocks])
        # A request, a release or a notice would be handed over without page 1.
        sheets = [sheet for sheet in sheets if not sheet.handed_over]
    if changed is not None:
        unsigned = Text("These sheets give today's reading, which nobody has signed.")
        sheets[0] = replace(sheets[0], blocks=[*changed.blocks(), unsigned, *sheets[0].blocks])
    return bind(sheets, margins, paper or procedure.paper or "letter", inspection.seal)


def write_report(
    inspection: AnyInspection,
    evaluation: Evaluation,
    path: Path,
    paper: str | None = None,
    *,
    altered: bool = False,
) -> None:
    """Only signing makes the signed PDF, so any seal prints as unverified: anyone can seal a file afresh."""
    save(report_bytes(inspection, evaluation, paper, reprint=True, altered=altered), path)
