"""From series to a row of the table: its limit, what it rests on, and what is not known about it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging import unknowns
from compliance.judging.assessment import AnyAssessment, Grounds, listed, named
from compliance.judging.evaluation import SEVERITIES, Evaluation, Finding, Row, Verdict
from compliance.judging.limits import Limit
from compliance.judging.proposals import at_most
from compliance.judging.unknowns import Unknown
from compliance.procedures.tsi.common.rule.agreement import CandidateSample
from compliance.procedures.tsi.common.rule.series import Sample, Series, figures
from compliance.procedures.tsi.common.rule.tables import TableRow
from compliance.record.inspection import AnyInspection

Working = Iterable[tuple[str, str]]


def judged_row(
    assessment: AnyAssessment,
    key: str,
    label: str,
    figure: float | None,
    table: TableRow,
    working: Working,
    rests_on: Grounds,
    unknown: Sequence[Unknown] = (),
    decimals: int = 0,
    exceeding: Verdict = "fail",
) -> Row:
    """A row against the unit's limit or, while a deciding fact is missing, against all that could hold."""
    limit, step = table.limit, "cases" if table.field in ("axle_load", "other_power") else "vehicle"
    real = sorted(filter(None, table.possible), key=lambda each: each.value)
    if table.lacking and (figure is None or not real):
        assessment.need(None, table.lacking, step, about=())
    elif table.lacking and figure is not None:
        limit = real[0] if _allows(real[-1], figure, decimals) else real[-1]
        # To be within the limit, or to have none, comes to the same.
        within = unknowns.judge(figure, real[0], unknown, decimals).verdict == "pass"
        others = tuple(real) if within else table.possible
        values = listed([*dict.fromkeys(f"{each.value:g}" for each in real)]).replace(" and ", " or ")
        none = ", or none" if None in table.possible else ""
        what = f"Without {table.lacking}, the limit could be {values} dB(A){none}."
        remedy = f"Enter {table.lacking}."
        unknown = [*unknown, Unknown("fact-missing", what, remedy, limit.citation, step, limits=others)]
    return assessment.row(
        key,
        label,
        figure,
        limit,
        [*working, ("Limit", str(table))],
        rests_on=[key, *rests_on],
        unknown=unknown,
        decimals=decimals,
        exceeding=exceeding,
    )


def held_back(assessment: AnyAssessment) -> set[str]:
    """The samples that still lack something, such as a calibration after them."""
    names = {name for finding in assessment.findings if finding.blocking for name in finding.about or ()}
    return {
        id
        for id, reading in assessment.readings.items()
        if id in names or any(near.entry.id in names for near in reading.backgrounds.values())
    }


def exceeds(least: float, table: TableRow, decimals: int = 0) -> bool:
    """Whether a lower bound is over every limit that could hold."""
    limits = table.possible or (table.limit,)
    return least > -math.inf and all(each and not _allows(each, least, decimals) for each in limits)


def _allows(limit: Limit, figure: float, decimals: int) -> bool:
    return limit.allows(rounded(figure, decimals))


def unknown_levels(
    assessment: AnyAssessment, bounded: Sequence[Sample], figure: float, least: float, most: float
) -> list[Unknown]:
    """The unknown of the samples that are only bounds, if there are any."""
    if not bounded:
        return []
    again = any(r.usable for r in assessment.readings.values() if r.entry.kind == "event")
    below, above = max(0.0, figure - least), max(0.0, most - figure)
    return [assessment.unknown_levels(bounded, below, above, suppliable=again)]


def account_for(assessment: AnyAssessment, series: Series, citation: str, step: str = "event") -> None:
    """Count the samples behind a series' figure, and name every other."""
    counted = {sample.entry.id for sample in series.so_far}
    assessment.account_notes.counted_entries.update(counted)
    others = [sample for sample in series.taken if sample.entry.id not in counted]
    for sample in (sample for sample in others if sample.bounded):
        assessment.leave_out([sample], f"it is only a bound: {sample.problems[0].reason}")
    if not (left := [sample for sample in others if sample.usable]):
        return
    first = assessment.order(series.so_far[0].entry)
    before = [sample for sample in left if assessment.order(sample.entry) < first]
    leave_out(assessment, before, f"over 3 dB from the next samples at {series.name}", citation, step)
    reason = f"the series at {series.name} was complete, and ends at the first sample over 3 dB from it"
    leave_out(assessment, left[len(before) :], reason, citation, step)


def leave_out(
    assessment: AnyAssessment, samples: Sequence[Sample], reason: str, citation: str, step: str = "event"
) -> None:
    """Usable samples that do not count are named, with their levels."""
    if samples:
        assessment.leave_out(samples, reason)
        message = f"{named(samples)} ({figures(samples)} dB(A)) left out: {reason}."
        assessment.find("left-out", "warning", message, citation, step)


def grounds(assessment: AnyAssessment, series: Series) -> list[Sample | str]:
    """What a series' figure rests on: its samples, and whatever could still change it."""
    for sample in series.pending:
        if sample.usable and sample.entry.id not in assessment.account_notes.entries:
            why = "it is still being measured" if sample.entry.running else "it has no level"
            assessment.leave_out([sample], why)
    unfinished = [] if series.counted or series.least(pending=False) > -math.inf else [series.key]
    return [*series.taken, *(sample for sample in series.pending if sample.usable), *unfinished]


def loudest_row(
    assessment: AnyAssessment,
    key: str,
    label: str,
    every: Sequence[Series],
    table: TableRow,
    working: Working,
    unknown: Sequence[Unknown] = (),
) -> Row:
    """The loudest series decides. One that is proven over the limit does so whatever the others need."""
    begun, held = [series for series in every if series.taken], held_back(assessment)
    if not begun:
        return judged_row(assessment, key, label, None, table, working, ())
    sounds = assessment.unanswered
    lift = max(0.0, *(series.normalised(s) - s.level for series in begun for s in series.taken))
    unanswered = [
        CandidateSample(sound.span[0], most=at_most(assessment.inspection, sound) + lift) for sound in sounds
    ]
    slack = sum(each.below for each in unknown)
    proven = [series for series in begun if exceeds(series.least(held, unanswered) - slack, table)]
    deciding = proven or begun
    figure = max(series.result for series in deciding)

    def least(others: Sequence[CandidateSample] = ()) -> float:
        return max(
            s.least(others=others, pending=False) if s.counted or s.bounded else s.result for s in deciding
        )

    bounded = [sample for series in begun for sample in series.bounded]
    unknown = [*unknown, *unknown_levels(assessment, bounded, figure, least(), max(s.most for s in begun))]
    if sounds:
        below = 0.0 if least() == -math.inf else max(0.0, least() - least(unanswered))
        above = max(0.0, max(sound.level for sound in sounds) + lift - figure)
        unknown.append(assessment.unknown_sounds(sounds, below, above))
    rests_on = [each for series in begun for each in grounds(assessment, series)]
    if proven:
        rests_on = [s for series in proven for s in series.so_far if s.entry.id not in held]
    return judged_row(assessment, key, label, figure, table, working, rests_on, unknown)


def whatever_the_facts(
    evaluate: Callable[[AnyInspection], Evaluation],
    inspection: AnyInspection,
    **trials: tuple[str, Sequence[Any]],
) -> Evaluation:
    """Evaluate under each value that a missing fact could have. A verdict that they all give stands.

    The edition is always tried. `trials` gives, for other fields of the subject, their name and values.
    """
    trials = {"edition": ("the edition", ("2023", "2011")), **trials}
    missing = {name: each for name, each in trials.items() if getattr(inspection.subject, name) is None}
    if not missing or not any(entry.kind == "event" for entry in inspection.log):
        return evaluate(inspection)
    found: list[Evaluation] = []
    for values in product(*(values for _, values in missing.values())):
        subject = inspection.subject.model_copy(update=dict(zip(missing, values, strict=True)))
        found.append(evaluate(inspection.model_copy(update={"subject": subject})))
        if found[-1].provisional or found[-1].verdict != found[0].verdict:
            return evaluate(inspection)
    facts = listed([what for what, _ in missing.values()])
    shown = listed([str(values[0]) for _, values in missing.values()])
    message = f"Enter {facts}. The verdict is the same whatever is entered; the figures are for {shown}."
    findings = [*found[0].findings, Finding("fact-missing", "warning", message, step="vehicle")]
    return replace(found[0], findings=tuple(sorted(findings, key=lambda f: SEVERITIES.index(f.severity))))
