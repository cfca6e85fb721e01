"""An operating employee's noise exposure: 49 CFR 227; FRA handbook 6."""

from __future__ import annotations

from dataclasses import replace

from compliance.acoustics import dose, spans
from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.exposure import dosimeter, loud_moments
from compliance.procedures.fra.exposure.fields import SETTING, ExposureAssessment
from compliance.procedures.fra.exposure.stretch_dose import keep_right_setting
from compliance.procedures.fra.exposure.unknowns import in_decibels, unknown_ceiling, unknown_dose
from compliance.procedures.fra.exposure.work_days import (
    APPENDIX_A,
    WorkDay,
    work_days,
)
from compliance.record.inspection import AnyInspection

TWA = limit("employees", "twa")
ACTION_LEVEL = limit("employees", "action-level")


def _dose_rows(assessment: ExposureAssessment, day: WorkDay, key: str) -> float | None:
    """Returns the TWA, not rounded. `key` goes before the rows' keys."""
    average, unknown = dose.twa(day.dose), unknown_dose(assessment, day)
    behind = [part.reading for part in day.parts]
    formula = [("Dose, D", f"{rounded(day.dose, 2):.2f} %"), ("Formula", "16.61 log(D / 100) + 90")]
    label, in_db = f"{day.name}Eight-hour TWA", [in_decibels(each, day.dose) for each in unknown]
    if average is not None or not day.parts:
        assessment.row(
            f"{key}twa", label, average, TWA, formula if average else [], rests_on=behind, unknown=in_db
        )
    else:
        # No dose has no level, so any figure under the limit stands in for it.
        other_rate = any(part.other_rate for part in day.parts)
        lines = [("No dose", "none at the 5 dB exchange rate" if other_rate else "no level reached 80 dB(A)")]
        row = assessment.row(f"{key}twa", label, 0.0, TWA, lines, rests_on=behind, unknown=in_db)
        assessment.rows[-1] = replace(row, value=None, least=None, most=None)
    working = [
        (
            f"{part.reading.entry.name}, {units.spoken(part.seconds)}"
            + (f", drift {part.reading.drift:+.2f} dB" if part.reading.drift else ""),
            "not at 5 dB" if part.other_rate else f"{rounded(part.dose, 2):.2f} %",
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


def _ceiling_rows(assessment: ExposureAssessment, day: WorkDay, key: str) -> None:
    parts = [*day.parts, *day.observed]
    over = [part.seconds_over or 0.0 for part in parts if part.seconds_over is not None or part.perhaps_over]
    highest = [part.highest for part in parts if part.highest is not None]
    of_time, of_level = unknown_ceiling(assessment, day)
    for name, label, figure, unknown in (
        ("seconds-over-115", "Time above 115 dB(A)", sum(over) if over else None, of_time),
        ("highest", "Highest level", max(highest, default=None), of_level),
    ):
        if figure is not None:
            behind, applied = [part.reading for part in parts], limit("employees", name)
            # A time has no correction of its own to take out.
            moved = figure and applied.unit == "s" and any(reading.drift for reading in behind)
            remarks = ["It is counted from levels that are corrected for calibration drift."] if moved else []
            assessment.row(
                f"{key}{name}",
                f"{day.name}{label}",
                figure,
                applied,
                rests_on=behind,
                unknown=unknown,
                remarks=remarks,
            )
    for each in (
        each for each in of_level if each.code in ("ceiling-unknown", "contradiction") and not highest
    ):
        # There is no figure, and so no row to leave open.
        assessment.find(
            each.code, "incomplete", f"{each.what} {each.remedy}", each.citation, each.step, about=()
        )
    unjudged = [
        p
        for p in parts
        if (p.seconds_over is None or (p.highest is None and (p.dose or p.other_rate)))
        if not (p.perhaps_over or p.top_unknown)
    ]
    if unjudged:
        message = (
            f"{named([part.reading for part in unjudged])}: the limits on levels above 115 dB(A) are not "
            "fully judged. That needs the highest Slow level, and any time above 115."
        )
        assessment.find("ceiling-unknown", "warning", message, "49 CFR 227.105(c), (d)", "event")
    allowed = limit("employees", "peak")
    peak = max((rounded(part.peak) for part in parts if part.peak is not None), default=0)
    if not allowed.allows(peak):
        message = f"A peak of {peak:.1f} dB was measured; impulses should not exceed 140 dB."
        assessment.find("peak", "warning", message, allowed.citation, "event")


def _protection(assessment: ExposureAssessment, average: float, *, finished: bool) -> None:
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


def _rank(day: WorkDay) -> tuple[bool, float]:
    """For ranking days: whether one breaks a limit, and its dose."""
    parts = [*day.parts, *day.observed]
    figures = {
        "twa": dose.twa(day.dose) or 0.0,
        "seconds-over-115": sum(part.seconds_over or 0 for part in parts),
        "highest": max((part.highest or 0 for part in parts), default=0),
    }
    breaks = any(not limit("employees", name).allows(rounded(figure)) for name, figure in figures.items())
    return breaks and all(stretch.in_play for stretch in day.stretches), day.dose


def _with_loud_moments(
    assessment: ExposureAssessment, days: list[WorkDay]
) -> tuple[list[WorkDay], list[loud_moments.LoudMoment]]:
    """The days with what the observer noted in them, and every moment above 115 dB(A)."""
    observed = [part for day in days for part in day.observed]
    parts, moments = loud_moments.find(assessment, [part for day in days for part in day.parts], observed)
    each = iter(parts)
    return [replace(day, parts=[next(each) for _ in day.parts]) for day in days], moments


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: ExposureAssessment = Assessment(dosimeter.with_settings(inspection))
    stretches = assessment.read("event", SETTING, assessment.exclusions, stated="stated_dose")
    for stretch in stretches:
        keep_right_setting(stretch)
    check_meter(assessment, "49 CFR 227.103(c)(2)", "49 CFR 227.103(c)(3)")
    check_setting(assessment, SETTING)
    check_calibration(assessment, stretches, US_LONG_DRIFT)
    long_records.check_records(assessment, stretches, "49 CFR 227.105(b)")
    dosimeter.check(assessment, stretches)
    days, moments = _with_loud_moments(assessment, work_days(assessment, stretches))
    worst = max(days, key=_rank)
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
    loud_moments.report(assessment, moments)
    return assessment.conclude(moments)
