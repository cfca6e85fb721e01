"""Certifying a locomotive model by its cabs: 49 CFR 229.121(a); FRA handbook 5.2.5."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, SignatureLine, Table, Text
from compliance.errors import BadInput
from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, Gather, Values
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.record.fields import Day, Level, Record, ask, describe
from compliance.record.inspection import AnyInspection, Entry, Subject

CONFIDENCE = 0.99
RULE = "49 CFR 229.121(a)"


class Tested(Record):
    locomotive: str = ask("Locomotive", default=...)
    date: Day | None = ask("Date")
    level: Level = ask("Result", default=...)


class Fleet(Subject):
    make: str | None = ask("Locomotive make")
    model: str | None = ask("Design or model")
    tested: tuple[Tested, ...] = ask("Stored tests", default=())
    levels: tuple[Level, ...] = ask(
        "Typed results", "Each locomotive's result in dB(A), with spaces between them.", default=()
    )

    @property
    def counted(self) -> list[Tested]:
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


def take(inspection: AnyInspection, chosen: Sequence[tuple[AnyInspection, Evaluation]]) -> Values:
    """The results of stored cab tests. A locomotive counts once, by its latest test."""
    tested = {test.locomotive: test for test in inspection.subject.tested}
    models = {
        model.casefold(): model
        for each in (inspection, *(c for c, _ in chosen))
        if (model := each.subject.model)
    }
    if len(models) > 1:
        raise BadInput(f"A certification is for one model, and these are {' and '.join(models.values())}.")
    for cab, evaluation in chosen:
        if evaluation.provisional:
            raise BadInput(
                f"The test of {cab.equipment or 'one cab'} is {evaluation.verdict}, so it cannot count."
            )
    for cab, evaluation in sorted(chosen, key=lambda pair: pair[0].entries("event")[0].start):
        began, level = cab.local(cab.entries("event")[0].span[0]), evaluation.row("result").value
        name = cab.subject.serial or cab.equipment or f"Tested {began:%Y-%m-%d %H:%M:%S}"
        if level is not None and began.date() >= ((name in tested and tested[name].date) or began.date()):
            tested[name] = Tested(locomotive=name, date=began.date(), level=level)
    makes = (each.subject.make for each in (inspection, *(cab for cab, _ in chosen)))
    return {
        "subject.tested": tuple(tested.values()),
        "subject.make": next(filter(None, makes), None),
        "subject.model": next(iter(models.values()), None),
        "simulated": inspection.simulated or any(cab.is_simulated for cab, _ in chosen),
    }


def _spread(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    counts = Counter(int(rounded(level, 0)) for level in inspection.subject.results)
    if not counts:
        return []
    levels = range(min(counts), max(counts) + 1)
    bars = Series("Locomotives", list(levels), [counts[level] for level in levels], "bars")
    ticks = [(level, str(level)) for level in levels[:: 1 + len(levels) // 20]]
    return [Chart([bars], "Result, to the nearest dB(A)", "Locomotives", x_ticks=ticks, height=140)]


def certificate(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    subject: Fleet = inspection.subject
    meets = {"pass": "meets", "fail": "does not meet"}.get(
        evaluation.verdict, "has too few results to be judged by"
    )
    blocks: list[Block] = [
        Facts(
            [
                ("Locomotive make", subject.make or ""),
                ("Design or model", subject.model or ""),
                ("Locomotives tested", str(len(subject.results))),
                ("Prepared by", "; ".join(inspection.inspectors)),
            ]
        ),
        Text(f"This design or model {meets} the cab noise standard of {RULE}.", boxed=True),
        Table(
            ("Figure", "Value", "Limit", "Verdict"),
            [
                (row.label, row.value_text, row.limit_text, evaluation.verdict_text(row))
                for row in evaluation.rows
            ],
        ),
        *_spread(inspection, evaluation),
    ]
    if subject.tested:
        rows = [(test.locomotive, str(test.date or ""), f"{test.level:.1f}") for test in subject.counted]
        blocks += [Heading("Stored tests"), Table(("Locomotive", "Date", "Result, dB(A)"), rows)]
    if subject.levels:
        blocks += [Heading("Typed results, dB(A)"), Text(describe(Fleet)["levels"].show(subject.levels))]
    return [Sheet("Cab noise certification", [*blocks, SignatureLine()])]


_WHY = (
    "A model complies if the mean of its cabs is at most 85 dB(A), and the upper 99 % confidence limit of "
    "that mean is at most 87. The fewer the locomotives, the higher that limit lies."
)

PROCEDURE = Procedure(
    id="fra.cab-fleet",
    subject=Fleet,
    setting=None,
    steps=(
        Form(
            id="plan",
            title="Model",
            task="Say which design or model is being certified.",
            why="The standard holds for each design or model made after 29 October 2007. Its maker may test "
            "a representative sample or a first series.",
            citation=RULE,
            fields=("subject.make", "subject.model", "railroad", "location", "inspectors"),
        ),
        Gather(
            id="gather",
            title="Stored tests",
            task="Choose the cab tests of this model, or go on and type their results.",
            why=_WHY,
            citation=RULE,
            procedures=("fra.cab",),
            take=take,
        ),
        Form(
            id="results",
            title="Results",
            task="Type the result of any locomotive that is not stored here, with its 3 dB if it had no "
            "self-load.",
            why=_WHY,
            citation=RULE,
            fields=("subject.levels", "subject.tested"),
            panel=_spread,
        ),
        replace(usual_steps.REVIEW, task="Check the result and the certificate."),
        usual_steps.BACKUP,
    ),
    evaluate=evaluate,
    sheets=(certificate, "evaluation"),
)
