"""The entry for form F 6180.49 of each consist that was judged (49 CFR 210.31(b))."""

from __future__ import annotations

from compliance.content.blocks import Sheet
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.common.sideline import sheets as sideline_sheets
from compliance.procedures.fra.line_haul.rule import consist_name, judged_consists
from compliance.record.inspection import AnyInspection


def remarks(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    entries = []
    for passing, level, _ in judged_consists(evaluation):
        count = len(passing.entry.units)
        test = "Pass-by test" + (f" of a consist of {count}" if count > 1 else "")
        name = f"{consist_name(passing.entry)} (event {passing.entry.id})"
        entries.append(
            (name, sideline_sheets.remark(inspection, test, passing.time, f"Maximum level {level}"))
        )
    return sideline_sheets.remarks_sheet(evaluation, entries)
