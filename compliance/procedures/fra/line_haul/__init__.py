"""Passing trains: 40 CFR 201.12 and 201.13."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.common.sideline.rule import SidelineSubject
from compliance.procedures.fra.line_haul.rule import SETTING, PassBy, evaluate
from compliance.procedures.fra.line_haul.sheets import remarks
from compliance.procedures.fra.line_haul.steps import STEPS, follow_ups, plot_limit
from compliance.reports.sheets import request

PROCEDURE = Procedure(
    id="fra.line-haul",
    subject=SidelineSubject,
    entry=PassBy,
    setting=SETTING,
    steps=STEPS,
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
    called_for_by={"fra.steady-source": "follow-up"},
)
