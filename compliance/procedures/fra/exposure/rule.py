"""An operating employee's noise exposure: 49 CFR 227; FRA handbook 6."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from compliance.acoustics import dose, spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Flag
from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, LongRecord
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.exposure import sheets as exposure_notices
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.exposure import stretch_dose
from compliance.procedures.fra.exposure.stretch_dose import SETTING
from compliance.procedures.fra.exposure.stretch_dose import Desk
from compliance.procedures.fra.exposure.stretch_dose import Employee
from compliance.procedures.fra.exposure.stretch_dose import Part
from compliance.procedures.fra.exposure.stretch_dose import Stretch
from compliance.procedures.fra.exposure.work_days import ENOUGH
from compliance.procedures.fra.exposure.work_days import work_days
from compliance.record.inspection import AnyInspection

TWA = limit("employees", "twa")
ACTION_LEVEL = limit("employees", "action-level")
APPENDIX_A = "49 CFR 227, appendix A"


@dataclass(frozen=True)
class Day:
    """One work day."""

    # Its stretches, void ones too, and those of them that have a figure.
    stretches: Sequence[Reading[Stretch]]
    parts: Sequence[Part]
    # The length of its shift in seconds.
    length: float
    # What its findings begin with, where there are several days.
    name: str

    @property
    def dose(self) -> float:
        return sum(part.dose for part in self.parts)

    @cached_property
    def monitored(self) -> spans.Spans:
        return spans.joined(*(part.monitored for part in self.parts))


def _keep_right_setting(stretch: Reading[Stretch]) -> None:
    """The rows on the right setting still prove the dose that they hold."""
    rows = stretch.series
    if rows is not None and rows.flagged(Flag.WRONG_SETTING):
        right = rows[(rows.flags & np.uint8(Flag.WRONG_SETTING)) == 0]
        if len(right):
            stretch.series = right
            stretch.problems = [
                replace(p, leaves_bounds=True) if p.code == "setting" else p for p in stretch.problems
            ]
            stretch.above = math.inf


def _days(assessment: Desk, stretches: Sequence[Reading[Stretch]]) -> list[Day]:
    inspection, stated = assessment.inspection, assessment.inspection.subject.shift
    usual = units.seconds(stated) if stated else dose.WORKDAY
    grouped = work_days([s for s in stretches if not s.entry.invalid and not s.has("duplicate")], usual)
    days = []
    for group in grouped or [[]]:
        parts = [
            part for s in group if not s.has("setting") or s.in_play if (part := stretch_dose.part(assessment, s))
        ]
        length = (
            usual if stated else max(usual, spans.seconds(spans.joined([(s.start, s.end) for s in group])))
        )
        name = f"{inspection.local(group[0].start):%Y-%m-%d}: " if len(grouped) > 1 else ""
        days.append(Day(group, parts, length, name))
        # The dose is one figure for the day, so it falls with any part that is void.
        if void := [s for s in group if not s.in_play]:
            lost = all(s.has("setting") for s in void) and len(void) < len(group)
            message = f"{named(void)} cannot be used, so the day's dose is not known."
            about = () if lost else group
            assessment.find(void[0].problems[0].code, "invalid", message, APPENDIX_A, "event", about=about)
    if stretches and not grouped:
        assessment.find("none-usable", "invalid", "None of the readings can be used.", APPENDIX_A, "event")
    elif not stretches:
        assessment.find("too-few", "incomplete", "Monitor the employee's shift.", APPENDIX_A, "event")
    return days


def _counted_twice(day: Day) -> tuple[list[Reading[Stretch]], float]:
    """The stretches that overlap an earlier one, and the most dose that can count twice through it."""
    overlapping, twice = [], 0.0
    for earlier, later in combinations(day.parts, 2):
        if later.reading.start < earlier.reading.end - 1:
            shared = spans.seconds(spans.common(earlier.monitored, later.monitored))
            if shared > 1:
                overlapping.append(later.reading)
                # Only a steady level spreads its dose evenly.
                twice += min(
                    p.dose * (shared / p.seconds if p.reading.entry.level is not None else 1)
                    for p in (earlier, later)
                )
    return overlapping, min(twice, day.dose - max((part.dose for part in day.parts), default=0))


def _unknown_dose(assessment: Desk, day: Day) -> list[Unknown]:
    """How far the dose, in percent, can lie from its figure."""
    found = []
    monitored, stated = spans.seconds(day.monitored), assessment.inspection.subject.shift
    running = any(part.reading.entry.running for part in day.parts)
    if day.parts and monitored < day.length - 60 and not running:
        of = f"a shift of {stated}" if stated else f"a shift taken as {units.spoken(day.length)}"
        what = f"{day.name}{units.spoken(monitored)} was monitored of {of}."
        if monitored < ENOUGH * day.length - 1e-3:
            untimed = any(not part.reading.measured for part in day.parts)
            remedy = "Enter when each reading ended." if untimed else "Monitor at least 90 % of the shift."
            remedy += "" if stated else " If the shift was shorter, enter its length."
            found.append(Unknown("duration", what, remedy, "FRA handbook 6.2", "event", above=math.inf))
        else:
            assessment.find(
                "duration", "warning", f"{what} Any other time adds no dose.", "FRA handbook 6.2", "event"
            )
    if not found and not running and (gapped := [part for part in day.parts if part.in_gaps >= 0.05]):
        what = f"{named([part.reading for part in gapped])}: a gap may be as loud as its edges."
        most = sum(part.in_gaps for part in gapped)
        found.append(Unknown("gap", what, "Import the meter's own log.", APPENDIX_A, "event", above=most))
    overlapping, twice = _counted_twice(day)
    if overlapping:
        what = f"{named(overlapping)} overlaps another, so part of the dose may count twice."
        found.append(Unknown("overlap", what, "Correct the times.", APPENDIX_A, "event", below=twice))
    if with_artifacts := [part for part in day.parts if part.artifacts]:
        what = f"{named([p.reading for p in with_artifacts])}: an artifact with no level is in the dose."
        most = sum(part.artifacts for part in with_artifacts)
        found.append(Unknown("exclusion", what, "Enter its level.", "49 CFR 227.105(b)", "event", below=most))
    return [*found, *_unknown_levels(assessment, day)]


def _unknown_levels(assessment: Desk, day: Day) -> list[Unknown]:
    bounded = [part.reading for part in day.parts if part.reading.bounded]
    return [assessment.unknown_levels(bounded)] if bounded else []


def _in_decibels(unknown: Unknown, percent: float) -> Unknown:
    """An unknown of the dose as one of the TWA."""
    least, most = dose.twa(percent - unknown.below), dose.twa(percent + unknown.above)
    value = dose.twa(percent) or 0.0
    return replace(unknown, below=math.inf if least is None else value - least, above=(most or value) - value)


def _dose_rows(assessment: Desk, day: Day, key: str) -> float | None:
    """Returns the TWA, not rounded. `key` goes before the rows' keys."""
    average, unknown = dose.twa(day.dose), _unknown_dose(assessment, day)
    behind = [part.reading for part in day.parts]
    formula = [("Dose, D", f"{rounded(day.dose, 2):.2f} %"), ("Formula", "16.61 lg(D / 100) + 90")]
    label, in_db = f"{day.name}Eight-hour TWA", [_in_decibels(each, day.dose) for each in unknown]
    if average is not None or not day.parts:
        assessment.row(
            f"{key}twa", label, average, TWA, formula if average else [], rests_on=behind, unknown=in_db
        )
    else:
        # No dose has no level, so any figure under the limit stands in for it.
        lines = [("No dose", "no level reached 80 dB(A)")]
        row = assessment.row(f"{key}twa", label, 0.0, TWA, lines, rests_on=behind, unknown=in_db)
        assessment.rows[-1] = replace(row, value=None, least=None, most=None)
    working = [
        (
            f"{part.reading.entry.name}, {units.spoken(part.seconds)}"
            + (f", drift {part.reading.drift:+.2f} dB" if part.reading.drift else ""),
            f"{rounded(part.dose, 2):.2f} %",
        )
        for part in day.parts
    ]
    total, label = day.dose if day.parts else None, f"{day.name}Dose"
    assessment.row(
        f"{key}dose",
        label,
        total,
        None,
        working,
        rests_on=behind,
        unknown=unknown,
        unit="%",
        citation=APPENDIX_A,
    )
    monitored = spans.seconds(day.monitored)
    if 0 < monitored < day.length - 60 and (projected := dose.twa(day.dose * day.length / monitored)):
        label = f"{day.name}TWA projected to {units.spoken(day.length)}"
        basis = [("If the rest is like the", f"{units.spoken(monitored)} monitored")]
        assessment.row(
            f"{key}projected-twa", label, projected, None, basis, rests_on=behind, citation="FRA handbook 6.2"
        )
    return average


def _ceiling_rows(assessment: Desk, day: Day, key: str) -> None:
    parts = day.parts
    over = [part.seconds_over or 0.0 for part in parts if part.seconds_over is not None or part.perhaps_over]
    highest = [part.highest for part in parts if part.highest is not None]
    of_level = _unknown_levels(assessment, day)
    of_time = list(of_level)
    if untimed := [part for part in parts if part.perhaps_over]:
        what = f"{named([part.reading for part in untimed])} passed 115 dB(A) for a time that is not known."
        remedy, most = "Enter its time over 115 dB(A).", sum(part.perhaps_over for part in untimed)
        of_time.append(Unknown("ceiling-unknown", what, remedy, "49 CFR 227.105(c)", "event", above=most))
    if doubted := [part for part in parts if part.loud_artifacts and (part.highest or 0) > stretch_dose.CEILING]:
        what = (
            f"{named([part.reading for part in doubted])}: the levels above 115 dB(A) may be the artifacts'."
        )
        doubt = Unknown("exclusion", what, "Import the dosimeter's log.", "49 CFR 227.105(b)", "event")
        rest = max((part.highest or 0 for part in parts if part not in doubted), default=0.0)
        of_level = [*of_level, replace(doubt, below=max(highest) - rest if rest else math.inf)]
        of_time.append(replace(doubt, below=sum(min(p.loud_artifacts, p.seconds_over or 0) for p in doubted)))
    for name, label, figure, unknown in (
        ("seconds-over-115", "Time above 115 dB(A)", sum(over) if over else None, of_time),
        ("highest", "Highest level", max(highest, default=None), of_level),
    ):
        if figure is not None:
            behind, applied = [part.reading for part in parts], limit("employees", name)
            assessment.row(
                f"{key}{name}", f"{day.name}{label}", figure, applied, rests_on=behind, unknown=unknown
            )
    unjudged = [
        p for p in parts if (p.seconds_over is None or (p.highest is None and p.dose)) and not p.perhaps_over
    ]
    if unjudged:
        message = (
            f"{named([part.reading for part in unjudged])}: the limits on levels above 115 dB(A) are not "
            "fully judged. That needs the highest Slow level, and any time above 115."
        )
        assessment.find("ceiling-unknown", "warning", message, "49 CFR 227.105(c), (d)", "event")
    if sum(over) or max(highest, default=0) > stretch_dose.CEILING + dose.SLACK:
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


def _severity(day: Day) -> tuple[bool, float]:
    """For ranking days: whether one breaks a limit, and its dose."""
    figures = {
        "twa": dose.twa(day.dose) or 0.0,
        "seconds-over-115": sum(part.seconds_over or 0 for part in day.parts),
        "highest": max((part.highest or 0 for part in day.parts), default=0),
    }
    breaks = any(not limit("employees", name).allows(rounded(figure)) for name, figure in figures.items())
    return breaks and all(stretch.in_play for stretch in day.stretches), day.dose


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection)
    stretches = assessment.read("event", SETTING, assessment.exclusions, stated="stated_dose")
    for stretch in stretches:
        _keep_right_setting(stretch)
    check_meter(assessment, "49 CFR 227.103(c)(2)", "49 CFR 227.103(c)(3)")
    check_setting(assessment, SETTING)
    check_calibration(assessment, stretches, US_LONG_DRIFT)
    long_records.check_records(assessment, stretches, "49 CFR 227.105(b)")
    days = _days(assessment, stretches)
    worst = max(days, key=_severity)
    assessment.progress.append(
        Progress(spans.seconds(days[-1].monitored) // 60, days[-1].length // 60, "minutes")
    )
    average = _dose_rows(assessment, worst, "")
    _ceiling_rows(assessment, worst, "")
    for number, day in enumerate(days, 1):
        if day is not worst:
            _dose_rows(assessment, day, f"day-{number}-")
            _ceiling_rows(assessment, day, f"day-{number}-")
    if average is not None:
        loudest = dose.twa(max(day.dose for day in days)) or average
        _protection(assessment, loudest, finished=not any(stretch.entry.running for stretch in stretches))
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
