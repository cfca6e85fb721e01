"""The entry for form F 6180.49, and the notice of a noise defect (49 CFR 210.31(b))."""

from collections.abc import Sequence

from compliance.content.blocks import Block, Heading, Sheet, SignatureLine, Text
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection


def remark(inspection: AnyInspection, test: str, moment: float, levels: str) -> str:
    """The four things that 49 CFR 210.31(b) wants under Remarks."""
    place = inspection.location or "(place not entered)"
    return f"Noise test at {place}. {test}, {inspection.local(moment):%Y-%m-%d}. {levels}."


def remarks_sheet(evaluation: Evaluation, remarks: Sequence[tuple[str, str]]) -> list[Sheet]:
    """Each locomotive's name and its entry for form F 6180.49, then what follows from a failure.

    A test that is invalid or incomplete puts nothing on the form.
    """
    blocks: list[Block] = []
    if remarks:
        how = (
            "Copy this under Remarks, on the back of the locomotive's form F 6180.49 (49 CFR 210.31(b)). "
            "The last entry is carried over to each new form (210.31(d))."
        )
        blocks.append(Text(how))
        for name, words in remarks:
            blocks += [Heading(name), Text(words, boxed=True)]
    if follows := [finding for finding in evaluation.findings if finding.code == "consequence"]:
        failed = [
            Text(f"{row.label}: {row.value_text}, limit {row.limit_text}.")
            for row in evaluation.rows
            if row.verdict == "fail" and not row.unfinished
        ]
        blocks += [Heading("What follows from the failure"), *failed]
        blocks += [Text(f"{finding.message} ({finding.citation})") for finding in follows]
    title = "Entry for form F 6180.49" if remarks else "Notice of a noise defect"
    return [Sheet(title, [*blocks, SignatureLine()])] if blocks and not evaluation.provisional else []
