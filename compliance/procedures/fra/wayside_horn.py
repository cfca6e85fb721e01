"""Wayside horns at grade crossings: 49 CFR 222, appendix E; FRA handbook 5.1."""

from dataclasses import replace
from functools import partial

from compliance.guide.procedure import Procedure
from compliance.judging.assessment import Assessment
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.procedures.fra.common import retests
from compliance.procedures.fra.common.horns import rule as horns
from compliance.procedures.fra.common.horns import sheets as horn_sheets
from compliance.procedures.fra.common.horns import steps as horn_steps
from compliance.procedures.fra.common.horns.diagrams import wayside_diagram
from compliance.procedures.fra.common.horns.fields import HANDBOOK, Blast, Horn, HornAssessment, HornRule
from compliance.procedures.fra.common.horns.soundings import SETTING
from compliance.record.inspection import AnyInspection

RULE = HornRule(
    "wayside",
    "the ground",
    "the centerline of the nearest track",
    "49 CFR 222, appendix E; FRA handbook 5.1.1",
)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: HornAssessment = Assessment(inspection, "sounding")
    message = (
        "Appendix E sets the levels and the distance, but no method. The method is the FRA handbook's, "
        "which borrows that for locomotive horns."
    )
    assessment.find("borrowed-method", "note", message, HANDBOOK, "site")
    return horns.assess(assessment, RULE, horns.LOW)


PROCEDURE = Procedure(
    id="fra.wayside-horn",
    subject=Horn,
    entry=Blast,
    setting=SETTING,
    steps=tuple(
        replace(step, citation=RULE.cite(step.citation))
        for step in horn_steps.steps(RULE, (), wayside_diagram)
    ),
    evaluate=evaluate,
    sheets=(
        partial(horn_sheets.report, rule=RULE),
        *("evaluation", "measurement-log", "site-weather", "history", "checklist"),
    ),
    follow_ups=retests.offered("Retest this horn"),
    plot_limit=lambda _: limit("horns", "wayside-minimum"),
)
