"""Page 1, which stands alone: who tested what, the result, every warning, what follows, and the signature."""

from collections.abc import Iterator

import resources
from compliance.catalog import catalog
from compliance.content.blocks import (
    Banner,
    Block,
    Facts,
    Heading,
    Letterhead,
    Sheet,
    SignatureLine,
    Text,
)
from compliance.errors import BadInput
from compliance.guide.procedure import find
from compliance.judging.checks.instruments import meter_serial
from compliance.judging.evaluation import Evaluation
from compliance.judging.record_wording import statement
from compliance.parsing.utc_offset import zone_words
from compliance.record import photos
from compliance.record.dates import days, duration
from compliance.record.fields import describe, facts
from compliance.record.inspection import AnyInspection
from compliance.reports.paper.pages import fits_one_page
from compliance.reports.sheets import laboratory, outcome, particulars, result, signer

_MOST_DATES = 5
# How many results page 1 lists: the first of these that leaves room for every warning and the signature.
_ROWS = (20, 14, 10, 7, 4)
# So many are worth small type.
_DUE_ROWS = 10
_SIMULATED = "These levels were simulated. They are not a measurement, and are evidence of nothing."


def letterhead(inspection: AnyInspection) -> list[Block]:
    issuer = inspection.issuer
    try:
        logo = photos.upright(issuer.logo) if issuer.logo else None
    except BadInput:
        logo = None
    if not (issuer.organization or issuer.address or logo):
        return []
    address = ", ".join(filter(None, map(str.strip, (issuer.address or "").splitlines())))
    picture = (logo.data, logo.width / logo.height) if logo else None
    return [Letterhead(issuer.organization or "", address, picture)]


def when(inspection: AnyInspection) -> str:
    if (span := duration(inspection)) is None:
        dates = sorted(set(inspection.subject.days_measured()))
        if len(dates) > _MOST_DATES:
            return f"{dates[0][:10]} to {max(date.rpartition(' to ')[2] for date in dates)}"
        return ", ".join(dates) or str(inspection.test_date or "")
    start, end = map(inspection.local, span)
    if start.date() == end.date():
        return f"{days(inspection)}, {start:%H:%M} to {end:%H:%M} {zone_words(start)}"
    return f"{start:%Y-%m-%d %H:%M} {zone_words(start)} to {end:%Y-%m-%d %H:%M} {zone_words(end)}"


def _meter(own: AnyInspection) -> str:
    model, serial = (own.meter.model or "").strip(), meter_serial(own)
    return ", ".join(filter(None, (model, serial and f"serial {serial}"))) or "Not recorded"


def _identity(inspection: AnyInspection) -> Iterator[tuple[str, str]]:
    names = resources.table("reports", "procedures")["identifying"]
    if asked := [name for name in names if name in describe(inspection.subject.__class__)]:
        yield from facts(inspection.subject, *asked)


def _facts(inspection: AnyInspection) -> Facts:
    listing, typed = catalog()[inspection.procedure], inspection.typed_up
    pairs = [
        ("Report number", inspection.report_number or ""),
        ("Date", when(inspection) or "Not recorded"),
        ("Typed up later", f"From notes, on {typed.astimezone(inspection.zone):%Y-%m-%d}" if typed else ""),
        ("Test", listing.title),
        ("Tested by", "; ".join(inspection.inspectors) or "Not recorded"),
        ("Inspector's ID", inspection.issuer.inspector_id or ""),
        ("Client", inspection.client or "Not recorded" * listing.laboratory),
        *particulars.place(inspection, "Not recorded"),
        *_identity(inspection),
        *(
            (
                inspection.instrument_name(id) if inspection.instruments else "Meter",
                _meter(inspection.of(id)),
            )
            for id in inspection.instrument_ids
            if find(inspection.procedure).setting is not None
        ),
        ("Reason for the test", inspection.reason or "Not recorded"),
        ("Complaint or report", inspection.complaint or ""),
        *([inspection.follows.in_words] if inspection.follows else ()),
        ("Done since then", inspection.abatement or ""),
        *(laboratory.statements(inspection) if listing.laboratory else ()),
    ]
    return Facts([pair for pair in pairs if pair[1]])


def _set_aside(evaluation: Evaluation) -> Iterator[Block]:
    if evaluation.account.summary and any(finding.severity == "unusable" for finding in evaluation.findings):
        yield Text(f"Not everything counted. {evaluation.account.summary}. The evaluation gives the reasons.")


def _signing(inspection: AnyInspection, evaluation: Evaluation) -> Iterator[Block]:
    of_laboratory, stated = catalog()[inspection.procedure].laboratory, []
    if (said := inspection.attestation) is not None:
        met = "met the rule's criteria." if said.met else "did not meet the rule's criteria."
        who = "The signer" if inspection.seal else "The record"
        stated.append(f"{who} states that the site {met} {said.how or ''}".strip())
        if said.met and "site" in evaluation.codes:
            stated[-1] += " The record shows that it did not (see the warnings), and the record decides."
        elif said.met and "sketch" in evaluation.codes:
            stated[-1] += " The warnings about the sketch stand in spite of that."
    if of_laboratory:
        dated = ", as it was on the dates given" if when(inspection) else ""
        stated.append(f"The results relate only to what was tested{dated}.")
    if stated:
        yield from (Heading("Statement"), Text("\n".join(stated)))
    yield SignatureLine("Author" if of_laboratory else "Inspector")
    if of_laboratory:
        yield SignatureLine("Approver", by_hand=True, name=inspection.issuer.approver or "")


def sheet(inspection: AnyInspection, evaluation: Evaluation, most_rows: int = _ROWS[0]) -> Sheet:
    headline, meaning = result.verdict_parts(evaluation)
    told = outcome.sentences(inspection, evaluation)
    # A failure's own sentences say more than the meaning of the word.
    plain = told and evaluation.verdict == "fail" and not any(f.blocking for f in evaluation.findings)
    plain = plain and "probable-compliance" not in evaluation.codes
    qualified = [statement(f) for f in evaluation.findings if f.code in outcome.QUALIFYING]
    lines = [*([] if plain else [meaning]), *told, *qualified, *[_SIMULATED] * inspection.is_simulated]
    warnings = [finding for finding in evaluation.findings if result.is_for_page_one(finding)]
    blocks: list[Block] = [
        *letterhead(inspection),
        _facts(inspection),
        Banner(headline, lines),
        *result.page_one_table(evaluation, most_rows),
        *_set_aside(evaluation),
        *(result.findings("Warnings", warnings) or [Heading("Warnings"), Text("None.")]),
        Heading("What must happen next"),
        Text("\n".join(outcome.next_steps(evaluation, catalog()[inspection.procedure].laboratory))),
        *signer.remarked(inspection, [*_signing(inspection, evaluation)]),
    ]
    return Sheet("Test report" if catalog()[inspection.procedure].laboratory else "Inspection report", blocks)


def rows_that_fit(inspection: AnyInspection, evaluation: Evaluation, paper: str) -> int:
    for most in _ROWS[:-1] if len(evaluation.rows) > _ROWS[-1] else ():
        page = sheet(inspection, evaluation, most)
        if fits_one_page(page, paper, inspection.seal, at_a_pinch=most <= _DUE_ROWS):
            return most
    return _ROWS[-1]
