"""The sheets of the simplified evaluation."""

from __future__ import annotations

from compliance.content.blocks import Block, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.simplified.rule import finding_words
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.particulars import answers


def comparison(_: AnyInspection, evaluation: Evaluation) -> list[Block]:
    rows = [
        (line.name, line.permitted, line.reference, line.wagon, finding_words(line))
        for line in evaluation.details
    ]
    outside = [index for index, line in enumerate(evaluation.details) if line.within is False]
    return (
        [Table(("Parameter", "Permitted", "Reference", "This wagon", "Finding"), rows, strong=outside)]
        if rows
        else []
    )


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    blocks = [*comparison(inspection, evaluation), *answers(inspection, inspection.subject, "subject")]
    return [Sheet("Comparison with the reference type", blocks)]
