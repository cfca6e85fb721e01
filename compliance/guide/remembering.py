"""For steps whose drawing or presence depends on the result, and is asked for several times over."""

from collections.abc import Callable
from weakref import ref

from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection

Evaluate = Callable[[AnyInspection], Evaluation]


def remembering(evaluate: Evaluate) -> Evaluate:
    """Keeps the last inspection's evaluation, for as long as that inspection lives."""
    last: list[tuple[ref[AnyInspection], Evaluation]] = []

    def evaluated(inspection: AnyInspection) -> Evaluation:
        for known, evaluation in last[:]:
            if known() is inspection:
                return evaluation
        evaluation = evaluate(inspection)
        last[:] = [(ref(inspection, lambda _: last.clear()), evaluation)]
        return evaluation

    return evaluated
