"""Making the link from a test to the one that it repeats or follows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from compliance.guide.steps import Values
from compliance.judging.evaluation import Evaluation
from compliance.judging.signed_result import SignedEvaluation
from compliance.record.earlier_test import EarlierTest, Relation
from compliance.record.inspection import AnyInspection

if TYPE_CHECKING:
    from app.store import Store


def values(
    store: Store, id: str, earlier: AnyInspection, evaluation: Evaluation, relation: Relation
) -> Values:
    """What the later test holds. A signed test is named with the result that was signed."""
    seal = earlier.seal
    result = SignedEvaluation.of(seal) if seal and seal.parts else evaluation
    deciding = (
        f"{row.value:.{2 if row.unit == 'dB' else 1}f} {row.unit}"
        for row in result.rows
        if row.verdict == result.verdict in ("fail", "triggered") and row.value is not None
    )
    link = EarlierTest(
        relation=relation,
        procedure=earlier.procedure,
        report_number=earlier.report_number,
        id=id,
        started=store.summary(id).started,
        location=earlier.location,
        equipment=earlier.equipment,
        verdict=result.verdict,
        result=next(deciding, None),
        digest=seal.digest if seal else None,
    )
    return {"follows": link, **({"reason": "Retest"} if relation == "retest" else {})}
