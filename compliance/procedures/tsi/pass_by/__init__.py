"""Pass-by noise."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule.conditions import LEQ
from compliance.procedures.tsi.pass_by import track_sheet
from compliance.procedures.tsi.pass_by.rule import evaluate
from compliance.procedures.tsi.pass_by.runs import PassByUnit, Run
from compliance.procedures.tsi.pass_by.sheets import report
from compliance.procedures.tsi.pass_by.steps import STEPS

PROCEDURE = Procedure(
    id="tsi.pass-by",
    subject=PassByUnit,
    entry=Run,
    setting=LEQ,
    bands=True,
    steps=STEPS,
    evaluate=evaluate,
    sheets=(
        "evaluation",
        report,
        track_sheet.report,
        "measurement-log",
        "site-weather",
        "history",
        "checklist",
    ),
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
