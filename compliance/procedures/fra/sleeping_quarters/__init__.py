"""Sleeping quarters and camp cars: 49 CFR 228."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.sleeping_quarters.fields import SETTING, Quarters
from compliance.procedures.fra.sleeping_quarters.rule import LIMIT, evaluate
from compliance.procedures.fra.sleeping_quarters.sheets import hour_by_hour
from compliance.procedures.fra.sleeping_quarters.steps import STEPS

PROCEDURE = Procedure(
    id="fra.sleeping-quarters",
    subject=Quarters,
    setting=SETTING,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", "exposure-log", hour_by_hour, "history", "checklist"),
    plot_limit=lambda _: LIMIT,
)
