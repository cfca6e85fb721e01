"""The procedures by family: "fra.car-coupling" is `PROCEDURE` in `fra/car_coupling`."""

from compliance.catalog import catalog
from compliance.guide import guard
from compliance.guide.procedure import find
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection

__all__ = ["catalog", "evaluate", "find"]


def evaluate(inspection: AnyInspection) -> Evaluation:
    """It never raises: where the procedure does, the evaluation has a `fault`."""
    return guard.evaluate(find(inspection.procedure), inspection)
