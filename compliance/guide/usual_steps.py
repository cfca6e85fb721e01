"""Steps that most procedures share. A procedure changes their words with `dataclasses.replace`."""

from compliance.guide.steps import Backup, Calibration, Connection, Form, Kit, Review, Signing, Weather

PLANNING = Form(
    id="plan",
    title="Plan",
    task="Say where you are, and check that you are ready and safe.",
    why="Every sheet names the place and the people. Moving equipment and live rails can kill: "
    "the railroad's own safety rules come before anything here.",
    citation="FRA handbook 2.1 and 2.3.1",
    fields=("location", "railroad", "personnel", "equipment", "reason", "complaint"),
    labels={"location": ("Place", "Address, yard or milepost")},
    checklists=("planning", "equipment", "safety"),
)
KIT = Kit(
    id="kit",
    title="Equipment",
    task="Who is measuring, and with what? Trackside remembers it for next time.",
    why="A result is only as good as the instrument that can be shown to have made it. The meter's type "
    "can change the result, and a laboratory must have checked it recently.",
    citation="40 CFR 201.22; 49 CFR 210.25(b)",
)
METER = Connection(
    id="meter",
    title="Meter",
    task="Connect the meter, import its log, or go on and type the readings.",
    why="A reading taken with the wrong weighting or response cannot be used. The clock offset lines up "
    "a log imported from the meter with the times noted here.",
    citation="FRA handbook 2.3.3",
    fields=("clock_offset",),
    offers={"clock_offset": ("0 s",)},
    checklists=("meter",),
)
CALIBRATION = Calibration(
    id="calibration",
    title="Calibration",
    task="Place the calibrator on the microphone, turn it on, and take ten seconds of steady tone.",
    why="Each reading must lie between two calibrations. Their difference shows whether the meter drifted: "
    "a small drift is corrected or accepted, and a large one voids every reading between them.",
    citation="49 CFR 210.25(b); FRA handbook 2.3.3",
    checklists=("after-calibration",),
)
WEATHER = Weather(
    id="weather",
    title="Weather",
    task="Measure the wind at the microphone. Record the weather again whenever it changes.",
    why="Wind and rain make noise at the microphone. Readings taken in wind over 12 mph, gusts over 20 mph "
    "or any precipitation cannot be used. An observation holds until the next one.",
    citation="40 CFR 201.23(f) and (h), 201.25(c) and (d)",
)
CLOSING = Calibration(
    id="closing",
    title="Closing checks",
    task="Calibrate once more before you move or switch off anything.",
    why="Without a calibration after the last reading nothing shows that the meter was still right, "
    "and the figures stay provisional.",
    citation="49 CFR 210.25(b); FRA handbook 2.3.3",
    closing=True,
)
REVIEW = Review(
    id="review",
    title="Review",
    task="Check the result and the sheets while you are still on site.",
    why="Whatever is missing can be fixed now, and not at the office. Each row shows its calculation, "
    "from the reading to the limit.",
    citation="FRA handbook 2.5",
)
SIGNING = Signing(
    id="sign",
    title="Sign",
    task="Fix what you still can, then sign.",
    why="No figure shows that the site was clear, so the signer states it. Signing seals the record, and "
    "after that it changes only by amendment.",
    citation="FRA handbook 2.5",
)
# For a review that is not made on site.
AT_A_DESK = "Check the result, then sign and print."
BACKUP = Backup(
    id="backup",
    title="Backup",
    task="Copy the records to a USB drive or another drive.",
    why="A day in the field cannot be repeated, and a laptop can be dropped or stolen on the way home.",
    citation="FRA handbook, checklist B-3",
    checklists=("backup",),
)
