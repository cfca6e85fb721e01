"""What is not known about a figure, and the verdict that holds in its best case and its worst."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging.evaluation import Verdict
from compliance.judging.limits import Limit
from compliance.judging.readings.names import named
from compliance.judging.readings.reading import Reading
from compliance.record.inspection import Proposal

_REMEDIES = {
    "overload": "Measure again on a higher range",
    "exclusion": "End its window before the exclusion, or measure again",
    "resolution": "Type the level, or import a log with shorter rows",
    "log-differs": "Correct the level, or clear it so that the log is read",
    "events-overlap": "Correct their times, or reject one",
    "calibration-tone": "Correct its times or the calibration's, or measure again",
}
_LOST = "Import the meter's own log, type the level that the meter held, or measure again"


@dataclass(frozen=True)
class Unknown:
    code: str
    # Two sentences: what is not known, and what would settle it.
    what: str
    remedy: str
    citation: str = ""
    step: str = ""
    # How far the figure could lie below and above its value, in the row's own unit.
    below: float = 0.0
    above: float = 0.0
    # The limits that could hold in place of the row's. None stands for no limit.
    limits: tuple[Limit | None, ...] = ()
    # Whether the inspector can still supply it. If so, it leaves the test incomplete; if not, invalid.
    suppliable: bool = True
    # The field that would supply it.
    path: str = ""
    # The unanswered proposals that it is about.
    sounds: tuple[Proposal, ...] = ()


def of_readings(
    bounded: Sequence[Reading[Any]], below: float = 0.0, above: float = math.inf, *, suppliable: bool = False
) -> Unknown:
    """The unknown of readings that are only bounds, given how far they can move the figure."""
    problem = bounded[0].problems[0]
    reasons = dict.fromkeys(each.reason for reading in bounded for each in reading.problems)
    reason = problem.reason if len(reasons) == 1 else "the true level is not known"
    remedy = f"{_REMEDIES.get(problem.code, _LOST)}."
    if problem.code in ("log-differs", "events-overlap"):
        suppliable = True
    elif suppliable:
        remedy += f" Then reject {'it' if len(bounded) == 1 else 'them'}, with the reason."
    what = f"{named(bounded)}: {reason}."
    return Unknown(
        problem.code, what, remedy, problem.citation, bounded[0].entry.kind, below, above, (), suppliable
    )


@dataclass(frozen=True)
class Judgment:
    verdict: Verdict
    least: float
    most: float
    # The unknowns that stand in the way of a verdict. Empty where the best case and the worst agree.
    deciding: tuple[Unknown, ...] = ()


def _rounded(figure: float, decimals: int) -> float:
    return figure if math.isinf(figure) else rounded(figure, decimals)


def judge(
    figure: float,
    limit: Limit | None,
    unknowns: Sequence[Unknown],
    decimals: int = 1,
    exceeding: Verdict = "fail",
) -> Judgment:
    """Round a figure and its bounds, and judge them against every limit that could hold."""

    def bounds(among: Sequence[Unknown]) -> tuple[float, float]:
        least, most = figure - sum(u.below for u in among), figure + sum(u.above for u in among)
        return _rounded(least, decimals), _rounded(most, decimals)

    def outcomes(among: Sequence[Unknown]) -> set[Verdict]:
        limits = (limit, *(other for unknown in among for other in unknown.limits))
        return {
            "measured" if each is None else "pass" if each.allows(bound) else exceeding
            for bound in bounds(among)
            for each in limits
        }

    if len(possible := outcomes(unknowns)) == 1:
        return Judgment(possible.pop(), *bounds(unknowns))
    alone = [unknown for unknown in unknowns if len(outcomes([unknown])) > 1]
    deciding = tuple(alone or (u for u in unknowns if u.below or u.above or u.limits))
    verdict: Verdict = "incomplete" if any(unknown.suppliable for unknown in deciding) else "invalid"
    return Judgment(verdict, *bounds(unknowns), deciding)
