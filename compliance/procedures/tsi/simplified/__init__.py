"""The simplified evaluation against a reference type."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.simplified.rule import ComparedUnit, evaluate
from compliance.procedures.tsi.simplified.sheets import report
from compliance.procedures.tsi.simplified.steps import STEPS

PROCEDURE = Procedure(
    id="tsi.simplified",
    subject=ComparedUnit,
    setting=None,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", report),
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
