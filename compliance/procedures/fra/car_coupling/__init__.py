"""Car coupling on receiving property: 40 CFR 201.15."""

from compliance.guide.procedure import Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.fra.car_coupling.rule import RULE, Coupling, evaluate
from compliance.procedures.fra.car_coupling.steps import STEPS
from compliance.procedures.fra.common.yard_sounds.fields import SETTING, Sound
from compliance.reports.sheets import request

PROCEDURE = Procedure(
    id="fra.car-coupling",
    subject=Coupling,
    entry=Sound,
    setting=SETTING,
    steps=STEPS,
    evaluate=each_alone(evaluate),
    sheets=(
        "evaluation",
        "measurement-log",
        "site-weather",
        "history",
        "checklist",
        request.for_yard_equipment,
    ),
    plot_limit=lambda _: RULE.limit,
)
