"""The list of gaps and exclusions, each with what the account makes of it."""

from collections.abc import Iterator, Sequence

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.content.blocks import Block, Heading, Table, Text
from compliance.judging.account import NOT_RECORDED, Account
from compliance.parsing import units
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import particulars

_MOST_GAPS = 40


def _counted_as(account: Account, span: Span) -> str:
    parts = account.became_of(span)
    if len(parts) == 1:
        return next(iter(parts)).capitalize()
    return ", ".join(f"{units.spoken(time)} {name}" for name, time in parts.items())


def with_unrecorded(gaps: Sequence[Span], account: Account) -> list[Span]:
    """The account also knows of time that is missing before the first row and after the last."""
    return spans.pairs(spans.joined(gaps, account.stretches.get(NOT_RECORDED, ())))


def blocks(inspection: AnyInspection, account: Account, gaps: Sequence[Span], span: Span) -> Iterator[Block]:
    clock = particulars.Clock(inspection, span)
    longest = sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS]
    stretches = [(gap, "Gap: nothing recorded") for gap in longest]
    stretches += [
        (entry.span, entry.name + (f": {entry.comment}" if entry.comment else ""))
        for entry in inspection.entries("exclusion")
        if not entry.invalid
    ]
    if stretches:
        yield Heading("Gaps and exclusions")
        rows = [
            (clock(a), clock(b), units.spoken(b - a), words, _counted_as(account, (a, b)))
            for (a, b), words in sorted(stretches)
        ]
        yield Table(("From", "To", "Length", "What", "In the account"), rows)
    if any("measured" in account.became_of(gap) for gap in longest):
        yield Text("A gap counts as measured only where levels were typed or came from another source.")
    lost = units.spoken(sum(end - start for start, end in gaps))
    if len(gaps) > len(longest):
        yield Text(f"The longest {len(longest)} of {len(gaps)} gaps are listed. Together all come to {lost}.")
    elif len(gaps) > 1:
        yield Text(f"Together the gaps come to {lost}, added before rounding.")
