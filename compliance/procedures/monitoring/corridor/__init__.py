"""Comparisons along a corridor: iMonitraf 7.2."""

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.corridor import sheets
from compliance.procedures.monitoring.corridor.fields import Corridor
from compliance.procedures.monitoring.corridor.rule import evaluate
from compliance.procedures.monitoring.corridor.steps import STEPS

PROCEDURE = Procedure(
    id="monitoring.corridor",
    subject=Corridor,
    setting=None,
    steps=(*STEPS, replace(shared.REVIEW, task=usual_steps.AT_A_DESK)),
    evaluate=evaluate,
    sheets=("evaluation", sheets.sheets),
    paper="a4",
)
