"""One train's rows: a bounded figure against a limit, unless an exception holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging import unknowns
from compliance.judging.evaluation import Row, Verdict
from compliance.judging.limits import Limit
from compliance.procedures.fra.horn_timing.approaches import CrossingAssessment, Train
from compliance.procedures.fra.horn_timing.exceptions import Excuse
from compliance.procedures.fra.horn_timing.timing import Bounded


@dataclass(frozen=True)
class Requirement:
    # None where the rule asks nothing, and the figure is only measured.
    limit: Limit | None
    excuses: Sequence[Excuse] = ()


@dataclass(frozen=True)
class Question:
    """What leaves a figure in doubt, and what would settle it."""

    code: str
    message: str
    path: str = ""
    suppliable: bool = True


@dataclass(frozen=True)
class _Outcome:
    verdict: Verdict
    limit: Limit | None
    # The one that holds, or the one that is not known and could decide.
    excuse: Excuse | None = None
    # Whether the figure itself lies on both sides of the limit.
    astride: bool = False


def as_bounded(fact: bool | None) -> Bounded:
    """A yes or no as a count, so that it is judged like any figure."""
    return Bounded(float(bool(fact)), float(bool(fact)), float(fact is not False))


def _judge(figure: Bounded, limit: Limit | None, decimals: int) -> unknowns.Judgment:
    doubt = unknowns.Unknown("", "", "", below=figure.value - figure.least, above=figure.most - figure.value)
    return unknowns.judge(figure.value, limit, [doubt], decimals)


def _outcome(figure: Bounded, asked: Requirement, decimals: int) -> _Outcome:
    verdict = _judge(figure, asked.limit, decimals).verdict
    if verdict in ("pass", "measured"):
        return _Outcome(verdict, asked.limit)
    if holding := next((excuse for excuse in asked.excuses if excuse.holds), None):
        return _Outcome("pass", None, holding)
    possible = next((excuse for excuse in asked.excuses if excuse.holds is None), None)
    return _Outcome("incomplete" if possible else verdict, asked.limit, possible, verdict != "fail")


def _gravity(outcome: _Outcome, figure: Bounded) -> tuple[bool, bool, bool, float]:
    """A failure first, then a doubt, then an exception, and then the nearest limit."""
    margin = abs(outcome.limit.value - figure.value) if outcome.limit else 0.0
    return outcome.verdict != "fail", outcome.verdict != "incomplete", outcome.excuse is None, margin


def _ask(assessment: CrossingAssessment, train: Train, outcome: _Outcome, doubt: Question) -> Verdict:
    """Report what leaves a row open. Gives its verdict."""
    excuse, asked, citation = outcome.excuse, doubt, outcome.limit.citation if outcome.limit else ""
    # A missing speed is asked for first, since it often settles the rest.
    if excuse and (not outcome.astride or (excuse.path and doubt.path != "log.speed")):
        remedy = "Enter it." if excuse.path else "Time another train, then reject this one."
        message = f"it is not known whether {excuse.reason}, and the verdict turns on that. {remedy}"
        asked = Question("fact-missing" if excuse.path else "speed", message, excuse.path)
        citation = excuse.citation
    severity: Literal["incomplete", "invalid"] = "incomplete" if asked.suppliable else "invalid"
    step = "site" if asked.path.startswith("subject.") else "event"
    message = f"{train.entry.name}: {asked.message}"
    assessment.find(asked.code, severity, message, citation, step, about=(), path=asked.path)
    return severity


def _sentence(train: Train, row: Row, told: str, excuse: Excuse | None) -> str:
    entry, figure = train.entry, row.value_with_range
    clause = told.replace("{}", figure)
    if excuse:
        clause += f", which is allowed because {excuse.reason}"
    elif row.limit:
        bound = "least" if row.limit.bound == "at-least" else "most"
        clause += f", where {row.limit.value:g} {row.unit} is the {bound} allowed"
    subject = f"{entry.name} ({entry.train[:40]})" if entry.train else entry.name
    return f"{subject} {'broke' if row.verdict == 'fail' else 'met'} {row.citation}: {clause}."


def add_row(
    assessment: CrossingAssessment,
    train: Train,
    name: str,
    label: str,
    figure: Bounded,
    requirements: Sequence[Requirement],
    *,
    told: str,
    doubt: Question,
    unit: str = "",
    words: str = "",
    citation: str = "",
    working: Sequence[tuple[str, str]] = (),
) -> None:
    """The requirement that fares worst is shown. `told` is the result in a clause, with {} for the figure.

    A yes or no has `words` in place of a `unit`.
    """
    entry, decimals = train.entry, int(unit == "s")
    outcomes = (_outcome(figure, asked, decimals) for asked in requirements)
    outcome = min(outcomes, key=lambda each: _gravity(each, figure))
    verdict = _ask(assessment, train, outcome, doubt) if outcome.verdict == "incomplete" else outcome.verdict
    excuse, bounds = outcome.excuse if verdict == "pass" else None, _judge(figure, None, decimals)
    row = Row(
        f"{entry.id}.{name}",
        f"{entry.name}{assessment.inspection.by(entry)}: {label}",
        rounded(figure.value, decimals),
        verdict,
        outcome.limit if unit else None,
        outcome.limit.citation if outcome.limit else excuse.citation if excuse else citation,
        unit,
        decimals,
        (*working, *([("Exception", excuse.reason)] if excuse else ())),
        least=bounds.least,
        most=bounds.most,
        # A time and a distance rest on where the listener stood, and the rest does not.
        rests_on=frozenset({entry.id, f"{entry.id}.timed"} if unit else {entry.id}),
        words=words,
    )
    decided = verdict in ("pass", "fail")
    assessment.rows.append(replace(row, told=_sentence(train, row, told, excuse)) if decided else row)
