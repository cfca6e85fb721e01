"""The evaluation: verdict, table, working and findings."""

import math
from collections.abc import Callable, Sequence

import resources
from compliance.content.blocks import Block, Heading, Sheet, Table, Text
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Finding, Row, Severity, Verdict
from compliance.judging.record_wording import statement
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import account, laboratory
from compliance.reports.sheets.outcome import FOLLOWING, QUALIFYING, limit_words, margin

TITLE = "Evaluation"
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
_RANGES = (
    "In parentheses after a result: where it could lie, given what the findings call unanswered or unknown."
)
# With more lines of working than this, each row's are run together to save paper.
_SPELLED_OUT = 10


def is_grave(finding: Finding) -> bool:
    return finding.blocking or finding.severity == "warning"


def is_for_page_one(finding: Finding) -> bool:
    """Every warning, and each note that limits what the result shows."""
    return is_grave(finding) or finding.code in resources.table("reports", "procedures")["caveats"]


def drift_words(evaluation: Evaluation) -> str:
    """For the end of a heading over levels."""
    return ", corrected for drift" if any(reading.drift for reading in evaluation.readings.values()) else ""


def _working(rows: list[Row]) -> list[Table]:
    if len(rows) > 1 and sum(len(row.working) + 2 for row in rows) > _SPELLED_OUT:
        run_on = [
            (row.label, "; ".join(f"{a}: {b}" for a, b in row.working), row.value_with_range) for row in rows
        ]
        return [Table(("Quantity", "Calculation", "Result"), run_on)]
    tables = []
    for row in rows:
        result = [] if row.value is None else [("Result", row.value_with_range)]
        tables.append(Table((row.label, ""), [*row.working, *result], (1, 1), [len(row.working)]))
    return tables


def _rows(evaluation: Evaluation) -> list[Row]:
    return [row for row in evaluation.rows if not row.minor]


def row_verdict(evaluation: Evaluation, row: Row) -> str:
    """A figure that is not judged may be modeled or projected, so it is not called measured."""
    words = evaluation.verdict_text(row)
    return "Not judged" if words == VERDICT_WORDS["measured"] else words


def _results(evaluation: Evaluation, rows: Sequence[Row]) -> list[Block]:
    cells = [
        (r.label, r.value_with_range, limit_words(r), row_verdict(evaluation, r), r.citation) for r in rows
    ]
    strong = [index for index, row in enumerate(rows) if row.verdict in ("fail", "triggered")]
    head = ("Quantity", "Result", "Limit", "Verdict", "Rule")
    ranges = [Text(_RANGES)] if any(row.range_text for row in rows) else []
    return [Heading("Results"), Table(head, cells, (), strong), *ranges] if rows else []


def table(evaluation: Evaluation) -> list[Block]:
    return _results(evaluation, _rows(evaluation))


def page_one_table(evaluation: Evaluation, most: int) -> list[Block]:
    """Every result; or the `most` that weigh heaviest, in their own order."""
    rows = _rows(evaluation)
    if len(rows) <= most:
        return table(evaluation)

    def weight(place: int) -> tuple[bool, bool, bool, float]:
        row = rows[place]
        spare = margin(row)[1] if row.limit and row.value is not None else math.inf
        against = row.verdict in ("fail", "triggered")
        return not against, not row.headline, row.limit is None, -spare if against else spare

    chief = sorted(sorted(range(len(rows)), key=weight)[:most])
    broken = sum(row.verdict in ("fail", "triggered") for row in rows)
    rest = (
        f"These are {len(chief)} of {len(rows):,} results, and the evaluation lists them all. "
        f"In all, {broken or 'none'} exceeded or fell short of a limit."
    )
    return [*_results(evaluation, [rows[place] for place in chief]), Text(rest)]


def remainder(evaluation: Evaluation, most: int) -> list[Block]:
    """The whole table, if page 1 holds only the `most`."""
    return table(evaluation) if len(_rows(evaluation)) > most else []


def findings(
    heading: str, found: Sequence[Finding], wording: Callable[[Finding], str] = statement
) -> list[Block]:
    notes = [(SEVERITY_WORDS[f.severity], wording(f), f.citation) for f in found]
    grave = [index for index, f in enumerate(found) if f.blocking]
    return [Heading(heading), Table(("Kind", "Finding", "Rule"), notes, (), grave)] if found else []


def _derivation(evaluation: Evaluation) -> list[Block]:
    found = account.blocks(evaluation.account)
    if worked := [row for row in _rows(evaluation) if row.working]:
        found += [Heading("Calculation"), *_working(worked)]
    return found


def blocks(evaluation: Evaluation) -> list[Block]:
    """For the window, where a finding says what to do."""
    prompts = findings("Findings", evaluation.findings, lambda finding: finding.message)
    return [*table(evaluation), *prompts, *_derivation(evaluation)]


def verdict_parts(evaluation: Evaluation) -> tuple[str, str]:
    """The verdict with its reach, and what it means."""
    word, space, reach = evaluation.verdict_line.partition(" ")
    unfinished = not evaluation.provisional and any(finding.blocking for finding in evaluation.findings)
    stands = " It stands whatever becomes of the unfinished part of the test." * unfinished
    if "probable-compliance" in evaluation.codes and not evaluation.provisional:
        own = f"Verdict: {word.upper()} (the railroad's own test, advisory only)"
        return own, "It is no finding that the standard is met or broken."
    return f"Verdict: {word.upper()}{space}{reach}", f"{MEANINGS[evaluation.verdict]}{stands}"


def verdict_words(evaluation: Evaluation) -> str:
    return ". ".join(verdict_parts(evaluation))


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    """Whatever page 1 leaves out."""
    rest = [
        f for f in evaluation.findings if not is_for_page_one(f) and f.code not in (*FOLLOWING, *QUALIFYING)
    ]
    found = [
        # Right under the sheet's title, they need no heading.
        *findings("Notes", rest)[1:],
        *_derivation(evaluation),
        *laboratory.budget(inspection.issuer),
    ]
    return [Sheet(TITLE, found, place="anywhere")]
