"""After a failure: the inspector's written request to test or inspect, and the release (49 CFR 210.23)."""

from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Text
from compliance.judging.evaluation import Evaluation
from compliance.record.dates import days
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import outcome

# Each with whether it concerns only locomotives and rail cars.
_REQUESTS = (
    ("make the equipment and personnel available for a pass-by or stationary test (210.23(b)(1))", True),
    ("test the equipment as soon as practicable, if it has the capability (210.23(b)(2))", False),
    ("inspect or examine it, at a recognized inspection point or scheduled stopping point (210.23(c))", True),
)
_RELEASES = (
    (
        "the cause was readily apparent, and was corrected by new components or normal repair (210.23(b)(4))",
        False,
    ),
    (
        "after a pass-by test, inspection found no mechanical cause of a noise defect (210.23(c)(2))",
        True,
    ),
    ("it was tested again and complied. Report number: ______________________________", False),
)


def _options(lead: str, options: tuple[tuple[str, bool], ...], rolling_stock: bool) -> Text:
    return Text("\n".join([lead, *(f"☐ {words}" for words, only in options if rolling_stock or not only)]))


def _sheets(inspection: AnyInspection, evaluation: Evaluation, rolling_stock: bool) -> list[Sheet]:
    # A railroad's own test on its own land has no consequence.
    if evaluation.verdict != "fail" or "consequence" not in evaluation.codes:
        return []
    failed = [row for row in evaluation.rows if row.verdict == "fail" and not row.unfinished]
    where = f" at {inspection.location}" if inspection.location else ""
    grounds = [
        f"I have reason to believe that the equipment does not conform to the standards of 40 CFR 201. "
        f"In a measurement on {days(inspection)}{where}:",
        *(outcome.sentence(inspection, row) for row in failed),
    ]
    issuer = inspection.issuer
    sender = ("; ".join(inspection.inspectors), issuer.inspector_id, issuer.organization)
    parties = [("To the railroad", inspection.railroad or ""), ("From", ", ".join(filter(None, sender)))]
    # The two are cut apart, so each says for itself what it is about.
    about = [
        ("Equipment", "; ".join(filter(None, outcome.subjects(inspection, failed))) or "Not recorded"),
        ("Report number", inspection.report_number or ""),
    ]
    request: list[Block] = [
        Facts([*parties, *about, ("Operating official", ""), ("Presented on", "")]),
        Heading("Request, and its grounds (49 CFR 210.23)"),
        Text("\n".join(grounds)),
        _options("I request that the railroad:", _REQUESTS, rolling_stock),
        SignatureLine("Inspector's request", by_hand=True),
    ]
    verified = (
        f"The equipment that failed the test of {days(inspection)}{where} may continue in service, or return "
        "to it. I have verified that:"
    )
    release: list[Block] = [
        Facts([*parties, *about]),
        _options(verified, _RELEASES, rolling_stock),
        SignatureLine("Inspector's release", by_hand=True),
    ]
    void = "SIMULATED, and void" if inspection.is_simulated else "void until it is signed"
    return [
        Sheet("Request to test or inspect", request, place="new page", handed_over=True),
        Sheet(f"Release ({void})", release, place="slip", handed_over=True),
    ]


def for_rolling_stock(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return _sheets(inspection, evaluation, True)


def for_yard_equipment(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return _sheets(inspection, evaluation, False)
