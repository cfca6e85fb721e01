"""The entry for form F 6180.49 (49 CFR 210.31(b))."""

from collections.abc import Sequence

from compliance.content.blocks import Block, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection


def remark(inspection: AnyInspection, test: str, moment: float, levels: str) -> str:
    """The four things that 49 CFR 210.31(b) wants under Remarks."""
    place = inspection.location or "(place not entered)"
    return f"Noise test at {place}. {test}, {inspection.local(moment):%Y-%m-%d}. {levels}."


def remarks_sheet(evaluation: Evaluation, remarks: Sequence[tuple[str, str]]) -> list[Sheet]:
    """Each locomotive's name and its entry for form F 6180.49.

    A test that is invalid or incomplete puts nothing on the form.
    """
    blocks: list[Block] = []
    if remarks:
        how = (
            "Copy this under Remarks, on the back of the locomotive's form F 6180.49 (49 CFR 210.31(b)). "
            "The last entry is carried over to each new form (210.31(d))."
        )
        blocks.append(Text(how))
        blocks.append(Table((), remarks, (1, 3)))
    if evaluation.provisional or not blocks:
        return []
    return [Sheet("Entry for form F 6180.49", blocks, place="anywhere", handed_over=True)]
