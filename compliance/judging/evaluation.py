"""What a procedure makes of an inspection: rows, findings, and the working behind them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from compliance.judging.account import Account
from compliance.judging.limits import Limit
from compliance.judging.readings.reading import Reading

Verdict = Literal["pass", "fail", "triggered", "invalid", "incomplete", "measured"]
# "invalid" and "incomplete" become the verdict, unless a failure stands without what they are about.
# "unusable" sets one reading aside; the rest only inform.
Severity = Literal["invalid", "incomplete", "unusable", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("invalid", "incomplete", "unusable", "warning", "note")

# The code of the finding that says why there is no evaluation.
FAULT = "error"

VERDICT_WORDS: dict[Verdict, str] = {
    "pass": "Pass",
    "fail": "Fail",
    "triggered": "Triggered",
    "invalid": "Invalid",
    "incomplete": "Incomplete",
    "measured": "Measured",
}


@dataclass(frozen=True)
class Row:
    key: str
    label: str
    # Rounded, after all corrections. None while there is nothing to show.
    value: float | None
    # What the figure alone says; `Evaluation.provisional` tells whether it counts yet.
    verdict: Verdict
    limit: Limit | None = None
    citation: str = ""
    unit: str = "dB(A)"
    decimals: int = 1
    # From reading to value, as label and figure.
    working: tuple[tuple[str, str], ...] = ()
    # One of very many, such as a single train's: in the JSON, but left out of tables.
    minor: bool = False
    # Shown first where there is room for only a few.
    headline: bool = False
    # The best and the worst case, where something is unknown. Either can be infinite.
    least: float | None = None
    most: float | None = None
    # The entries behind it by id, and any names that findings use for a group of them. None: everything.
    rests_on: frozenset[str] | None = None
    # Something that it rests on is missing or void, although another row's failure stands.
    unfinished: bool = False
    # Its result as page 1 tells it, where a figure against a limit would not say enough.
    told: str = ""
    # For a finding of yes or no, which `value` gives as 1 or 0: what is shown in place of the figure.
    words: str = ""
    # Why the verdict is not the one that the figure and the limit give, as a clause.
    reason: str = ""
    # Sentences that go with the result wherever it is told, such as that a correction decides it.
    remarks: tuple[str, ...] = ()

    @property
    def overruled(self) -> bool:
        """Whether the verdict is other than the figure, held to the limit, would suggest."""
        if self.limit is None or self.value is None or self.verdict not in ("pass", "fail", "triggered"):
            return False
        return bool(self.reason) or self.limit.allows(self.value) != (self.verdict == "pass")

    @property
    def range_text(self) -> str:
        """The bounds in words, such as "at least 97.8"; empty where nothing is unknown."""
        if self.least is None or self.most is None or self.least == self.most or self.words:
            return ""
        least, most = (f"{bound:.{self.decimals}f}" for bound in (self.least, self.most))
        if math.isinf(self.most):
            return "not known" if math.isinf(self.least) else f"at least {least}"
        return f"at most {most}" if math.isinf(self.least) else f"{least} to {most}"

    @property
    def range_clause(self) -> str:
        """As `range_text`, where bare figures could be taken for a limit or a tolerance."""
        text = self.range_text
        return f"could be {text}" if " to " in text else text

    @property
    def value_with_range(self) -> str:
        return f"{self.value_text} ({self.range_clause})" if self.range_text else self.value_text

    @property
    def value_text(self) -> str:
        figure = "–" if self.value is None else f"{self.value:.{self.decimals}f} {self.unit}".strip()
        return self.words or figure

    @property
    def limit_text(self) -> str:
        if self.limit is None:
            return ""
        sign = {"at-most": "≤", "at-least": "≥", "below": "<"}[self.limit.bound]
        tolerance = f" + {self.limit.tolerance:g}" if self.limit.tolerance else ""
        return f"{sign} {self.limit.value:g}{tolerance}"


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    citation: str = ""
    # The id of the step that mends it.
    step: str = ""
    # The entries or groups that it concerns; None for the whole inspection. An "invalid" or "incomplete"
    # finding always prevents a pass, but holds back only the failures that rest on these.
    about: frozenset[str] | None = None
    # The field that mends it, as a dotted path; "log.speed" is a field of the entry that it names.
    path: str = ""

    @property
    def blocking(self) -> bool:
        return self.severity in ("invalid", "incomplete")

    def holds_back(self, row: Row) -> bool:
        if not self.blocking or self.about is None:
            return self.blocking
        return bool(self.about) if row.rests_on is None else not self.about.isdisjoint(row.rests_on)


@dataclass(frozen=True)
class Progress:
    """How far the measurement has come, in the rule's terms: "23 of 30 impacts"."""

    have: float
    need: float
    unit: str
    # `need` is the most allowed, not the least.
    at_most: bool = False

    def __str__(self) -> str:
        if self.have > self.need and not self.at_most:
            return f"{self.have:g} {self.unit}, {self.need:g} needed"
        return f"{self.have:g} of {self.need:g} {self.unit}"


@dataclass(frozen=True)
class Evaluation:
    verdict: Verdict
    rows: tuple[Row, ...] = ()
    findings: tuple[Finding, ...] = ()
    progress: tuple[Progress, ...] = ()
    # By entry id, usable or not, for the log sheet and the plot.
    readings: dict[str, Reading[Any]] = field(default_factory=dict)
    # What a procedure worked out on the way and wants again for its own sheets.
    details: Any = None
    account: Account = field(default_factory=Account)
    # The conditions that were never attempted, of which the verdict says nothing.
    untested: tuple[str, ...] = ()

    @property
    def verdict_line(self) -> str:
        """The verdict with its reach: "Pass (not tested: throttle)"."""
        words = VERDICT_WORDS[self.verdict]
        if self.untested and not self.provisional:
            return f"{words} (not tested: {', '.join(self.untested)})"
        return words

    @property
    def provisional(self) -> bool:
        """Whether the rows' figures are shown without counting as a result."""
        return self.verdict in ("invalid", "incomplete")

    @property
    def fault(self) -> str | None:
        """Why the procedure gave no result at all, with any values that may be the reason."""
        return " ".join(finding.message for finding in self.findings) if FAULT in self.codes else None

    def row(self, key: str) -> Row:
        return {row.key: row for row in self.rows}[key]

    @property
    def codes(self) -> set[str]:
        return {finding.code for finding in self.findings}

    def verdict_text(self, row: Row) -> str:
        """A row's verdict in words, marked where it does not count."""
        words = VERDICT_WORDS[row.verdict]
        if (self.provisional or row.unfinished) and row.verdict not in ("invalid", "incomplete"):
            return f"Provisional {words.lower()}" if row.limit else "Provisional"
        return f"{words}, by exception" if row.verdict == "pass" and row.overruled else words

    def to_document(self) -> dict[str, Any]:
        """As `trackside evaluate --json` prints it."""
        rows = [
            {
                "key": row.key,
                "label": row.label,
                "value": row.value,
                "least": _bound(row, row.least),
                "most": _bound(row, row.most),
                "unit": row.unit,
                "limit": row.limit and row.limit.value,
                "tolerance": row.limit and row.limit.tolerance,
                "bound": row.limit and row.limit.bound,
                "verdict": row.verdict,
                "provisional": self.provisional or row.unfinished,
                **({"reason": row.reason} if row.reason else {}),
                **({"remarks": list(row.remarks)} if row.remarks else {}),
                "citation": row.citation,
                "working": [{"label": label, "figure": figure} for label, figure in row.working],
            }
            for row in self.rows
        ]
        keys = ("code", "severity", "message", "citation", "step")
        return {
            "verdict": self.verdict,
            "untested": list(self.untested),
            "rows": rows,
            "findings": [{key: getattr(finding, key) for key in keys} for finding in self.findings],
            "account": self.account.to_document(),
        }


def _bound(row: Row, bound: float | None) -> float | None:
    """The value itself where nothing is unknown, and None where there is no bound."""
    return row.value if bound is None else None if math.isinf(bound) else bound
