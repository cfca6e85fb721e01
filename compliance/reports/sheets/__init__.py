"""The sheets of a report, as blocks: those that the procedure declares, then photographs and the annex."""

from dataclasses import replace

from compliance.content.blocks import Sheet, SignatureLine
from compliance.guide.procedure import SheetMaker, StandardSheet, find
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import annex, checklist, history, logs, result, site, tally

STANDARD: dict[StandardSheet, SheetMaker] = {
    "evaluation": result.sheets,
    "measurement-log": logs.measurement_log,
    "exposure-log": logs.exposure_log,
    "site-weather": site.sheets,
    "tally": tally.sheets,
    "history": history.sheets,
    "checklist": checklist.sheets,
}


def sheets_of(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    declared = find(inspection.procedure).sheets
    makers = [STANDARD[sheet] if isinstance(sheet, str) else sheet for sheet in declared]
    if inspection.sketch is not None and "site-weather" not in declared:
        makers.append(site.plan_only)
    sheets = [sheet for make in makers for sheet in make(inspection, evaluation) if sheet.blocks]
    sheets = sheets or result.sheets(inspection, evaluation)
    if not any(isinstance(b, SignatureLine) and not b.by_hand for sheet in sheets for b in sheet.blocks):
        sheets[0] = replace(sheets[0], blocks=[*sheets[0].blocks, SignatureLine()])
    return [*sheets, *annex.photographs(inspection), *annex.sheets(inspection)]
