"""What was signed, beside what today's rules make of the same facts."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace

from pydantic import BaseModel

from compliance.content.blocks import Block, Table, Text
from compliance.errors import BadInput
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Row, Verdict
from compliance.record.evidence import Seal
from compliance.record.inspection import AnyInspection

# The part of a seal that holds the evaluation, as `Evaluation.to_document` gave it.
EVALUATION = "evaluation.json"
_MOST_LISTED = 12
ALTERED = (
    "This record was altered after signing: it does not match its seal. "
    "Nobody has signed these facts or this result."
)
ALTERED_MARK = "ALTERED RECORD, NOT SIGNED"


def without_signer(inspection: AnyInspection, evaluation: Evaluation) -> tuple[AnyInspection, Evaluation]:
    """An altered record, with nothing left in the signer's name."""
    findings = (
        replace(finding, message=finding.message.replace("the signer states", "the file says"))
        for finding in evaluation.findings
    )
    unsigned = inspection.model_copy(update={"seal": None, "attestation": None})
    return unsigned, replace(evaluation, findings=tuple(findings))


class SignedRow(BaseModel):
    key: str
    label: str
    value: float | None
    unit: str
    limit: float | None
    tolerance: float | None
    verdict: Verdict
    provisional: bool
    citation: str

    @property
    def verdict_text(self) -> str:
        words = VERDICT_WORDS[self.verdict]
        counts = not self.provisional or self.verdict in ("invalid", "incomplete")
        return words if counts else f"Provisional {words.lower()}"


class SignedFinding(BaseModel):
    severity: str
    message: str
    citation: str


class SignedEvaluation(BaseModel):
    """What every version of Trackside has put under a seal."""

    verdict: Verdict
    rows: list[SignedRow]
    findings: list[SignedFinding]

    @classmethod
    def of(cls, seal: Seal) -> SignedEvaluation:
        try:
            return cls.model_validate(json.loads(seal.parts[EVALUATION]))
        except (KeyError, ValueError, RecursionError):
            raise BadInput("seal: it does not hold the evaluation that was signed") from None


@dataclass(frozen=True)
class Difference:
    """How today's reading of a signed inspection differs from the signed one."""

    signed: SignedEvaluation
    today: Verdict
    # Each signed row that has changed: its label, as signed, and today.
    figures: tuple[tuple[str, str, str], ...]

    @property
    def sentence(self) -> str:
        signed, today = (VERDICT_WORDS[verdict].upper() for verdict in (self.signed.verdict, self.today))
        if signed == today:
            return f"Signed as {signed}. Today's reading gives the same verdict, but other figures."
        return f"Signed as {signed}. Today's reading of the same facts is {today}."

    def blocks(self) -> list[Block]:
        found: list[Block] = [Text(self.sentence, boxed=True)]
        if self.figures:
            found.append(Table(("Quantity", "As signed", "Today"), self.figures[:_MOST_LISTED]))
        if more := len(self.figures[_MOST_LISTED:]):
            found.append(Text(f"Figures that differ and are not listed: {more:,}."))
        return found


def _words(value: float | None, unit: str, limit: float | None, verdict: str, decimals: int) -> str:
    figure = "No figure" if value is None else f"{value:.{decimals}f} {unit}".strip()
    return f"{figure}{'' if limit is None else f', limit {limit:g}'}: {verdict.lower()}"


def _changed(old: SignedRow, new: Row | None, evaluation: Evaluation) -> tuple[str, str, str] | None:
    if old.value is None and (new is None or new.value is None):
        return None
    before = _words(old.value, old.unit, old.limit, old.verdict_text, new.decimals if new else 1)
    if new is None:
        return old.label, before, "No such result"
    limit = new.limit.value if new.limit else None
    if (old.value, old.limit, old.verdict) == (new.value, limit, new.verdict):
        return None
    return old.label, before, _words(new.value, new.unit, limit, evaluation.verdict_text(new), new.decimals)


def difference(seal: Seal | None, evaluation: Evaluation) -> Difference | None:
    """None if nothing is signed, or if the verdict and every signed figure still stand.

    New rows and reworded findings make no difference by themselves.
    """
    if seal is None or not seal.parts:
        return None
    signed, rows = SignedEvaluation.of(seal), {row.key: row for row in evaluation.rows}
    figures = tuple(filter(None, (_changed(old, rows.get(old.key), evaluation) for old in signed.rows)))
    if signed.verdict == evaluation.verdict and not figures:
        return None
    return Difference(signed, evaluation.verdict, figures)
