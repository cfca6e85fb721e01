"""The static in-cab test: 49 CFR 229.121."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.cab.rule import SETTING, Cab, CabReading, cab_limit, evaluate
from compliance.procedures.fra.cab.sheets import record
from compliance.procedures.fra.cab.steps import STEPS, follow_ups

PROCEDURE = Procedure(
    id="fra.cab",
    subject=Cab,
    entry=CabReading,
    setting=SETTING,
    steps=STEPS,
    next_test="Next locomotive",
    evaluate=evaluate,
    sheets=(record, "evaluation", "measurement-log", "history", "checklist"),
    plot_limit=lambda inspection: cab_limit(inspection.subject),
    follow_ups=follow_ups,
)
