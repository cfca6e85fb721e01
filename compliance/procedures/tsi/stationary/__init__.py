"""Stationary noise."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule.conditions import LEQ
from compliance.procedures.tsi.stationary.rule import StationarySample, StationaryUnit, evaluate
from compliance.procedures.tsi.stationary.sheets import report
from compliance.procedures.tsi.stationary.steps import STEPS

PROCEDURE = Procedure(
    id="tsi.stationary",
    subject=StationaryUnit,
    entry=StationarySample,
    setting=LEQ,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", report, "measurement-log", "site-weather", "history", "checklist"),
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
