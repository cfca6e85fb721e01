"""A vehicle's test plan, and the report that gathers its tests."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.vehicle.rule import ReportedUnit, evaluate
from compliance.procedures.tsi.vehicle.sheets import summary, tests_in_full
from compliance.procedures.tsi.vehicle.steps import STEPS

PROCEDURE = Procedure(
    id="tsi.vehicle",
    subject=ReportedUnit,
    setting=None,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", summary, tests_in_full),
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
