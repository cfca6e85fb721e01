"""Horn timing and pattern at a crossing: 49 CFR 222.21."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.horn_timing.blasts import SETTING
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.rule import evaluate
from compliance.procedures.fra.horn_timing.sheets import blank, record
from compliance.procedures.fra.horn_timing.steps import STEPS

PROCEDURE = Procedure(
    id="fra.horn-timing",
    subject=Crossing,
    entry=Approach,
    setting=SETTING,
    steps=STEPS,
    evaluate=evaluate,
    sheets=(record, "evaluation", "measurement-log", "history", "checklist"),
    blank_sheets=blank,
)
