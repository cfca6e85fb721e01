"""Switchers and load cell stands on receiving property: 40 CFR 201.27."""

from compliance.guide.procedure import Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.fra.steady_source.rule import Sources, evaluate, l90_limit
from compliance.procedures.fra.steady_source.runs import SETTING, Run
from compliance.procedures.fra.steady_source.steps import STEPS, follow_ups
from compliance.reports.sheets import request

PROCEDURE = Procedure(
    id="fra.steady-source",
    subject=Sources,
    entry=Run,
    setting=SETTING,
    steps=STEPS,
    evaluate=each_alone(evaluate, in_turn=True),
    sheets=(
        "evaluation",
        "measurement-log",
        "tally",
        "site-weather",
        "history",
        "checklist",
        request.for_yard_equipment,
    ),
    plot_limit=l90_limit,
    follow_ups=follow_ups,
    called_for_by={"fra.stationary": "follow-up"},
)
