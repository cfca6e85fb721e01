"""Certifying a locomotive model by its cabs: 49 CFR 229.121(a); FRA handbook 5.2.5."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from datetime import date

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.record.fields import Day, Level, Record, ask
from compliance.record.inspection import AnyInspection, Entry, Subject

CONFIDENCE = 0.99
RULE = "49 CFR 229.121(a)"


class CabResult(Record):
    locomotive: str = ask("Locomotive", default=...)
    date: Day | None = ask("Date")
    level: Level = ask("Result", default=...)


class Fleet(Subject):
    make: str | None = ask("Locomotive make")
    model: str | None = ask("Design or model")
    tested: tuple[CabResult, ...] = ask("Stored tests", default=())
    levels: tuple[Level, ...] = ask(
        "Typed results", "Each locomotive's result in dB(A), with spaces between them.", default=()
    )

    def days_measured(self) -> list[str]:
        return [str(test.date) for test in self.tested if test.date]

    @property
    def counted(self) -> list[CabResult]:
        """A locomotive counts once, by its latest test; of two on one day, by the louder."""
        in_order = sorted(self.tested, key=lambda test: (test.date or date.min, test.level))
        latest = {test.locomotive.strip().casefold(): test for test in in_order}
        return [latest[name] for name in dict.fromkeys(t.locomotive.strip().casefold() for t in self.tested)]

    @property
    def results(self) -> list[float]:
        return [*(test.level for test in self.counted), *self.levels]


def student_t(count: int) -> float:
    """One-sided, for the mean of `count` results."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, CONFIDENCE))


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Fleet, Entry] = Assessment(inspection)
    levels = inspection.subject.results
    count = len(levels)
    times = Counter(test.locomotive.strip().casefold() for test in inspection.subject.tested)
    if again := [
        t.locomotive for t in inspection.subject.counted if times[t.locomotive.strip().casefold()] > 1
    ]:
        message = f"Listed more than once, and counted by its latest test alone: {listed(again)}."
        assessment.find("duplicate", "unusable", message, "FRA handbook 5.2.5", "results")
    mean = statistics.fmean(levels) if levels else None
    upper, working = None, []
    if mean is None or count < 2:
        assessment.progress.append(Progress(count, 2, "locomotives"))
        message = "A confidence limit needs the results of two locomotives or more."
        assessment.find("too-few", "incomplete", message, "FRA handbook 5.2.5", "results")
    else:
        deviation, t = statistics.stdev(levels), student_t(count)
        upper = mean + t * deviation / math.sqrt(count)
        working = [
            ("Mean", f"{rounded(mean, 2):.2f} dB(A)"),
            ("Sample standard deviation, s", f"{rounded(deviation, 2):.2f} dB"),
            (f"Student t, one-sided 99 %, N − 1 = {count - 1}", f"{t:.3f}"),
            ("t · s / √N", f"{rounded(upper - mean, 2):.2f} dB"),
        ]
    assessment.row(
        "mean", "Mean level", mean, limit("employees", "fleet-mean"), [("Locomotives, N", str(count))]
    )
    assessment.row(
        "upper-limit", "Upper 99 % confidence limit", upper, limit("employees", "fleet-upper-limit"), working
    )
    return assessment.conclude()
