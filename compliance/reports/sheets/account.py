"""The account in short, and whatever it leaves out, grouped by reason."""

import re
from collections.abc import Sequence

from compliance.content.blocks import Block, Heading, Table, Text
from compliance.judging.account import Account, Item
from compliance.judging.readings.names import listed

_PLURALS = {"proposal": "Sounds at", "history": "Histories"}
_MOST_NAMED, _MOST_REASONS = 12, 20
# With more reasons than this, those that differ only in their figures are one.
_TOLD_APART = 8


def _names(items: Sequence[Item]) -> str:
    parts = []
    for kind in dict.fromkeys(item.kind for item in items):
        same = [item for item in items if item.kind == kind]
        # A proposal's id is its time and its level, with a comma between them.
        ids = [re.sub(", (.*)", r" (\1)", item.id) if kind == "proposal" else item.id for item in same]
        many = _PLURALS.get(kind, f"{kind.capitalize()}s")
        parts.append(same[0].name if len(same) == 1 else f"{many} {listed(ids, _MOST_NAMED)}")
    return "; ".join(parts)


def _groups(items: Sequence[Item]) -> list[list[Item]]:
    """Unanswered sounds first, then the largest groups."""
    merge = len({(item.state, item.reason) for item in items}) > _TOLD_APART
    groups: dict[tuple[str, str], list[Item]] = {}
    for item in items:
        # Each calibration's tone is a proposal, and they need no line each.
        alike = merge or item.kind == "proposal"
        reason = re.sub(r"[-+−]?\d[\d.,:]*", "#", item.reason) if alike else item.reason
        groups.setdefault((item.state, reason), []).append(item)
    return sorted(groups.values(), key=lambda group: (group[0].state != "unanswered", -len(group)))


def _why(group: Sequence[Item]) -> str:
    first = group[0]
    state, reasons = first.state.capitalize(), list(dict.fromkeys(item.reason for item in group))
    if first.standing != first.state:
        return f"{first.standing.capitalize()}: no reading comes from it yet"
    if len(reasons) == 1:
        return f"{state}: {first.reason}"
    stems, _, ends = zip(*(reason.rpartition(" ") for reason in reasons), strict=True)
    if len(set(stems)) == 1 and len(ends) <= _MOST_NAMED:
        return f"{state}: {stems[0]} {', '.join(ends[:-1])} or {ends[-1]}"
    return f"{state}, all for the same kind of reason. For example, {first.name}: {first.reason}"


def _calibrating(account: Account) -> list[Block]:
    """The histories that count although no reading comes from them."""
    lines = [
        f"{h.name} supplies only {h.reason}." for h in account.histories if h.state == "counted" and h.reason
    ]
    if more := len(lines[_MOST_NAMED:]):
        lines[_MOST_NAMED:] = [f"Others that supply only calibrations: {more:,}."]
    return [Text(" ".join(lines))] if lines else []


def blocks(account: Account) -> list[Block]:
    if not account.summary:
        return []
    found: list[Block] = [Heading("Account"), Text(f"{account.summary}.")]
    found += _calibrating(account)
    groups = _groups(account.left_out)
    if shown := groups[:_MOST_REASONS]:
        rows = [(f"{len(group):,}", _names(group), _why(group)) for group in shown]
        unanswered = [place for place, group in enumerate(shown) if group[0].state == "unanswered"]
        found.append(Table(("Count", "Not counted", "Why"), rows, (1, 5, 5), unanswered))
    if rest := groups[_MOST_REASONS:]:
        count = sum(map(len, rest))
        found.append(Text(f"Not counted for other reasons: {count:,}. The exported log gives each."))
    return found
