"""Background levels in an audiometric test room: 49 CFR 227.111(c) and appendix D."""

from compliance.guide.procedure import Procedure
from compliance.procedures.fra.audiometric_room.fields import OctaveReading, Room
from compliance.procedures.fra.audiometric_room.octaves import SETTING
from compliance.procedures.fra.audiometric_room.rule import evaluate
from compliance.procedures.fra.audiometric_room.sheets import blank, record
from compliance.procedures.fra.audiometric_room.steps import STEPS

PROCEDURE = Procedure(
    id="fra.audiometric-room",
    subject=Room,
    entry=OctaveReading,
    setting=SETTING,
    bands=True,
    steps=STEPS,
    next_test="Next room",
    evaluate=evaluate,
    sheets=(record, "evaluation", "measurement-log", "history", "checklist"),
    blank_sheets=blank,
)
