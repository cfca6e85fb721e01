"""The wizard of the vehicle's report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from compliance.guide.steps import Gather, Values
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.vehicle.copies import copy_of
from compliance.procedures.tsi.vehicle.gathered import GATHERED
from compliance.procedures.tsi.vehicle.rule import EvaluatedTest
from compliance.procedures.tsi.vehicle.sheets import register
from compliance.record.inspection import AnyInspection


def take(inspection: AnyInspection, chosen: Sequence[EvaluatedTest]) -> Values:
    """The chosen tests and, if the vehicle is not described yet, its description from the first."""
    ordered = sorted(chosen, key=lambda pair: GATHERED.index(pair[0].procedure))
    described = (
        common_steps.description(ordered[0][0]) if ordered and inspection.subject.category is None else {}
    )
    simulated = {"simulated": True} if any(test.is_simulated for test, _ in chosen) else {}
    return {**described, **simulated, "subject.tests": tuple(copy_of(test) for test, _ in ordered)}


TESTS = Gather(
    id="tests",
    title="Gather tests",
    task="When the vehicle's tests are made, choose them here.",
    why="The report takes a copy of each test, with every sample, its conditions and its spectra, and gives "
    "the entries for the register of types. After changing a test, choose it again.",
    citation="UTP NOI 4.8.2",
    procedures=GATHERED,
    take=take,
    panel=register,
)

STEPS = (
    common_steps.VEHICLE,
    replace(common_steps.CASES, follow_ups=True),
    TESTS,
    common_steps.AUTHOR,
    common_steps.DESK_REVIEW,
    common_steps.BACKUP,
)
