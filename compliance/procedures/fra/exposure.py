"""An operating employee's noise exposure: 49 CFR 227; FRA handbook 6."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from compliance import dose, units, usual_steps
from compliance.assessment import Assessment, named
from compliance.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.checks.instruments import check_meter, check_setting
from compliance.evaluation import Evaluation, Progress, Severity
from compliance.inspection import AnyInspection
from compliance.levels import rounded
from compliance.limits import limit
from compliance.procedure import Procedure
from compliance.procedures.fra import exposure_notices, long_records, shift
from compliance.procedures.fra.shift import SETTING, Desk, Employee, Part, Stretch
from compliance.readings import Reading
from compliance.steps import Form, LongRecord

TWA = limit("employees", "twa")
ACTION_LEVEL = limit("employees", "action-level")
APPENDIX_A = "49 CFR 227, appendix A"


def _check_whole(assessment: Desk, stretches: Sequence[Reading[Stretch]]) -> None:
    """The dose is one figure for the day: no part of it may be void, and none may count twice."""
    counted = [stretch for stretch in stretches if not stretch.entry.invalid]
    if void := [stretch for stretch in counted if not stretch.usable]:
        message = f"{named(void)} cannot be used, so the day's dose is not known."
        assessment.find(void[0].problems[0].code, "invalid", message, APPENDIX_A, "event")
    elif stretches and not counted:
        assessment.find("none-usable", "invalid", "None of the readings can be used.", APPENDIX_A, "event")
    elif not stretches:
        assessment.find("too-few", "incomplete", "Monitor the employee's shift.", APPENDIX_A, "event")
    reached = 0.0
    for later in counted:
        twice, reached = min(reached, later.end) - later.start, max(reached, later.end)
        if twice > 1:
            # A loud moment logged within a longer stretch is a slip that barely moves the dose.
            severity: Severity = "incomplete" if twice > 60 else "warning"
            message = f"{later.entry.name} overlaps another by {units.spoken(twice)}, which counts twice."
            assessment.find("overlap", severity, message, APPENDIX_A, "event")


def _dose_rows(assessment: Desk, parts: Sequence[Part]) -> float | None:
    """Returns the TWA, not rounded."""
    total = sum(part.dose for part in parts)
    average = dose.twa(total)
    formula = [("Dose, D", f"{rounded(total, 2):.2f} %"), ("Formula", "16.61 lg(D / 100) + 90")]
    row = assessment.row("twa", "Eight-hour TWA", average, TWA, formula if average else [])
    if parts and average is None:
        assessment.rows[-1] = replace(
            row, verdict="pass", working=(("No dose", "no level reached 80 dB(A)"),)
        )
    working = [
        (
            f"{part.reading.entry.name}, {units.spoken(part.seconds)}"
            + (f", drift {part.reading.drift:+.2f} dB" if part.reading.drift else ""),
            f"{rounded(part.dose, 2):.2f} %",
        )
        for part in parts
    ]
    assessment.row("dose", "Dose", total if parts else None, None, working, unit="%", citation=APPENDIX_A)

    stated = assessment.inspection.subject.shift
    length = units.seconds(stated) if stated else dose.WORKDAY
    monitored = sum(part.seconds for part in parts)
    running = any(part.reading.entry.running for part in parts)
    assessment.progress.append(Progress(monitored // 60, length // 60, "minutes"))
    if 0 < monitored < length - 60:
        label = f"TWA projected to {units.spoken(length)}"
        if projected := dose.twa(total * length / monitored):
            basis = [("If the rest is like the", f"{units.spoken(monitored)} monitored")]
            assessment.row("projected-twa", label, projected, None, basis, citation="FRA handbook 6.2")
        if not running:
            of = f"a shift of {stated}" if stated else "the shift, whose length is not entered"
            message = f"{units.spoken(monitored)} was monitored of {of}. Any other time adds no dose."
            assessment.find("duration", "warning", message, "FRA handbook 6.2", "event")
    return average


def _ceiling_rows(assessment: Desk, parts: Sequence[Part]) -> None:
    over = [part.seconds_over for part in parts if part.seconds_over is not None]
    highest = [part.highest for part in parts if part.highest is not None]
    for key, label, figure in (
        ("seconds-over-115", "Time above 115 dB(A)", sum(over) if over else None),
        ("highest", "Highest level", max(highest, default=None)),
    ):
        if figure is not None:
            assessment.row(key, label, figure, limit("employees", key))
    if unknown := [p.reading for p in parts if p.seconds_over is None or (p.highest is None and p.dose)]:
        message = (
            f"{named(unknown)}: the limits on levels above 115 dB(A) are not fully judged. That needs the "
            "highest Slow level and, if it passed 115, the time above that."
        )
        assessment.find("ceiling-unknown", "warning", message, "49 CFR 227.105(c), (d)", "event")
    if sum(over) or max(highest, default=0) > shift.CEILING + dose.SLACK:
        message = "Levels passed 115 dB(A). Note their apparent source, and exclude any artifact."
        assessment.find("over-115", "note", message, "49 CFR 227.105(b)", "event")
    allowed = limit("employees", "peak")
    peak = max((rounded(part.peak) for part in parts if part.peak is not None), default=0)
    if not allowed.allows(peak):
        message = f"A peak of {peak:.1f} dB was measured; impulses should not exceed 140 dB."
        assessment.find("peak", "warning", message, allowed.citation, "event")


def _protection(assessment: Desk, average: float, *, finished: bool) -> None:
    """What the TWA calls for, and whether the protector is enough. None of it changes the verdict."""
    subject = assessment.inspection.subject
    if not ACTION_LEVEL.allows(rounded(average)):
        message = (
            "The TWA is 85 dB(A) or more: the employee belongs in the hearing conservation program, and "
            "must be offered protectors. Wearing them is required before a baseline audiogram or after a "
            "threshold shift."
        )
        assessment.find(
            "hearing-conservation", "warning", message, "49 CFR 227.107, 227.115(b), (c)", "review"
        )
    if rounded(average) >= TWA.value:
        message = "The TWA is 90 dB(A) or more: hearing protectors must be worn."
        assessment.find("protectors-required", "warning", message, "49 CFR 227.115(d)", "review")
    protector = subject.protector
    if not finished or protector is None or (protector.type is None and protector.nrr is None):
        return
    if protector.type is None or protector.nrr is None:
        message = "Enter both the protector's kind and its rating, to learn whether it is adequate."
        assessment.find("protector", "warning", message, "49 CFR 227.117", "protector")
        return
    credit = dose.attenuation(protector.type, protector.nrr)
    target = limit("employees", "protected-after-shift" if subject.threshold_shift else "protected")
    derating = f"(NRR {protector.nrr:g} − 7) less {dose.DERATING[protector.type] * 100:g} %"
    working = [(derating, f"-{rounded(credit):.1f} dB"), ("Adequate up to", f"{target.value:g} dB(A)")]
    row = assessment.row(
        "protected-twa",
        "TWA under the protector",
        average - credit,
        None,
        working,
        citation="49 CFR 227, appendix B",
    )
    adequate = target.allows(rounded(average - credit))
    message = (
        f"The protector is {'' if adequate else 'not '}adequate: {row.value_text} against {target.value:g}."
    )
    assessment.find("protector", "note" if adequate else "warning", message, target.citation, "protector")


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection)
    stretches = assessment.read("event", SETTING, assessment.exclusions, stated="stated_dose")
    check_meter(assessment, "49 CFR 227.103(c)(2)", "49 CFR 227.103(c)(3)")
    check_setting(assessment, SETTING)
    check_calibration(assessment, stretches, US_LONG_DRIFT)
    long_records.check_records(assessment, stretches, "49 CFR 227.105(b)")
    _check_whole(assessment, stretches)
    parts = [part for s in stretches if not s.entry.invalid and (part := shift.part(assessment, s))]
    average = _dose_rows(assessment, parts)
    _ceiling_rows(assessment, parts)
    if average is not None:
        _protection(assessment, average, finished=not any(part.reading.entry.running for part in parts))
    return assessment.conclude()


def _prompt(_: AnyInspection, evaluation: Evaluation) -> str:
    live = (row for row in evaluation.rows if row.key in ("dose", "projected-twa", "seconds-over-115"))
    return "; ".join(f"{row.label}: {row.value_text}" for row in live if row.value is not None)


PROCEDURE = Procedure(
    id="fra.exposure",
    subject=Employee,
    entry=Stretch,
    setting=SETTING,
    steps=(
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
            task="Fit the microphone near the employee's ear.",
            why="The dose is that of the employee's hearing zone. Clothing that rubs the microphone makes "
            "artifacts, which must then be excluded one by one.",
            citation="FRA handbook 2.4",
            fields=("subject.microphone",),
            checklists=("exposure",),
        ),
        LongRecord(
            id="event",
            title="Shift",
            task="Record the whole shift, or enter the dosimeter's dose. Drag over any artifact to exclude "
            "it.",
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
    ),
    evaluate=evaluate,
    sheets=("evaluation", "exposure-log", exposure_notices.notices, "history", "checklist"),
    plot_limit=lambda _: limit("employees", "ceiling"),
)
