"""The procedures by family: "fra.car-coupling" is `PROCEDURE` in `fra/car_coupling`."""

from compliance.catalog import catalog
from compliance.guide.procedure import find
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection

__all__ = ["catalog", "evaluate", "find"]


def evaluate(inspection: AnyInspection) -> Evaluation:
    return find(inspection.procedure).evaluate(inspection)
