"""What a procedure makes of an inspection: rows, findings, and the working behind them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from compliance.limits import Limit
from compliance.readings import Reading

Verdict = Literal["pass", "fail", "triggered", "invalid", "incomplete", "measured"]
# "invalid" and "incomplete" become the verdict; "unusable" sets one reading aside; the rest only inform.
Severity = Literal["invalid", "incomplete", "unusable", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("invalid", "incomplete", "unusable", "warning", "note")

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

    @property
    def value_text(self) -> str:
        return "–" if self.value is None else f"{self.value:.{self.decimals}f} {self.unit}".strip()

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

    @property
    def provisional(self) -> bool:
        """Whether the rows' figures are shown without counting as a result."""
        return self.verdict in ("invalid", "incomplete")

    def row(self, key: str) -> Row:
        return {row.key: row for row in self.rows}[key]

    @property
    def codes(self) -> set[str]:
        return {finding.code for finding in self.findings}

    def verdict_text(self, row: Row) -> str:
        """A row's verdict in words, marked where it does not count."""
        words = VERDICT_WORDS[row.verdict]
        if self.provisional and row.verdict not in ("invalid", "incomplete"):
            return f"Provisional {words.lower()}" if row.limit else "Provisional"
        return words

    def to_document(self) -> dict[str, Any]:
        """As `trackside evaluate --json` prints it."""
        rows = [
            {
                "key": row.key,
                "label": row.label,
                "value": row.value,
                "unit": row.unit,
                "limit": row.limit and row.limit.value,
                "tolerance": row.limit and row.limit.tolerance,
                "bound": row.limit and row.limit.bound,
                "verdict": row.verdict,
                "provisional": self.provisional,
                "citation": row.citation,
                "working": [{"label": label, "figure": figure} for label, figure in row.working],
            }
            for row in self.rows
        ]
        return {"verdict": self.verdict, "rows": rows, "findings": [asdict(f) for f in self.findings]}
