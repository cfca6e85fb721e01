"""The certificate of a locomotive model, with a histogram of its cabs' results."""

from __future__ import annotations

from collections import Counter

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, SignatureLine, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.cab_fleet.rule import RULE, Fleet
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection


def histogram(inspection: AnyInspection, _: Evaluation) -> list[Block]:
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
        *histogram(inspection, evaluation),
    ]
    if subject.tested:
        rows = [(test.locomotive, str(test.date or ""), f"{test.level:.1f}") for test in subject.counted]
        blocks += [Heading("Stored tests"), Table(("Locomotive", "Date", "Result, dB(A)"), rows)]
    if subject.levels:
        blocks += [Heading("Typed results, dB(A)"), Text(describe(Fleet)["levels"].show(subject.levels))]
    return [Sheet("Cab noise certification", [*blocks, SignatureLine()])]
