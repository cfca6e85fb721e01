"""Stationary locomotives and load cell stands at 30 m: 40 CFR 201.11 and 201.16(a); FRA handbook 4.1."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Response
from compliance.content.blocks import Block, Facts, Sheet
from compliance.guide.procedure import FollowUp, Procedure
from compliance.guide.steps import Form, TimedReading, Values
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import check_after_violations
from compliance.judging.checks.duration import check_duration
from compliance.judging.evaluation import Evaluation, Row, Severity
from compliance.judging.limits import Limit, limit
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.record.build_date import BuildDate, known
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import AnyInspection, Entry

SETTING = Setting("maximum", "slow")
# 201.23(g) wants the background on Fast, though the locomotive is read on Slow.
FAST = Setting("maximum", "fast")
# Fast can exceed Slow by at most the ratio of their time constants: 10 lg(1 s / 0.125 s), rounded up.
FAST_OVER_SLOW = 9.1
STABILISE, OBSERVE = 40.0, 30.0
AS_RETEST = "If this was the retest after a failed pass-by, the locomotive is still noise defective."
CONDITIONS = {"idle": "Idle", "throttle": "Throttle", "load-cell-stand": "Load cell stand"}
EXEMPTIONS = {
    "none": "None",
    "steam": "Steam",
    "gas-turbine": "Gas turbine",
    "no-load-cell": "Fits no load cell",
}


class Locomotive(sideline.Sideline):
    model: str | None = ask("Model", "Such as GP38-2 or SW1500. Listed switchers are recognised.")
    built: BuildDate | None = locomotives.ask_built()
    switcher: YesNo | None = ask("Switcher", "By its builder's or its railroad's designation.")
    exemption: Literal["none", "steam", "gas-turbine", "no-load-cell"] | None = ask(
        "Exemption", choices=EXEMPTIONS
    )
    stand: YesNo | None = ask("It is the load cell stand that is under test")
    stand_below_trigger: YesNo | None = ask(
        "The stand passed its own 65 dB test",
        "Its L90, measured on receiving property. It then complies.",
        when=("stand", True),
    )


class Observed(Entry):
    condition: Literal["idle", "throttle", "load-cell-stand"] | None = ask("Condition", choices=CONDITIONS)
    notch: str | None = ask(
        "Throttle notch", offers=("8",), when=("condition", "throttle", "load-cell-stand")
    )
    # Of a typed background.
    response: Response | None = ask(
        "Read on",
        "The rule asks for Fast: then type its maximum as the level.",
        choices={"fast": "Fast", "slow": "Slow"},
    )

    @property
    def tested(self) -> Hashable:
        return self.condition


Desk = Assessment[Locomotive, Observed]


def _condition(subject: Locomotive, entry: Observed) -> str | None:
    """A reading at a stand is the stand's, whatever its condition is called."""
    return "load-cell-stand" if subject.stand else entry.condition


def _exempt(subject: Locomotive, condition: str) -> bool:
    """Steam is outside the whole rule; the others are outside 201.11 only."""
    if condition == "load-cell-stand":
        return subject.exemption == "steam"
    return subject.exemption not in (None, "none")


def _limits(subject: Locomotive, condition: str) -> list[Limit]:
    """None if exempt, and two while it is not said whether an old locomotive is a switcher."""
    if _exempt(subject, condition):
        return []
    if condition == "load-cell-stand":
        return [limit("sideline", condition)]
    return locomotives.limits([subject], subject.yard_below_trigger, condition)


def _check_stabilised(readings: Sequence[Reading[Observed]]) -> None:
    """The log itself shows when the throttle moved too shortly before a reading."""
    taken = (r for r in readings if r.entry.condition and not r.entry.invalid and not r.has("duplicate"))
    for earlier, later in pairwise(taken):
        idling = {reading.entry.condition == "idle" for reading in (earlier, later)}
        notches = {reading.entry.notch for reading in (earlier, later)}
        moved = len(idling) > 1 or (idling == {False} and len(notches - {None}) > 1)
        if moved and (waited := rounded(later.start - earlier.end)) < STABILISE:
            reason = f"only {units.spoken(max(waited, 0))} of the 40 s to stabilise after the throttle moved"
            later.refuse("duration", reason, "49 CFR 210.31(a)(2)")


def _backgrounds(assessment: Desk) -> list[Reading[Observed]]:
    """Each on Fast where it was typed so, or where a Fast history covers it; otherwise on Slow."""
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=sideline.BACKGROUND_SECONDS
    )
    for place, background in enumerate(backgrounds):
        entry = background.entry
        if entry.level is not None or entry.samples:
            background.setting = FAST if entry.response == "fast" else SETTING
            continue
        (fast,) = take(
            assessment.inspection,
            [entry],
            FAST,
            assessment.tones,
            assessment.exclusions,
            lasting=sideline.BACKGROUND_SECONDS,
        )
        if fast.usable and fast.raw is not None:
            backgrounds[place] = assessment.readings[entry.id] = fast
    return backgrounds


def _check_fast(assessment: Desk, readings: Sequence[Reading[Observed]]) -> None:
    """A Slow background proves the rule's margin only with room for what Fast could have shown."""
    for reading in readings:
        if not reading.in_play or reading.raw is None:
            continue
        for near in reading.backgrounds.values():
            if near.setting == FAST:
                continue
            if rounded(reading.level - near.level) < sideline.OVER_BACKGROUND + FAST_OVER_SLOW:
                message = (
                    f"{near.entry.name} is not known to be on Fast, and Fast could have been within 10 dB of "
                    "a reading. Measure it on Fast, and type it."
                )
                assessment.find("background-response", "warning", message, "40 CFR 201.23(g)", "background")


def _stand_complies(assessment: Desk) -> bool:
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


def _row(assessment: Desk, reading: Reading[Observed]) -> Row:
    subject, entry = assessment.inspection.subject, reading.entry
    condition, working = _condition(subject, entry), sideline.margins(reading)
    limits = _limits(subject, condition or "throttle")
    unknown: list[Unknown] = []
    if not limits:
        message = f"Exempt ({EXEMPTIONS[subject.exemption or 'none'].lower()}): its levels have no limit."
        assessment.find("exempt", "note", message, "40 CFR 201.10", "subject")
    elif condition != "load-cell-stand":
        working.append(("Locomotive", locomotives.described(subject)))
        unknown += sideline.switcher_in_doubt(assessment, limits, "subject")
        if not known(subject.built):
            message = "Without its build date, the locomotive is judged as built before 1980."
            severity: Severity = "note" if subject.built else "warning"
            assessment.find("build-date", severity, message, "FRA handbook, table 3", "subject")
    if condition is None:
        others = tuple(each for other in CONDITIONS for each in _limits(subject, other))
        what = f"The condition of event {entry.id} is not stated."
        unknown.append(Unknown("fact-missing", what, "Enter it.", "40 CFR 201.11", "event", limits=others))
    label = f"Event {entry.id}: {CONDITIONS.get(condition or '', 'Reading')}"
    if entry.notch and entry.condition != "idle":
        label += f", notch {entry.notch}"
    excused = condition == "load-cell-stand" and bool(limits) and _stand_complies(assessment)
    applied = next(iter(limits), None)
    return assessment.reading_row(reading, label, applied, working, unknown, "pass" if excused else "fail")


def _loudest(rows: Sequence[Row], conditions: dict[str, str | None]) -> dict[str | None, Row]:
    """The highest row that has a verdict, for each condition."""
    judged = [row for row in rows if row.verdict in ("pass", "fail") and not row.unfinished]
    return {conditions[row.key]: row for row in sorted(judged, key=lambda row: row.value or 0)}


def _conditions(inspection: AnyInspection) -> dict[str, str | None]:
    return {entry.id: _condition(inspection.subject, entry) for entry in inspection.entries("event")}


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection)
    readings = assessment.read("event", SETTING, assessment.exclusions, lasting=OBSERVE)
    check_duration(assessment, readings, OBSERVE, "49 CFR 210.31(a)(3)")
    _check_stabilised(readings)
    backgrounds = _backgrounds(assessment)
    sideline.check_conditions(assessment, SETTING, readings, backgrounds)
    _check_fast(assessment, readings)
    conditions = _conditions(inspection)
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
    failing = [reading for reading in readings if _row(assessment, reading).verdict == "fail"]
    check_after_violations(assessment, [(r.entry.name, r.end) for r in failing if not r.entry.running])

    subject: Locomotive = inspection.subject
    if subject.switcher is False and (listed := locomotives.listed_switcher(subject.model)):
        message = f"The {listed} is a switcher by definition, and is judged as one."
        assessment.find("switcher", "warning", message, "40 CFR 201, subpart A, appendix A", "subject")
    measured = {conditions[reading.entry.id] for reading in readings if reading.usable}
    if len(lacking := {"idle", "throttle"} - measured) == 1 and not _exempt(subject, "idle"):
        message = (
            f"There is no valid {lacking.pop()} reading; form F 6180.49 asks for idle and full throttle."
        )
        assessment.find("condition-missing", "warning", message, "49 CFR 210.31(b)(4)", "event")
    if failed := assessment.failures:
        locomotive = any(conditions[row.key] != "load-cell-stand" for row in failed)
        more = ((sideline.MOVEMENT, "49 CFR 210.9"), (AS_RETEST, "49 CFR 210.31(c)"))
        sideline.note_consequences(assessment, *(more if locomotive else ()))
    return assessment.conclude()


def remarks(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    loudest = _loudest(evaluation.rows, _conditions(inspection))
    if not loudest.keys() & {"idle", "throttle"}:
        return sideline.remarks_sheet(evaluation, [])
    notch = evaluation.readings[loudest["throttle"].key].entry.notch if "throttle" in loudest else None
    throttle = "maximum throttle" if notch in (None, "8") else f"throttle notch {notch}"
    levels = "; ".join(
        f"{words} {loudest[condition].value_text if condition in loudest else 'not measured'}"
        for condition, words in (("idle", "Idle"), ("throttle", throttle))
    )
    first = min(evaluation.readings[row.key].start for row in loudest.values())
    words = sideline.remark(inspection, "Stationary load cell test", first, levels)
    return sideline.remarks_sheet(evaluation, [(inspection.equipment or "Locomotive", words)])


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """A stand with no conforming site is judged from farther off instead (201.16(b))."""
    stand = inspection.subject.stand or "load-cell-stand" in _conditions(inspection).values()
    if not stand or not inspection.site.deviations:
        return []
    values = {"subject.sources": "load-cell", "subject.secondary_standard": True}
    return [FollowUp("Use the secondary standard, beyond 400 ft", "fra.steady-source", values)]


def _due(inspection: AnyInspection) -> str:
    if inspection.subject.stand:
        return "load-cell-stand"
    done = [
        entry.condition for entry in inspection.entries("event") if not entry.invalid and not entry.running
    ]
    return "throttle" if "idle" in done else "idle"


def _preset(inspection: AnyInspection, _: Evaluation) -> Values:
    return {"condition": _due(inspection)}


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    done = _loudest(evaluation.rows, _conditions(inspection))
    if any(entry.running for entry in inspection.entries("event")):
        return "Keep the throttle where it is, and keep quiet."
    if inspection.subject.stand:
        return "" if done else "Have the locomotive on the stand brought to full throttle, then start."
    if {"idle", "throttle"} <= done.keys():
        return "Idle and throttle are done. Have the engine shut down for the background."
    notch = "idle" if _due(inspection) == "idle" else "its highest notch"
    return f"Next reading: throttle at {notch}, held from the start of the countdown."


def _plot_limit(inspection: AnyInspection) -> Limit | None:
    running = next((entry.condition for entry in inspection.entries("event") if entry.running), None)
    return next(iter(_limits(inspection.subject, running or _due(inspection))), None)


def _limits_panel(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    subject: Locomotive = inspection.subject
    pairs = [("This locomotive", locomotives.described(subject))]
    for condition, words in CONDITIONS.items():
        limits = [f"{each.value:g} dB(A), {each.citation}" for each in _limits(subject, condition)]
        pairs.append((f"{words} limit", "; if a switcher, ".join(limits) or "none: exempt, 40 CFR 201.10"))
    return [Facts(pairs)]


LOCOMOTIVE = Form(
    id="subject",
    title="Locomotive",
    task="Say what the locomotive is. Its limits follow from that.",
    why="Locomotives built after 1979 have lower limits, and so have older switchers unless their "
    "yard passed the 65 dB test. Steam locomotives, gas turbines and types that fit no load cell "
    "are exempt.",
    citation="40 CFR 201.10, 201.11",
    fields=tuple(
        f"subject.{name}"
        for name in (
            "model",
            "built",
            "switcher",
            "yard_below_trigger",
            "exemption",
            "stand",
            "stand_below_trigger",
        )
    ),
    panel=_limits_panel,
)

BACKGROUND = replace(
    sideline.BACKGROUND,
    task="With the engine off and any load cell's fans on, measure for 30 seconds.",
    why="A reading counts only if it is 10 dB or more above the highest Fast level before and after it, the "
    "load cell's own noise included. A linked meter stays on Slow, which proves that if the reading is over "
    "19 dB above it. If it is not, read the background on Fast, type it, and set the meter back to Slow.",
    typed=("start", "end", "level", "response"),
)

PROCEDURE = Procedure(
    id="fra.stationary",
    subject=Locomotive,
    entry=Observed,
    setting=SETTING,
    steps=sideline.steps(
        "stationary",
        Form(
            id="warm-up",
            title="Warm-up",
            task="Have the engine run until its cooling water is at the normal temperature.",
            why="A cold engine, or one with fans at rest, does not make the noise that it makes in service. "
            "If it is shut down between readings, warm it up again.",
            citation="49 CFR 210.31(a)(1); 40 CFR 201.24(b)(3)",
            checklists=("warm-up",),
        ),
        TimedReading(
            id="event",
            title="Readings",
            task="Have the throttle set, then start: 40 s to stabilise, and 30 s of measuring.",
            why="The highest Slow level in 30 seconds is the reading. Take one at idle and one at full "
            "throttle on the load cell. For the stand's own limit, choose Load cell stand.",
            citation="49 CFR 210.31(a); 40 CFR 201.24(b)",
            seconds=OBSERVE,
            settle=STABILISE,
            asks=("condition", "notch"),
            preset=_preset,
            prompt=_prompt,
            reasons=("Throttle moved", "Horn or bell", "Engine not warm", "Another noise at the same time"),
            scene="idling-locomotive",
        ),
        first=(LOCOMOTIVE,),
        background=BACKGROUND,
    ),
    evaluate=evaluate,
    sheets=("evaluation", remarks, "measurement-log", "site-weather", "history", "checklist"),
    plot_limit=_plot_limit,
    follow_ups=follow_ups,
)
