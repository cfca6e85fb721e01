"""The static in-cab test: 49 CFR 229.121 and appendix H; FRA handbook 5.2."""

from __future__ import annotations

from collections.abc import Hashable
from datetime import date
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, listed
from compliance.judging.checks.calibration import check_calibration, under_half_a_decibel
from compliance.judging.checks.duration import check_duration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.equipment import check_built
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import check_site
from compliance.judging.corrections import DRIFT, Correction
from compliance.judging.evaluation import Evaluation, Progress, Severity
from compliance.judging.limits import Limit, limit
from compliance.judging.readings.reading import Setting
from compliance.judging.unknowns import Unknown
from compliance.record.build_date import BuildDate, known
from compliance.record.fields import Day, Level, Paragraph, Record, YesNo, ask
from compliance.record.inspection import AnyInspection, Entry, Subject

SETTING = Setting("leq", "slow")
SECONDS = 30.0
WITHOUT_LOAD = 3.0
LAST_EXEMPT_DAY = date(2007, 10, 29)
RULE = "49 CFR 229.121(a)"
APPENDIX_H = "49 CFR 229, appendix H"
POSITIONS = {
    "A": "30 in (0.76 m) above the middle of the left seat",
    "B": "56 in (1.42 m) above the floor, midway between the seats",
    "C": "30 in (0.76 m) above the middle of the right seat",
    "D": "56 in (1.42 m) above the floor, 1 ft (0.3 m) from mid back wall",
}


class FailedTest(Record):
    date: Day | None = ask("Date")
    result: Level | None = ask("Result")
    readings: str | None = ask("Readings")
    cause: str | None = ask("Suspected cause")


class Cab(Subject):
    make: str | None = ask("Locomotive make")
    model: str | None = ask("Locomotive model")
    serial: str | None = ask("Locomotive serial number")
    built: BuildDate | None = ask("Built", "The limit holds for locomotives built after October 29, 2007.")
    self_loading: YesNo | None = ask("Self-load is used", "Without it, 3 dB is added.")
    new_model: YesNo | None = ask("A new model, to be certified", "Its limits then hold for the fleet.")
    original_level: Level | None = ask(
        "The model's level when new", "From the maker's certificate.", when=("new_model", False, None)
    )
    conditions: Paragraph | None = ask("Test conditions", "Throttle, indoors or out, weather.")
    cause: str | None = ask("If it failed, the suspected cause", printed="Suspected cause")
    failed_tests: tuple[FailedTest, ...] = ask("Earlier tests that failed", default=())


class CabReading(Entry):
    position: Literal["A", "B", "C", "D"] | None = ask("Position")

    @property
    def microphone(self) -> Hashable:
        """One, which goes from place to place."""
        return None

    @property
    def place(self) -> Hashable:
        return self.position


def cab_limit(subject: Cab) -> Limit | None:
    """85 dB(A), unless the model is known to have begun below 82."""
    if subject.new_model:
        return None
    quiet = limit("employees", "quiet-cab")
    began_quiet = subject.original_level is not None and rounded(subject.original_level) < quiet.value
    return quiet if began_quiet else limit("employees", "cab")


def _why_the_limit(subject: Cab) -> list[str]:
    if subject.original_level is None or cab_limit(subject) != limit("employees", "quiet-cab"):
        return []
    began = rounded(subject.original_level)
    return [f"The limit is 82 and not 85 because this model was below 82 when new, at {began:.1f} dB(A)."]


def _too_old(assessment: Assessment[Cab, CabReading]) -> bool:
    """Whether the locomotive is known to be older than the rule."""
    subject = assessment.inspection.subject
    built = known(subject.built)
    if built[0] > LAST_EXEMPT_DAY if built else subject.new_model:
        return False
    if built is None or built[1] > LAST_EXEMPT_DAY:
        message = (
            f"Without {'the day of its build' if built else 'its build date'}, the locomotive is taken as "
            "built after October 29, 2007. The limit does not hold for an older one."
        )
        severity: Severity = "note" if subject.built and not built else "warning"
        assessment.find("build-date", severity, message, RULE, "subject", path="subject.built")
        return False
    message = "It was built on or before October 29, 2007, so the limit is shown only for comparison."
    assessment.find("exempt", "note", message, RULE, "subject")
    return True


def _unknown_facts(subject: Cab) -> list[Unknown]:
    found = []
    if subject.self_loading is None:
        what = "It is not stated whether self-load was used; without it, 3 dB is added."
        found.append(
            Unknown(
                "fact-missing",
                what,
                "Enter it.",
                APPENDIX_H,
                "subject",
                above=WITHOUT_LOAD,
                path="subject.self_loading",
            )
        )
    if subject.original_level is None and not subject.new_model:
        what = "The model's level when new is not known; below 82 dB(A), it makes 82 the limit."
        remedy, lower = "Enter it from the maker's certificate.", limit("employees", "quiet-cab")
        found.append(
            Unknown(
                "fact-missing", what, remedy, RULE, "subject", limits=(lower,), path="subject.original_level"
            )
        )
    return found


def _check_record(assessment: Assessment[Cab, CabReading]) -> None:
    inspection, subject = assessment.inspection, assessment.inspection.subject
    for place, failed in enumerate(subject.failed_tests, 1):
        if not failed.cause:
            message = f"The record must give the suspected cause of failed test {place}."
            assessment.find(
                "fact-missing", "warning", message, APPENDIX_H, "subject", path="subject.failed_tests"
            )
    kit = [
        value
        for part in assessment.in_use().values()
        for each in (part.inspection.meter, part.inspection.calibrator)
        for value in (each.model, each.type, each.serial, each.lab_calibration)
    ]
    for step, what, values in (
        ("subject", "the locomotive's make, model, serial number and build date",
         (subject.make, subject.model, subject.serial, subject.built)),
        ("kit", "the testers, and each instrument's model, type, serial number and laboratory calibration",
         (inspection.inspectors, *kit)),
    ):  # fmt: skip
        if not all(values):
            assessment.find("record", "warning", f"The record must give {what}.", APPENDIX_H, step)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Cab, CabReading] = Assessment(inspection)
    subject: Cab = inspection.subject
    readings = assessment.read("event", SETTING, assessment.exclusions, lasting=SECONDS, highest=True)
    check_entries(assessment, readings)
    check_meter(assessment, APPENDIX_H, APPENDIX_H)
    check_setting(assessment, SETTING)
    check_site(assessment, APPENDIX_H, None, None)
    check_duration(assessment, readings, SECONDS, APPENDIX_H)
    check_calibration(assessment, readings, under_half_a_decibel(APPENDIX_H, "FRA handbook 5.2.5"))
    _check_record(assessment)
    check_built(assessment, subject.built, "subject")

    heard = [reading for reading in assessment.with_levels(readings) if reading.in_play]
    highest = {r.entry.position: r for r in sorted(heard, key=lambda r: r.level) if r.entry.position}
    finished = [name for name, reading in highest.items() if not reading.entry.running]
    assessment.progress.append(Progress(len(finished), len(POSITIONS), "positions"))
    lacking = [name for name in POSITIONS if name not in highest]
    if readings and not any(reading.in_play for reading in readings):
        assessment.find("none-usable", "invalid", "None of the readings can be used.", APPENDIX_H, "event")
    elif lacking:
        # One position over the limit is a failure, whatever the others would give.
        message = f"Measure for 30 s at position{'s' * (len(lacking) > 1)} {listed(lacking)}."
        assessment.find("too-few", "incomplete", message, APPENDIX_H, "event", about=())
    for reading in (reading for reading in heard if not reading.entry.position):
        message = f"Enter the position of event {reading.entry.id}."
        assessment.find(
            "fact-missing",
            "incomplete" if lacking else "warning",
            message,
            step="event",
            about=[reading],
            path="log.position",
        )

    levels = {name: rounded(highest[name].level) for name in sorted(highest)}
    working = [
        (
            f"Position {name}, event {highest[name].entry.id}{inspection.by(highest[name].entry)}",
            f"{levels[name]:.1f} dB(A)",
        )
        for name in levels
    ]
    figure, unknown, loudest = None, _unknown_facts(subject), max(heard, key=lambda r: r.level, default=None)
    made = []
    if loudest is not None:
        added = WITHOUT_LOAD if subject.self_loading is False else 0.0
        figure = loudest.level + added
        as_read = max(reading.level - reading.drift for reading in heard)
        made = [Correction(loudest.level - as_read, DRIFT), Correction(added, "for a test without self-load")]
        working += [
            ("Drift correction, included", f"{loudest.drift:+.2f} dB"),
            ("Highest", f"position {loudest.entry.position or 'not stated'}"),
            ("Added without self-load", f"{added:+g} dB" if added else "none"),
        ]
        assessment.account_notes.counted_entries.update(reading.entry.id for reading in heard)
        if bounded := [reading for reading in heard if reading.bounded]:
            below = loudest.level - max(reading.level - reading.below for reading in heard)
            again = len(bounded) < len(heard)
            above = max(reading.level + reading.above for reading in heard) - loudest.level
            unknown.append(assessment.unknown_levels(bounded, below, above, suppliable=again))
    applied, label = cab_limit(subject), "Highest of the four positions"
    compared = _too_old(assessment)
    for reading in (reading for reading in readings if reading.raw is not None and not compared):
        level = reading.level + (WITHOUT_LOAD if subject.self_loading is False else 0.0)
        assessment.check_against(reading, level, applied, reading.log_over)
    assessment.row(
        "result",
        label,
        figure,
        applied,
        working,
        rests_on=[loudest] if loudest else [],
        unknown=unknown,
        citation=RULE,
        judged=not compared,
        corrections=made,
        remarks=_why_the_limit(subject),
    )
    if assessment.failures:
        message = "The cab may be tested again. This test, and its suspected cause, stay in the record."
        assessment.find("consequence", "note", message, APPENDIX_H, "review")
    return assessment.conclude(levels)
