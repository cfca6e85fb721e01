"""The tests that a vehicle's report gathers, each with its fields and its rule."""

from collections.abc import Callable
from dataclasses import replace

from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.cab import rule as cab
from compliance.procedures.tsi.pass_by import rule as pass_by
from compliance.procedures.tsi.pass_by.runs import PassByUnit, Run
from compliance.procedures.tsi.simplified import rule as simplified
from compliance.procedures.tsi.starting import rule as starting
from compliance.procedures.tsi.stationary import rule as stationary
from compliance.record.inspection import AnyInspection, Entry, Inspection

# In the report's order.
_RULES: dict[str, tuple[type[AnyInspection], Callable[[AnyInspection], Evaluation]]] = {
    "tsi.stationary": (
        Inspection[stationary.StationaryUnit, stationary.StationarySample],
        stationary.evaluate,
    ),
    "tsi.starting": (Inspection[starting.StartingUnit, starting.Start], starting.evaluate),
    "tsi.pass-by": (Inspection[PassByUnit, Run], pass_by.evaluate),
    "tsi.cab": (Inspection[cab.CabUnit, cab.CabSample], cab.evaluate),
    "tsi.simplified": (Inspection[simplified.ComparedUnit, Entry], simplified.evaluate),
}
GATHERED = tuple(_RULES)


def model_of(procedure: str) -> type[AnyInspection]:
    model, _ = _RULES[procedure]
    return model


def evaluate_test(test: AnyInspection) -> Evaluation:
    """Without the account of its time: a copy lacks the levels between readings, and cannot give one."""
    _, evaluate = _RULES[test.procedure]
    found = evaluate(test)
    return replace(found, account=replace(found.account, period=None, seconds={}, stretches={}))
