"""A general measurement, which no rule governs: FRA handbook, chapters 2 and 7."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.general.fields import SETTING, Stretch, Survey, setting_in
from compliance.procedures.fra.general.rule import evaluate
from compliance.procedures.fra.general.sheets import survey
from compliance.procedures.fra.general.steps import MEASURE, STEPS

PROCEDURE = Procedure(
    id="fra.general",
    subject=Survey,
    entry=Stretch,
    setting=SETTING,
    chosen_setting=setting_in,
    bands=True,
    steps=STEPS,
    opens_on=MEASURE.id,
    evaluate=evaluate,
    sheets=("evaluation", "measurement-log", survey, "site-weather", "history", "checklist"),
)
