"""A run of levels from a steady source, and whether its L90 is valid: 40 CFR 201.27(b)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from compliance.acoustics.decibels import exceeded, rounded
from compliance.acoustics.history import Flag
from compliance.judging.assessment import Assessment
from compliance.judging.evaluation import Progress
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.record.fields import HIGHEST_LEVEL, Level, ask
from compliance.record.inspection import Entry

SETTING = Setting("l90", "fast")
SHORTEST = 15 * 60.0
FEWEST_READINGS = 100
STEADY_WITHIN = 4.0
_SAMPLE = "40 CFR 201.27(b)(2)"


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
class RunStatistics:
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


def _statistics(assessment: Assessment[Any, Run], run: Reading[Run]) -> RunStatistics | None:
    if run.series is not None and (column := SETTING.column(run.series)):
        l10, l99 = (round(level, 4) for level in exceeded(getattr(run.series, column), 10, 99))
        if run.has("overload"):
            # Overloaded rows may have been any louder, so they must be too few to set L10.
            overloaded = (run.series.flags & np.uint8(Flag.OVERLOAD)) > 0
            (most,) = exceeded(np.where(overloaded, HIGHEST_LEVEL, getattr(run.series, column)), 10)
            run.below = run.below if rounded(most - l99) <= STEADY_WITHIN else math.inf
        return RunStatistics(run, l10, l99)
    if run.entry.l10 is None or run.entry.l99 is None:
        assessment.need(
            None,
            f"L10 and L99 of run {run.entry.id}",
            "event",
            "40 CFR 201.27(b)(3)",
            about=[run],
            path="log.l10",
        )
        return None
    return RunStatistics(run, run.entry.l10 + run.drift, run.entry.l99 + run.drift)


def shortfalls(run: Reading[Run]) -> list[tuple[str, str]]:
    """What a sample lacks, as finding code and words. A meter's own statistics are sampled continuously."""
    lacks = []
    if run.series is not None and len(run.series) < FEWEST_READINGS:
        lacks.append(("too-few", f"{len(run.series)} of {FEWEST_READINGS} readings"))
    if run.measured < SHORTEST:
        lacks.append(("duration", f"{units.spoken(run.measured)} of 15 minutes"))
    return lacks


def validated(assessment: Assessment[Any, Run], runs: list[Reading[Run]]) -> list[RunStatistics]:
    """The validated runs; failing that, the latest unfinished one, for a provisional figure."""
    whole, short = [], []
    for run in assessment.with_levels(runs):
        # Ten seconds apart at most, and a second more by hand.
        if run.series is not None and (run.series.source.interval or 0) > (11 if run.entry.samples else 10):
            run.refuse("interval", "its readings are more than 10 s apart", _SAMPLE)
        if not run.in_play or (found := _statistics(assessment, run)) is None:
            continue
        if shortfalls(run) or run.entry.running:
            short.append(found)
        elif found.spread > STEADY_WITHIN:
            reason = f"L10 − L99 is {found.spread:.1f} dB, over the 4 dB of a steady source; try a longer run"
            run.refuse("not-steady", reason, "40 CFR 201.27(b)(3)")
        else:
            whole.append(found)

    unfinished = short[-1:] if not whole else []
    for found in short:
        for code, lack in shortfalls(found.run):
            entry = found.run.entry
            if not found.run.measured and entry.end is None and not entry.running:
                message = f"Run {entry.id}: enter the end, to show 15 minutes of measuring."
                assessment.find(code, "incomplete", message, _SAMPLE, "event", about=[found.run])
            elif found in unfinished or entry.running:
                assessment.find(
                    code, "incomplete", f"Run {entry.id} has {lack}.", _SAMPLE, "event", about=[found.run]
                )
            elif found.run.sources and found.run.end - found.run.start >= SHORTEST > found.run.measured:
                # It was run for long enough, and what was lost may have been the loudest.
                found.run.bound(code, f"it has only {lack}", _SAMPLE, below=math.inf)
            else:
                found.run.refuse(code, f"it has only {lack}", _SAMPLE)
        if found.run.entry.running and found.spread > STEADY_WITHIN:
            message = f"L10 − L99 is {found.spread:.1f} dB so far, and must end at 4 dB or less."
            assessment.find("not-steady", "warning", message, "40 CFR 201.27(b)(3)", "event")
    if runs and not any(run.in_play for run in runs):
        assessment.find("none-usable", "invalid", "No run can be used.", _SAMPLE, "event")
    elif not runs:
        assessment.find("too-few", "incomplete", "Measure the source for 15 minutes.", _SAMPLE, "event")
    if latest := (short or whole)[-1:]:
        run = latest[0].run
        assessment.progress.append(Progress(run.measured // 60, 15, "minutes"))
        if run.entry.samples and run.series is not None:
            assessment.progress.append(Progress(len(run.series), FEWEST_READINGS, "readings"))
        assessment.progress.append(
            Progress(latest[0].spread, STEADY_WITHIN, "dB allowed in L10 − L99", at_most=True)
        )
    return whole or unfinished
