"""Switchers and load cell stands by their L90 on receiving property: 40 CFR 201.27; FRA handbook 4.2."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, Self

from pydantic import model_validator

from compliance import units, usual_steps
from compliance.assessment import Assessment
from compliance.checks.background import check_background, neighbours
from compliance.checks.calibration import check_after_violation
from compliance.evaluation import Evaluation, Progress, Row
from compliance.fields import Level, Paragraph, YesNo, ask
from compliance.inspection import AnyInspection, Entry
from compliance.levels import exceeded, rounded
from compliance.limits import Limit, limit
from compliance.procedure import FollowUp, Procedure
from compliance.procedures.fra import receiving_property
from compliance.readings import Reading, Setting
from compliance.steps import TimedReading, Values

SETTING = Setting("l90", "fast")
SHORTEST = 15 * 60.0
FEWEST_READINGS = 100
STEADY_WITHIN = 4.0
CHANGE_OF_OPERATION = 10.0
OVER_BACKGROUND = 5.0
BOTH_SOURCES = 3.0
SECONDARY_DISTANCE = 120.0
_SAMPLE = "40 CFR 201.27(b)(2)"


class Sources(receiving_property.Yard):
    sources: Literal["switchers", "load-cell", "both"] | None = ask(
        "What is running", choices={"switchers": "Switchers", "load-cell": "Load cell stand", "both": "Both"}
    )
    secondary_standard: YesNo | None = ask(
        "The stand has no 30 m test site",
        "Then 65 dB, more than 400 ft (120 m) away, is itself the limit.",
        when=("sources", "load-cell", "both"),
    )
    other_sources: Paragraph | None = ask("Other sources heard", "Rail or not, with rough distances.")


class Run(Entry):
    """The meter's own statistics stand in for samples."""

    l10: Level | None = ask("L10")
    l90: Level | None = ask("L90")
    l99: Level | None = ask("L99")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        given = [level for level in (self.l10, self.l90, self.l99) if level is not None]
        if given != sorted(given, reverse=True):
            raise ValueError("L10 cannot be below L90, nor L90 below L99")
        return self


@dataclass(frozen=True)
class Statistics:
    """A run's levels after the drift correction."""

    run: Reading[Run]
    l10: float
    l99: float

    @property
    def l90(self) -> float:
        return self.run.level

    @property
    def spread(self) -> float:
        return rounded(self.l10 - self.l99)


def _statistics(assessment: Assessment[Sources, Run], run: Reading[Run]) -> Statistics | None:
    if run.series is not None and (column := SETTING.column(run.series)):
        l10, l99 = (round(level, 4) for level in exceeded(getattr(run.series, column), 10, 99))
        return Statistics(run, l10, l99)
    if run.entry.l10 is None or run.entry.l99 is None:
        assessment.need(None, f"L10 and L99 of run {run.entry.id}", "event", "40 CFR 201.27(b)(3)")
        return None
    return Statistics(run, run.entry.l10 + run.drift, run.entry.l99 + run.drift)


def _shortfalls(run: Reading[Run]) -> list[tuple[str, str]]:
    """What a sample lacks, as finding code and words. A meter's own statistics are sampled continuously."""
    lacks = []
    if run.series is not None and len(run.series) < FEWEST_READINGS:
        lacks.append(("too-few", f"{len(run.series)} of {FEWEST_READINGS} readings"))
    if run.measured < SHORTEST:
        lacks.append(("duration", f"{units.spoken(run.measured)} of 15 minutes"))
    return lacks


def _validated(assessment: Assessment[Sources, Run], runs: list[Reading[Run]]) -> list[Statistics]:
    """The validated runs; failing that, the latest unfinished one, for a provisional figure."""
    whole, short = [], []
    for run in assessment.with_levels(runs):
        # Ten seconds apart at most, and a second more by hand.
        if run.series is not None and (run.series.source.interval or 0) > (11 if run.entry.samples else 10):
            run.refuse("interval", "its readings are more than 10 s apart", _SAMPLE)
        if not run.usable or (found := _statistics(assessment, run)) is None:
            continue
        if _shortfalls(run) or run.entry.running:
            short.append(found)
        elif found.spread > STEADY_WITHIN:
            reason = f"L10 − L99 is {found.spread:.1f} dB, over the 4 dB of a steady source; try a longer run"
            run.refuse("not-steady", reason, "40 CFR 201.27(b)(3)")
        else:
            whole.append(found)

    unfinished = short[-1:] if not whole else []
    for found in short:
        for code, lack in _shortfalls(found.run):
            if found in unfinished or found.run.entry.running:
                assessment.find(code, "incomplete", f"Run {found.run.entry.id} has {lack}.", _SAMPLE, "event")
            else:
                found.run.refuse(code, f"it has only {lack}", _SAMPLE)
        if found.run.entry.running and found.spread > STEADY_WITHIN:
            message = f"L10 − L99 is {found.spread:.1f} dB so far, and must end at 4 dB or less."
            assessment.find("not-steady", "warning", message, "40 CFR 201.27(b)(3)", "event")
    if runs and not any(run.usable for run in runs):
        assessment.find("none-usable", "invalid", "No run can be used.", _SAMPLE, "event")
    elif not runs:
        assessment.find("too-few", "incomplete", "Measure the source for 15 minutes.", _SAMPLE, "event")
    if latest := (short or whole)[-1:]:
        run = latest[0].run
        assessment.progress.append(Progress(run.measured // 60, 15, "minutes"))
        if run.entry.samples and run.series is not None:
            assessment.progress.append(Progress(len(run.series), FEWEST_READINGS, "readings"))
        assessment.progress.append(Progress(latest[0].spread, STEADY_WITHIN, "dB allowed in L10 − L99"))
    return whole or unfinished


def _limit(inspection: AnyInspection) -> Limit:
    subject: Sources = inspection.subject
    return limit(
        "receiving-property", "secondary-standard" if _secondary(subject) else subject.sources or "both"
    )


def _secondary(subject: Sources) -> bool:
    return bool(subject.secondary_standard) and subject.sources != "switchers"


def _result(
    assessment: Assessment[Sources, Run], runs: list[Statistics], backgrounds: list[Reading[Run]]
) -> Row:
    subject, applied = assessment.inspection.subject, _limit(assessment.inspection)
    if not runs:
        return assessment.row("result", "Validated L90", None, applied)
    # A change of 10 dB shows the load cell alone, so the higher run stands without a deduction.
    loudest = max(runs, key=lambda run: run.l90)
    changed = rounded(loudest.l90 - min(run.l90 for run in runs)) >= CHANGE_OF_OPERATION
    chosen = loudest if changed else runs[0]
    deduction = BOTH_SOURCES if subject.sources == "both" and not changed else 0.0
    run = chosen.run
    working = [
        (
            f"Run {run.entry.id}" + (", the higher of two 10 dB apart" if changed else ""),
            units.spoken(run.measured),
        ),
        ("L90 as read", f"{rounded(run.level - run.drift):.1f} dB(A)"),
        ("Drift correction", f"{run.drift:+.2f} dB"),
        (
            "L10 − L99, at most 4.0",
            f"{rounded(chosen.l10):.1f} − {rounded(chosen.l99):.1f} = {chosen.spread:.1f} dB",
        ),
        ("Load cell and switchers together", f"-{deduction:g} dB" if deduction else "no deduction"),
    ]
    working += [
        (f"Background L90 {side}", f"{rounded(background.level):.1f} dB(A)")
        for side, background in neighbours(run, backgrounds).items()
        if background is not None
    ]
    exceeding: Literal["fail", "triggered"] = "fail" if _secondary(subject) else "triggered"
    row = assessment.row(
        "result", "Validated L90", chosen.l90 - deduction, applied, working, exceeding=exceeding
    )
    if row.verdict != "pass":
        _above_limit(assessment, run, backgrounds)
    return row


def _above_limit(
    assessment: Assessment[Sources, Run], run: Reading[Run], backgrounds: list[Reading[Run]]
) -> None:
    """201.27(c): only an L90 above the limit has to stand clear of the background."""
    inspection = assessment.inspection
    check_background(assessment, [run], backgrounds, OVER_BACKGROUND, "40 CFR 201.27(c)(3)")
    if not run.usable:
        message = "The L90 is above the limit, but too near the background to be used."
        assessment.find("background", "invalid", message, "40 CFR 201.27(c)(3)", "background")
        return
    if not run.entry.running:
        check_after_violation(assessment, "The L90", run.end)
    if inspection.sketch is None:
        message = "Draw the sources and the microphone, with their distances."
        assessment.find("source-diagram", "warning", message, "40 CFR 201.27(c)(2)", "sketch")
    distance = inspection.site.mic_distance
    if not _secondary(inspection.subject):
        message = "This is no violation, but the test at 30 m (100 ft) is now due."
        assessment.find("triggered", "note", message, "49 CFR 210, appendix B", "review")
    elif distance is not None and units.metres(distance) <= SECONDARY_DISTANCE:
        message = (
            f"The secondary standard holds more than 120 m (400 ft) from the locomotive, not at {distance}."
        )
        assessment.find("site", "invalid", message, "40 CFR 201.16(b)", "site")


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Sources, Run] = Assessment(inspection)
    runs = assessment.read("event", SETTING, stated="l90", lasting=SHORTEST)
    backgrounds = assessment.read("background", SETTING, stated="l90", lasting=SHORTEST)
    for reading in (*runs, *backgrounds):
        if reading.entry.l90 is not None and not reading.entry.samples:
            reading.raw = reading.entry.l90
    assessment.need(inspection.subject.sources, "what is running", "site", "40 CFR 201.27(c)(1)")
    receiving_property.check_conditions(assessment, SETTING, runs)
    # Checked aside, since a fault in a background matters only above the limit.
    aside: Assessment[Sources, Run] = Assessment(inspection)
    receiving_property.check_conditions(aside, SETTING, backgrounds)
    for background in backgrounds:
        if background.usable and not background.entry.running and background.measured:
            for _, lack in _shortfalls(background)[-1:]:
                message = f"{background.entry.name} has only {lack}."
                assessment.find("background-short", "warning", message, "FRA handbook 4.2.3", "background")
    row = _result(assessment, _validated(assessment, runs), backgrounds)
    if row.verdict in ("fail", "triggered"):
        assessment.findings += [finding for finding in aside.findings if finding not in assessment.findings]
    receiving_property.note_railroad_test(assessment, row)
    return assessment.conclude()


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    if evaluation.verdict != "triggered":
        return []
    when = f"{inspection.entries('event')[0].start:%Y-%m-%d}"
    carried = {
        "subject.yard_below_trigger": False,
        "equipment": inspection.equipment,
        "comments": f"Follows an L90 of {evaluation.row('result').value_text} at the yard on {when}.",
    }
    tests: tuple[tuple[str, str, str, Values], ...] = (
        ("load-cell", "Test the load cell stand at 30 m", "fra.stationary", {"subject.stand": True}),
        ("switchers", "Test a switcher at 30 m", "fra.stationary", {"subject.switcher": True}),
        ("switchers", "Test a moving switcher at 30 m", "fra.line-haul", {}),
    )
    return [
        FollowUp(label, procedure, {**carried, **values})
        for source, label, procedure, values in tests
        if inspection.subject.sources in (source, "both")
    ]


BACKGROUND = TimedReading(
    id="background",
    title="Background",
    task="With the sources off or out of earshot, measure for 15 minutes.",
    why="An L90 above the limit counts only if it is 5 dB or more over the L90 of the same place without "
    "the sources, before and after. At or under the limit, the background does not matter.",
    citation="40 CFR 201.27(c)(3)",
    kind="background",
    seconds=SHORTEST,
    by_hand=(10, FEWEST_READINGS),
    typed=("start", "end", "l90", "samples", "interval"),
)

PROCEDURE = Procedure(
    id="fra.steady-source",
    subject=Sources,
    entry=Run,
    setting=SETTING,
    steps=(
        usual_steps.PLANNING,
        usual_steps.KIT,
        replace(
            receiving_property.site_step(
                "estimate the distance",
                "To the centre of the nearest locomotive.",
                "subject.sources",
                "subject.secondary_standard",
                "subject.other_sources",
            ),
            checklists=("receiving-site", "steady-source"),
        ),
        receiving_property.SKETCH,
        usual_steps.METER,
        usual_steps.CALIBRATION,
        replace(usual_steps.WEATHER, citation=receiving_property.WEATHER_RULE.citation),
        BACKGROUND,
        replace(
            BACKGROUND,
            id="event",
            title="Source",
            task="With the source steady, measure for 15 minutes and 100 readings.",
            why="L90 is the level exceeded nine tenths of the time, so it follows a steady source and "
            "ignores passing noises. It is valid only if L10 − L99 is 4 dB or less. If the load cell "
            "changes by 10 dB, take a second run.",
            citation="40 CFR 201.27(b)",
            kind="event",
            typed=("start", "end", "l10", "l90", "l99", "samples", "interval"),
            reasons=("Source stopped or changed", "Another steady source"),
            scene="steady-switcher",
        ),
        replace(BACKGROUND, id="background-after", title="Background again"),
        usual_steps.CLOSING,
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    ),
    evaluate=evaluate,
    sheets=("evaluation", "measurement-log", "tally", "site-weather", "history", "checklist"),
    plot_limit=_limit,
    follow_ups=follow_ups,
)
