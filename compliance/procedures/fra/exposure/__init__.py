"""An operating employee's noise exposure: 49 CFR 227."""

from compliance.guide.procedure import Procedure
from compliance.judging.limits import limit
from compliance.procedures.fra.exposure.fields import SETTING, Employee, Stretch
from compliance.procedures.fra.exposure.rule import evaluate
from compliance.procedures.fra.exposure.sheets import loud_moments, notices
from compliance.procedures.fra.exposure.steps import STEPS

PROCEDURE = Procedure(
    id="fra.exposure",
    subject=Employee,
    entry=Stretch,
    setting=SETTING,
    steps=STEPS,
    evaluate=evaluate,
    sheets=("evaluation", "exposure-log", loud_moments, notices, "history", "checklist"),
    plot_limit=lambda _: limit("employees", "ceiling"),
)
