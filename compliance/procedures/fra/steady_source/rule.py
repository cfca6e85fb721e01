"""Switchers and load cell stands by their L90 on receiving property: 40 CFR 201.27; FRA handbook 4.2."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.background import check_background, find_backgrounds
from compliance.judging.checks.calibration import check_after_violations
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.equipment import ASSUMED, check_identified
from compliance.judging.corrections import DRIFT, Correction
from compliance.judging.evaluation import Evaluation, Finding, Row
from compliance.judging.limits import Limit, limit
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.steady_source.runs import (
    SETTING,
    SHORTEST,
    Run,
    RunStatistics,
    shortfalls,
    validated,
)
from compliance.record.fields import Paragraph, YesNo, ask
from compliance.record.inspection import AnyInspection

CHANGE_OF_OPERATION = 10.0
OVER_BACKGROUND = 5.0
BOTH_SOURCES = 3.0
SECONDARY_DISTANCE = 120.0
_LOCALIZING = "40 CFR 201.27(c)(1)"
_DIRECTIONS = {
    "N": "North",
    "NE": "Northeast",
    "E": "East",
    "SE": "Southeast",
    "S": "South",
    "SW": "Southwest",
    "W": "West",
    "NW": "Northwest",
    "undetermined": "Could not be determined",
}


class Sources(receiving_property.Yard):
    sources: Literal["switchers", "load-cell", "both"] | None = ask(
        "What is running", choices={"switchers": "Switchers", "load-cell": "Load cell stand", "both": "Both"}
    )
    secondary_standard: YesNo | None = ask(
        "The stand has no 30 m test site",
        "Then 65 dB, more than 400 ft (120 m) away, is itself the limit.",
        when=("sources", "load-cell", "both"),
    )
    direction: Literal["N", "NE", "E", "SE", "S", "SW", "W", "NW", "undetermined"] | None = ask(
        "The steady sound comes from",
        "Listen at the microphone.",
        choices=_DIRECTIONS,
        printed="Principal direction of the sound",
    )
    localized: YesNo | None = ask(
        "It clearly comes from those sources alone", printed="Sound clearly from those sources alone"
    )
    other_sources: Paragraph | None = ask("Other sources heard", "Rail or not, with rough distances.")


def l90_limit(inspection: AnyInspection) -> Limit:
    subject: Sources = inspection.subject
    return limit(
        "receiving-property", "secondary-standard" if _secondary(subject) else subject.sources or "both"
    )


def _secondary(subject: Sources) -> bool:
    return bool(subject.secondary_standard) and subject.sources != "switchers"


def _deciding(sources: str, runs: list[RunStatistics]) -> tuple[RunStatistics, float, str]:
    """The run that decides, what is deducted from it, and why it is that one (201.27(c)(1))."""
    loudest = max(runs, key=lambda run: run.l90)
    if len(runs) > 1 and sources == "switchers":
        return loudest, 0.0, "the highest"
    # A change of 10 dB shows the load cell alone, so the higher run stands without a deduction.
    if rounded(loudest.l90 - min(run.l90 for run in runs)) >= CHANGE_OF_OPERATION:
        return loudest, 0.0, "the higher of two 10 dB apart"
    return runs[0], BOTH_SOURCES if sources == "both" else 0.0, "the first" if len(runs) > 1 else ""


def _unknown_sources(runs: list[RunStatistics], figure: float) -> Unknown:
    possible = [
        run.l90 - less for run, less, _ in (_deciding(s, runs) for s in ("switchers", "load-cell", "both"))
    ]
    what, citation = "It is not stated what was running.", "40 CFR 201.27(c)(1)"
    return Unknown(
        "fact-missing",
        what,
        "Enter it.",
        citation,
        "site",
        figure - min(possible),
        max(possible) - figure,
        path="subject.sources",
    )


def _result(assessment: Assessment[Sources, Run], runs: list[RunStatistics]) -> Row:
    subject, applied = assessment.inspection.subject, l90_limit(assessment.inspection)
    if not runs:
        assessment.need(
            subject.sources, "what is running", "site", "40 CFR 201.27(c)(1)", path="subject.sources"
        )
        return assessment.row("result", "Validated L90", None, applied)
    chosen, deduction, why = _deciding(subject.sources or "switchers", runs)
    run, figure = chosen.run, chosen.l90 - deduction
    working = [
        (f"Run {run.entry.id}" + (why and f", {why}"), units.spoken(run.measured)),
        ("L90 as read", f"{rounded(run.level - run.drift):.1f} dB(A)"),
        ("Drift correction", f"{run.drift:+.2f} dB"),
        (
            "L10 − L99, at most 4.0",
            f"{rounded(chosen.l10):.1f} − {rounded(chosen.l99):.1f} = {chosen.spread:.1f} dB",
        ),
        ("Load cell and switchers together", f"-{deduction:g} dB") if deduction else ("Deduction", "none"),
        *(
            (f"Background L90 {side}", f"{rounded(near.level):.1f} dB(A)")
            for side, near in run.backgrounds.items()
        ),
    ]
    unknown = [] if subject.sources else [_unknown_sources(runs, figure)]
    if bounded := [each.run for each in runs if each.run.bounded]:
        unknown.append(assessment.unknown_levels(bounded, run.below, suppliable=len(bounded) < len(runs)))
    exceeding: Literal["fail", "triggered"] = "fail" if _secondary(subject) else "triggered"
    row = assessment.row(
        "result",
        "Validated L90",
        figure,
        applied,
        working,
        rests_on=[run],
        unknown=unknown,
        exceeding=exceeding,
        corrections=[
            Correction(run.drift, DRIFT),
            Correction(-deduction, "for a load cell and switchers together"),
        ],
    )
    if row.verdict == exceeding:
        _above_limit(assessment, run)
    for other in runs if len(runs) > 1 else ():
        lines = [("L10 − L99", f"{other.spread:.1f} dB")]
        name = other.run.entry.id
        assessment.row(f"run-{name}", f"Run {name}, L90", other.l90, None, lines, rests_on=[other.run])
        if why == "the first" and applied.allows(rounded(other.l90 - deduction)) != applied.allows(
            rounded(figure)
        ):
            message = f"The first valid run decides. Run {name} would have given another verdict."
            assessment.find("later-run", "warning", message, "40 CFR 201.27(c)(1)(iv)", "event")
    return row


def _warn_of_unfinished(assessment: Assessment[Sources, Run], runs: list[Reading[Run]], row: Row) -> None:
    short = [run for run in runs if not run.in_play and run.raw is not None and not run.entry.invalid]
    if (
        row.verdict == "pass"
        and row.limit
        and (loud := [r for r in short if not row.limit.allows(rounded(r.level))])
    ):
        message = f"{named(loud)} cannot be used, but is above the limit. A valid run then may not pass."
        assessment.find("later-run", "warning", message, "40 CFR 201.27(b)(2)", "event")


def _localized(assessment: Assessment[Sources, Run]) -> bool:
    """An L90 above the limit is the railroad's only if the observer traced the sound to its sources."""
    subject = assessment.inspection.subject
    if subject.direction is None:
        message = "Enter the principal direction of the steady sound."
        assessment.find("direction", "warning", message, _LOCALIZING, "site", path="subject.direction")
    if subject.localized is False:
        message = "The L90 is above the limit, but the sound was not clearly from those sources alone."
        assessment.find("not-localized", "invalid", message, _LOCALIZING, "site", path="subject.localized")
    elif subject.localized is None:
        message = "Enter whether the sound clearly comes from those sources alone."
        assessment.find("direction", "warning", message, _LOCALIZING, "site", path="subject.localized")
    return subject.localized is not False


def will_not_validate(findings: Sequence[Finding], runs: Iterable[Reading[Run]]) -> bool:
    """Whether the L90 is lost to unsteady sound, the background or other sources (FRA handbook 4.2.5)."""
    void = {finding.code for finding in findings if finding.severity == "invalid"}
    unsteady = "none-usable" in void and any(run.has("not-steady") for run in runs)
    return unsteady or bool(void & {"background", "not-localized"})


def _note_what_follows(assessment: Assessment[Sources, Run], runs: list[Reading[Run]]) -> None:
    inspection, citation = assessment.inspection, "FRA handbook 4.2.5"
    if will_not_validate(assessment.findings, runs) and not _secondary(inspection.subject):
        message = (
            "The L90 is not valid here. Unless a longer run validates it, the test at 30 m (100 ft) decides."
        )
        assessment.find("consequence", "note", message, citation, "review")
    if assessment.failures and receiving_property.binding(assessment):
        message = "The railroad must correct the noise defect, or take the load cell stand out of service."
        assessment.find("consequence", "note", message, "49 CFR 210.7", "review")
        check_identified(assessment)
    earlier = inspection.follows
    if earlier and earlier.relation == "retest" and earlier.verdict != "pass" and not inspection.abatement:
        message = "A retest on receiving property is allowed after abatement, and none is recorded."
        assessment.find("abatement", "warning", message, citation, "plan", path="abatement")


def _above_limit(assessment: Assessment[Sources, Run], run: Reading[Run]) -> None:
    """201.27(c): only an L90 above the limit has to stand clear of the background."""
    inspection = assessment.inspection
    check_background(assessment, [run], OVER_BACKGROUND, "40 CFR 201.27(c)(3)")
    if not run.in_play or run.below:
        message = "The L90 is above the limit, but too near the background to be used."
        assessment.find("background", "invalid", message, "40 CFR 201.27(c)(3)", "background")
        return
    if not _localized(assessment):
        return
    if not run.entry.running:
        check_after_violations(assessment, [("The L90", run.end)], "is above its limit")
    if inspection.sketch is None:
        message = "Draw the sources and the microphone, with their distances."
        assessment.find("source-diagram", "warning", message, "40 CFR 201.27(c)(2)", "sketch")
    distance = inspection.site.mic_distance
    if not _secondary(inspection.subject):
        due = "would probably be due" if inspection.subject.railroad_test else "is now due"
        message = f"This is no violation, but the test at 30 m (100 ft) {due}."
        assessment.find("triggered", "note", message, "49 CFR 210, appendix B", "review")
        if inspection.subject.secondary_standard is None and inspection.subject.sources != "switchers":
            message = (
                "Any load cell stand is taken to have a 30 m test site. Without one, 65 dB is its limit."
            )
            assessment.find(ASSUMED, "note", message, "40 CFR 201.16(b)", "site")
    elif distance is not None and units.metres(distance) <= SECONDARY_DISTANCE:
        message = (
            f"The secondary standard holds more than 120 m (400 ft) from the locomotive, not at {distance}."
        )
        assessment.find("site", "invalid", message, "40 CFR 201.16(b)", "site")


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Sources, Run] = Assessment(inspection, "run")
    runs = assessment.read(
        "event", SETTING, assessment.exclusions, stated="l90", lasting=SHORTEST, highest=True
    )
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, stated="l90", lasting=SHORTEST
    )
    for reading in (*runs, *backgrounds):
        if reading.entry.l90 is not None and not reading.entry.samples:
            reading.raw = reading.entry.l90
    check_entries(assessment, [*runs, *backgrounds])
    receiving_property.check_conditions(assessment, SETTING, runs)
    # Checked aside, since a fault in a background matters only above the limit.
    aside: Assessment[Sources, Run] = Assessment(inspection)
    receiving_property.check_conditions(aside, SETTING, backgrounds)
    for background in backgrounds:
        if background.usable and not background.entry.running and background.measured:
            for _, lack in shortfalls(background)[-1:]:
                message = f"{background.entry.name} has only {lack}."
                assessment.find("background-short", "warning", message, "FRA handbook 4.2.3", "background")
    find_backgrounds(assessment, runs, backgrounds)
    row = _result(assessment, validated(assessment, runs))
    _warn_of_unfinished(assessment, runs, row)
    receiving_property.check_distance(assessment, "40 CFR 201.27(c)(2)", decides=row.verdict == "fail")
    if row.verdict in ("fail", "triggered"):
        assessment.findings += [
            finding for finding in aside.findings if finding.about or not finding.blocking
        ]
    receiving_property.note_railroad_test(assessment, row)
    _note_what_follows(assessment, runs)
    return assessment.conclude()
