"""The wizard's steps for monitoring a shift."""

from __future__ import annotations

from dataclasses import dataclass, replace

from compliance.acoustics import dose
from compliance.guide import usual_steps
from compliance.guide.steps import Action, Form, LongRecord, Step, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.exposure import dosimeter
from compliance.record.inspection import AnyInspection


@dataclass(frozen=True, kw_only=True)
class LoudMoments(Step):
    """The moments above 115 dB(A), each of which is given its source."""

    # Offered for one tap.
    sources: tuple[str, ...]


def _as_required(_: AnyInspection) -> Values:
    required = {f"subject.dosimeter.{name}": value for name, (_, value) in dosimeter.REQUIRED.items()}
    return {**required, "meter.weighting": "A", "meter.response": "slow"}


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
    Form(
        id="dosimeter",
        title="Dosimeter",
        task="If a dosimeter works out the dose, read its settings and enter them.",
        why="Part 227's dose is A-weighted and Slow, with a 5 dB exchange rate, a threshold of 80 dB and a "
        "criterion of 90. A dose at another criterion is converted. Another threshold leaves it uncertain, "
        "and one at another exchange rate cannot be used.",
        citation=dosimeter.CITATION,
        fields=("subject.dosimeter",),
        actions=(Action("It is set to A, Slow, 5, 80 and 90 dB", _as_required),),
        done_by=(),
    ),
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
            "source",
            "level",
            "samples",
            "interval",
        ),
        columns={"source": ""},
        exclusions=("Microphone brushed or knocked", "Cough or shout into it", "Radio held to it"),
        reasons=("Dosimeter not worn", "Wrong settings"),
        prompt=_prompt,
        scene="crew-shift",
    ),
    LoudMoments(
        id="loud",
        title="Above 115 dB",
        task="Say what made each level above 115 dB(A).",
        why="Each such sound is documented with its source and its length. Those in the levels are listed "
        "here. With a dosimeter, note each loud sound as it comes: the times are matched once its log is "
        "imported. A knock or a cough at the microphone is an artifact, and does not count.",
        citation="49 CFR 227.105(b); FRA handbook 6.2",
        sources=("Horn", "Bell", "Brakes", "Radio", "Not discernible"),
    ),
    replace(usual_steps.CLOSING, citation="49 CFR 227.103(c)(3)"),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
