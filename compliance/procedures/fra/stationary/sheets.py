"""The entry for form F 6180.49 after a stationary test (49 CFR 210.31(b))."""

from __future__ import annotations

from compliance.content.blocks import Sheet
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.common.sideline import sheets as sideline_sheets
from compliance.procedures.fra.stationary.rule import conditions_by_event, loudest_by_condition
from compliance.record.inspection import AnyInspection


def remarks(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    loudest = loudest_by_condition(evaluation.rows, conditions_by_event(inspection))
    if not loudest.keys() & {"idle", "throttle"}:
        return sideline_sheets.remarks_sheet(evaluation, [])
    notch = evaluation.readings[loudest["throttle"].key].entry.notch if "throttle" in loudest else None
    throttle = "maximum throttle" if notch == "8" or "throttle" not in loudest else f"throttle notch {notch}"
    if "throttle" in loudest and notch is None:
        throttle = "throttle (notch not recorded)"
    levels = "; ".join(
        f"{words} {loudest[condition].value_text if condition in loudest else 'not measured'}"
        for condition, words in (("idle", "Idle"), ("throttle", throttle))
    )
    first = min(evaluation.readings[row.key].start for row in loudest.values())
    # A locomotive may load itself, so a load cell is named only where the record has one.
    on_stand = "throttle" in loudest and "load-cell-stand" in loudest
    test = "Stationary load cell test" if on_stand else "Stationary test"
    words = sideline_sheets.remark(inspection, test, first, levels)
    return sideline_sheets.remarks_sheet(evaluation, [(inspection.equipment or "Locomotive", words)])
