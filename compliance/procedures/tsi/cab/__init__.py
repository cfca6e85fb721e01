"""Noise in the driver's cab."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.cab.rule import CabSample, CabUnit, evaluate
from compliance.procedures.tsi.cab.sheets import report
from compliance.procedures.tsi.cab.steps import STEPS
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule.conditions import LEQ

PROCEDURE = Procedure(
    id="tsi.cab",
    subject=CabUnit,
    entry=CabSample,
    setting=LEQ,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", report, "measurement-log", "history", "checklist"),
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
