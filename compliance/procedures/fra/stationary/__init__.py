"""Stationary locomotives and load cell stands: 40 CFR 201.11 and 201.16(a)."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.stationary.fields import SETTING, Locomotive, StationaryReading
from compliance.procedures.fra.stationary.rule import evaluate
from compliance.procedures.fra.stationary.sheets import remarks
from compliance.procedures.fra.stationary.steps import STEPS, follow_ups, plot_limit
from compliance.reports.sheets import request

PROCEDURE = Procedure(
    id="fra.stationary",
    subject=Locomotive,
    entry=StationaryReading,
    setting=SETTING,
    steps=STEPS,
    next_test="Next locomotive",
    evaluate=evaluate,
    sheets=(
        "evaluation",
        request.for_rolling_stock,
        remarks,
        "measurement-log",
        "site-weather",
        "history",
        "checklist",
    ),
    plot_limit=plot_limit,
    follow_ups=follow_ups,
    called_for_by={"fra.steady-source": "follow-up", "fra.line-haul": "retest"},
)
