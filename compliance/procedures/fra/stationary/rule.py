"""Stationary locomotives and load cell stands at 30 m: 40 CFR 201.11 and 201.16(a); FRA handbook 4.1."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import check_after_violations
from compliance.judging.checks.duration import check_duration
from compliance.judging.checks.equipment import ASSUMED, check_built, check_identified
from compliance.judging.evaluation import Evaluation, Row, Severity
from compliance.judging.limits import Limit, limit
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.procedures.fra.stationary.backgrounds import check_fast_margin, read_backgrounds
from compliance.procedures.fra.stationary.fields import (
    CONDITIONS,
    EXEMPTIONS,
    SETTING,
    Locomotive,
    StationaryAssessment,
    StationaryReading,
)
from compliance.record.build_date import known
from compliance.record.inspection import AnyInspection

STABILISE, OBSERVE = 40.0, 30.0
AS_RETEST = "If this was the retest after a failed pass-by, the locomotive is still noise defective."


def _condition(subject: Locomotive, entry: StationaryReading) -> str | None:
    """A reading at a stand is the stand's, whatever its condition is called."""
    return "load-cell-stand" if subject.stand else entry.condition


def _exempt(subject: Locomotive, condition: str) -> bool:
    """Steam is outside the whole rule; the others are outside 201.11 only."""
    if condition == "load-cell-stand":
        return subject.exemption == "steam"
    return subject.exemption not in (None, "none")


def limits_for(subject: Locomotive, condition: str) -> list[Limit]:
    """None if exempt, and two while it is not said whether an old locomotive is a switcher."""
    if _exempt(subject, condition):
        return []
    if condition == "load-cell-stand":
        return [limit("sideline", condition)]
    return locomotives.limits([subject], subject.yard_below_trigger, condition)


def _check_stabilised(readings: Sequence[Reading[StationaryReading]]) -> None:
    """The log itself shows when the throttle moved too shortly before a reading."""
    taken = (r for r in readings if r.entry.condition and not r.entry.invalid and not r.has("duplicate"))
    for earlier, later in pairwise(taken):
        idling = {reading.entry.condition == "idle" for reading in (earlier, later)}
        notches = {reading.entry.notch for reading in (earlier, later)}
        moved = len(idling) > 1 or (idling == {False} and len(notches - {None}) > 1)
        if moved and (waited := rounded(later.start - earlier.end)) < STABILISE:
            reason = f"only {units.spoken(max(waited, 0))} of the 40 s to stabilize after the throttle moved"
            later.refuse("duration", reason, "49 CFR 210.31(a)(2)")


def _stand_complies(assessment: StationaryAssessment) -> bool:
    """A stand that passed the 65 dB test on receiving property complies, whatever it gives at 30 m."""
    subject = assessment.inspection.subject
    stated = subject.stand_below_trigger is not None
    # Said of a switcher, the yard's test is the switchers' and not the stand's.
    of_yard = subject.yard_below_trigger and (subject.stand or not locomotives.is_switcher(subject))
    if not (subject.stand_below_trigger if stated else of_yard):
        return False
    message = "The stand complies, since it passed the 65 dB test on receiving property."
    message += "" if stated else " That holds only if the yard's test was made with this stand running."
    assessment.find("stand-trigger", "note" if stated else "warning", message, "40 CFR 201.16(a)", "subject")
    return True


def _row(assessment: StationaryAssessment, reading: Reading[StationaryReading]) -> Row:
    subject, entry = assessment.inspection.subject, reading.entry
    condition, working = _condition(subject, entry), sideline.margins(reading)
    limits = limits_for(subject, condition or "throttle")
    unknown: list[Unknown] = []
    if not limits:
        message = f"Exempt ({EXEMPTIONS[subject.exemption or 'none'].lower()}): its levels have no limit."
        assessment.find("exempt", "note", message, "40 CFR 201.10", "subject")
    elif condition != "load-cell-stand":
        working.append(("Locomotive", locomotives.described(subject)))
        unknown += sideline.switcher_in_doubt(assessment, limits, "subject")
        if reading.in_play:
            sideline.note_yard_test(assessment, [subject], "subject")
        if not known(subject.built):
            message = "Without its build date, the locomotive is judged as built before 1980."
            severity: Severity = "note" if subject.built else "warning"
            assessment.find("build-date", severity, message, "FRA handbook, table 3", "subject")
    if condition is None:
        others = tuple(each for other in CONDITIONS for each in limits_for(subject, other))
        what = f"The condition of event {entry.id} is not stated."
        unknown.append(
            Unknown(
                "fact-missing",
                what,
                "Enter it.",
                "40 CFR 201.11",
                "event",
                limits=others,
                path="log.condition",
            )
        )
    label = f"Event {entry.id}: {CONDITIONS.get(condition or '', 'Reading')}"
    if entry.notch and entry.condition != "idle":
        label += f", notch {entry.notch}"
    excused = condition == "load-cell-stand" and bool(limits) and _stand_complies(assessment)
    applied = next(iter(limits), None)
    exception = "it passed the 65 dB test of its L90 on receiving property" if excused else ""
    return assessment.reading_row(reading, label, applied, working, unknown, exception=exception)


def conditions_by_event(inspection: AnyInspection) -> dict[str, str | None]:
    return {entry.id: _condition(inspection.subject, entry) for entry in inspection.entries("event")}


def _check_enough(assessment: StationaryAssessment, readings: Sequence[Reading[StationaryReading]]) -> None:
    """Each condition of a test that was begun needs a usable reading."""
    conditions = conditions_by_event(assessment.inspection)
    if assessment.need_usable(readings, 1, "readings", "40 CFR 201.24(b)", about=()):
        # Idle and throttle are one test of the locomotive, and the stand is another.
        tried = set(conditions.values())
        due = {*tried, *(("idle", "throttle") if tried & {"idle", "throttle"} else ())}
        attempts = {
            words.lower(): [reading for reading in readings if conditions[reading.entry.id] == condition]
            for condition, words in CONDITIONS.items()
            if condition in due
        }
        assessment.need_each(attempts, "40 CFR 201.24(b)")


def _check_record(assessment: StationaryAssessment, readings: Sequence[Reading[StationaryReading]]) -> None:
    """Warn of a listed switcher that is said to be none, and of a reading that the form will lack."""
    conditions = conditions_by_event(assessment.inspection)
    subject = assessment.inspection.subject
    if subject.switcher is False and (listed := locomotives.listed_switcher(subject.model)):
        message = f"The {listed} is a switcher by definition, and is judged as one."
        assessment.find("switcher", "warning", message, "40 CFR 201, subpart A, appendix A", "subject")
    measured = {conditions[reading.entry.id] for reading in readings if reading.usable}
    if len(lacking := {"idle", "throttle"} - measured) == 1 and not _exempt(subject, "idle"):
        message = (
            f"There is no valid {lacking.pop()} reading; form F 6180.49 asks for idle and full throttle."
        )
        assessment.find("condition-missing", "warning", message, "49 CFR 210.31(b)(4)", "event")


def _note_consequences(assessment: StationaryAssessment) -> None:
    conditions = conditions_by_event(assessment.inspection)
    if failed := assessment.failures:
        locomotive = any(conditions[row.key] != "load-cell-stand" for row in failed)
        more = ((sideline.MOVEMENT, "49 CFR 210.9"), (AS_RETEST, "49 CFR 210.31(c)"))
        sideline.note_consequences(assessment, *(more if locomotive else ()))
        check_identified(assessment)
        if locomotive and assessment.inspection.subject.exemption is None:
            message = (
                "No exemption is recorded, such as a gas turbine's, so the locomotive is taken to have none."
            )
            assessment.find(ASSUMED, "note", message, "40 CFR 201.10", "subject")


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: StationaryAssessment = Assessment(inspection)
    readings = assessment.read("event", SETTING, assessment.exclusions, lasting=OBSERVE)
    check_duration(assessment, readings, OBSERVE, "49 CFR 210.31(a)(3)")
    _check_stabilised(readings)
    backgrounds = read_backgrounds(assessment)
    sideline.check_conditions(assessment, SETTING, readings, backgrounds)
    check_fast_margin(assessment, readings)
    _check_enough(assessment, readings)

    failing = [reading for reading in readings if _row(assessment, reading).verdict == "fail"]
    check_after_violations(assessment, [(r.entry.name, r.end) for r in failing if not r.entry.running])

    _check_record(assessment, readings)
    check_built(assessment, inspection.subject.built, "subject")
    _note_consequences(assessment)
    return assessment.conclude()


def loudest_by_condition(rows: Sequence[Row], conditions: dict[str, str | None]) -> dict[str | None, Row]:
    """The highest row that has a verdict, for each condition."""
    judged = [row for row in rows if row.verdict in ("pass", "fail") and not row.unfinished]
    return {conditions[row.key]: row for row in sorted(judged, key=lambda row: row.value or 0)}
