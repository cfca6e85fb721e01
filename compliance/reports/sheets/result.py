"""The evaluation: verdict, table, working and findings."""

from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.evaluation import Evaluation, Row, Severity, Verdict
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import account, particulars

MEANINGS: dict[Verdict, str] = {
    "pass": "Every result meets its rule.",
    "fail": "At least one result breaks its rule.",
    "triggered": "This is no violation, but a further test is due.",
    "invalid": "The measurement cannot decide compliance. Its figures are provisional.",
    "incomplete": "Something is still missing. Any figures are provisional.",
    "measured": "No limit applies to these results.",
}
SEVERITY_WORDS: dict[Severity, str] = {
    "invalid": "Invalid",
    "incomplete": "Missing",
    "unusable": "Set aside",
    "warning": "Warning",
    "note": "Note",
}
# With more lines of working than this, each row's are run together to save paper.
_SPELLED_OUT = 22


def _limit(row: Row) -> str:
    return f"{row.limit_text} tolerance" if row.limit and row.limit.tolerance else row.limit_text


def _value(row: Row) -> str:
    return f"{row.value_text} ({row.range_text})" if row.range_text else row.value_text


def _working(rows: list[Row]) -> list[Table]:
    if len(rows) > 1 and sum(len(row.working) + 2 for row in rows) > _SPELLED_OUT:
        run_on = [(row.label, "; ".join(f"{a}: {b}" for a, b in row.working), _value(row)) for row in rows]
        return [Table(("Quantity", "Working", "Result"), run_on)]
    tables = []
    for row in rows:
        result = [] if row.value is None else [("Result", _value(row))]
        tables.append(Table((row.label, ""), [*row.working, *result], (1, 1), [len(row.working)]))
    return tables


def blocks(evaluation: Evaluation, *, signature: bool = False) -> list[Block]:
    """The table, the findings, the account and the working, for the sheet and for the window."""
    found: list[Block] = []
    if rows := [row for row in evaluation.rows if not row.minor]:
        cells = [(r.label, _value(r), _limit(r), evaluation.verdict_text(r), r.citation) for r in rows]
        strong = [index for index, row in enumerate(rows) if row.verdict in ("fail", "triggered")]
        found += [
            Heading("Results"),
            Table(("Quantity", "Result", "Limit", "Verdict", "Rule"), cells, (), strong),
        ]
    if findings := evaluation.findings:
        notes = [(SEVERITY_WORDS[f.severity], f.message, f.citation) for f in findings]
        grave = [
            index for index, f in enumerate(findings) if f.severity in ("invalid", "incomplete", "warning")
        ]
        found += [Heading("Findings"), Table(("Kind", "Finding", "Rule"), notes, (), grave)]
    found += account.blocks(evaluation.account)
    if signature:
        # Before the working, so that it stands on the verdict's page.
        found.append(SignatureLine())
    if worked := [row for row in rows if row.working]:
        found += [Heading("Working"), *_working(worked)]
    return found


def verdict_words(evaluation: Evaluation) -> str:
    word, space, reach = evaluation.verdict_line.partition(" ")
    unfinished = not evaluation.provisional and any(finding.blocking for finding in evaluation.findings)
    stands = " It stands whatever becomes of the unfinished part of the test." * unfinished
    return f"Verdict: {word.upper()}{space}{reach}. {MEANINGS[evaluation.verdict]}{stands}"


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    given = [pair for pair in (*particulars.opening(inspection), *particulars.place(inspection)) if pair[1]]
    head: list[Block] = [Facts(given)]
    head.append(Text(verdict_words(evaluation), boxed=True))
    head += [Text(f.message, boxed=True) for f in evaluation.findings if f.code == "probable-compliance"]
    if inspection.is_simulated:
        head.append(
            Text("These levels were simulated. They are not a measurement, and are evidence of nothing.")
        )
    return [Sheet("Evaluation", [*head, *blocks(evaluation, signature=True)])]
