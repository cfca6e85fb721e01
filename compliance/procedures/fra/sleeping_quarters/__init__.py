"""Sleeping quarters and camp cars: 49 CFR 228."""

from compliance.guide.procedure import Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.fra.common import retests
from compliance.procedures.fra.sleeping_quarters.fields import SETTING, Quarters
from compliance.procedures.fra.sleeping_quarters.rule import LIMIT, evaluate
from compliance.procedures.fra.sleeping_quarters.sheets import hour_by_hour
from compliance.procedures.fra.sleeping_quarters.steps import STEPS

PROCEDURE = Procedure(
    id="fra.sleeping-quarters",
    subject=Quarters,
    setting=SETTING,
    steps=STEPS,
    evaluate=each_alone(evaluate, in_turn=True),
    sheets=("evaluation", "exposure-log", hour_by_hour, "history", "checklist"),
    follow_ups=retests.offered("Retest these quarters"),
    plot_limit=lambda _: LIMIT,
)
