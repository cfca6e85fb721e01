"""Starting noise."""

from compliance.guide.procedure import Procedure
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule.conditions import MAXIMUM
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.starting.rule import Start, StartingUnit, evaluate
from compliance.procedures.tsi.starting.sheets import report
from compliance.procedures.tsi.starting.steps import STEPS

PROCEDURE = Procedure(
    id="tsi.starting",
    subject=StartingUnit,
    entry=Start,
    setting=MAXIMUM,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", report, "measurement-log", "site-weather", "history", "checklist"),
    plot_limit=lambda inspection: table_row(inspection.subject, "starting").limit,
    follow_ups=common_steps.follow_ups,
    paper="a4",
)
