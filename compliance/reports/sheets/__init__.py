"""The sheets of a report, as blocks: page 1, those that the procedure declares, photographs and the annex."""

from dataclasses import replace

from compliance.content.blocks import Sheet
from compliance.guide.procedure import SheetMaker, StandardSheet, find
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import annex, checklist, cover, history, logs, result, signer, site, tally

STANDARD: dict[StandardSheet, SheetMaker] = {
    "evaluation": result.sheets,
    "measurement-log": logs.measurement_log,
    "exposure-log": logs.exposure_log,
    "site-weather": site.sheets,
    "tally": tally.sheets,
    "history": history.sheets,
    "checklist": checklist.sheets,
}


def _in_order(declared: list[Sheet]) -> tuple[list[Sheet], list[Sheet]]:
    """A US report's body, with the evaluation after the log that it works on; and the papers to hand over."""
    titles = [sheet.title for sheet in declared]
    at = titles.index(result.TITLE)
    lead, rest = declared[:at], declared[at + 1 :]
    papers = [sheet for sheet in rest if sheet.handed_over]
    body = [sheet for sheet in rest if sheet not in papers]
    return [*lead, *body[:1], declared[at], *body[1:]], sorted(papers, key=lambda s: s.place == "slip")


def listed_in_full(inspection: AnyInspection) -> dict[str, int]:
    """The lengths of the lists that have a row for each item, whatever the evaluation finds."""
    sheets = find(inspection.procedure).sheets
    return {
        "log": len(inspection.log) if "measurement-log" in sheets or "exposure-log" in sheets else 0,
        "weather": len(inspection.weather) if "site-weather" in sheets else 0,
    }


def sheets_of(inspection: AnyInspection, evaluation: Evaluation, paper: str | None = None) -> list[Sheet]:
    procedure = find(inspection.procedure)
    makers = [STANDARD[sheet] if isinstance(sheet, str) else sheet for sheet in procedure.sheets]
    if inspection.sketch is not None and "site-weather" not in procedure.sheets:
        makers.append(site.plan_only)
    declared = [sheet for make in makers for sheet in make(inspection, evaluation)]
    most = cover.rows_that_fit(inspection, evaluation, paper or procedure.paper or "letter")
    at = [sheet.title for sheet in declared].index(result.TITLE)
    declared[at] = replace(declared[at], blocks=[*declared[at].blocks, *result.remainder(evaluation, most)])
    declared = [replace(sheet, blocks=[*signer.remarked(inspection, sheet.blocks)]) for sheet in declared]
    papers: list[Sheet] = []
    if procedure.listing.laboratory:
        body = [replace(sheet, place="anywhere") if sheet.place == "alone" else sheet for sheet in declared]
    else:
        body, papers = _in_order(declared)
    rest = [*body, *annex.photographs(inspection), *annex.sheets(inspection), *papers]
    return [cover.sheet(inspection, evaluation, most), *(sheet for sheet in rest if sheet.blocks)]
