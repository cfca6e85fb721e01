"""The wizard's steps for monitoring a shift."""

from __future__ import annotations

from dataclasses import replace

from compliance.acoustics import dose
from compliance.guide import usual_steps
from compliance.guide.steps import Form, LongRecord
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection


def _prompt(_: AnyInspection, evaluation: Evaluation) -> str:
    live = (row for row in evaluation.rows if row.key in ("dose", "projected-twa", "seconds-over-115"))
    return "; ".join(f"{row.label}: {row.value_text}" for row in live if row.value is not None)


STEPS = (
    usual_steps.PLANNING,
    usual_steps.KIT,
    Form(
        id="subject",
        title="Employee",
        task="Say whose shift this is, and what work it holds.",
        why="The employee must be told the result, and it is posted for 30 days where the crew goes on "
        "duty, with enough about the work for other crews to understand it.",
        citation="49 CFR 227.103(g)",
        fields=tuple(f"subject.{name}" for name in ("employee", "job", "shift", "origin", "operations")),
    ),
    Form(
        id="protector",
        title="Protector",
        task="If the employee wears a hearing protector, give its kind and the rating on its packet.",
        why="A protector must bring the TWA down to 90 dB(A), or to 85 after a standard threshold shift. "
        "Its rating is reduced by 7 dB and then derated by kind. It never changes the verdict.",
        citation="49 CFR 227.117, appendix B",
        fields=("subject.protector", "subject.threshold_shift"),
    ),
    usual_steps.METER,
    replace(usual_steps.CALIBRATION, citation="49 CFR 227.103(c)(3)"),
    Form(
        id="site",
        title="Microphone",
        task="Mount the microphone near the employee's ear.",
        why="The dose is that of the employee's hearing zone. Clothing that rubs the microphone makes "
        "artifacts, which must then be excluded one by one.",
        citation="FRA handbook 2.4",
        fields=("subject.microphone",),
        checklists=("exposure",),
    ),
    LongRecord(
        id="event",
        title="Shift",
        task="Record the whole shift, or enter the dosimeter's dose. Drag over any artifact to exclude it.",
        why="Levels from 80 dB(A) up make the dose, and each 5 dB more halves the time allowed. The TWA "
        "may be 90 dB(A) at most. Levels above 115 dB(A) are allowed for 5 s a day, and none above 120. "
        "Deadheading counts.",
        citation="49 CFR 227.103(c), 227.105",
        seconds=dose.WORKDAY,
        typed=(
            "start",
            "end",
            "dose",
            "twa",
            "highest",
            "seconds_over_115",
            "peak",
            "level",
            "samples",
            "interval",
        ),
        exclusions=("Microphone brushed or knocked", "Cough or shout into it", "Radio held to it"),
        reasons=("Dosimeter not worn", "Wrong settings"),
        prompt=_prompt,
        scene="crew-shift",
    ),
    replace(usual_steps.CLOSING, citation="49 CFR 227.103(c)(3)"),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
