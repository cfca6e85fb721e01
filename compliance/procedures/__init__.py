"""The procedures, one module each: "fra.car-coupling" is `PROCEDURE` in `fra/car_coupling.py`.

They are listed in `resources/procedures`, so that Home can offer them without loading any.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

import resources
from compliance.errors import BadInput

if TYPE_CHECKING:
    from compliance.guide.procedure import Procedure
    from compliance.judging.evaluation import Evaluation
    from compliance.record.inspection import AnyInspection


@dataclass(frozen=True)
class Listing:
    id: str
    # In the inspector's words.
    title: str
    citation: str
    family: str


@cache
def catalogue() -> dict[str, Listing]:
    families = sorted(
        resources.names("procedures"), key=lambda name: resources.table("procedures", name)["order"]
    )
    return {
        f"{name}.{key}": Listing(f"{name}.{key}", listed["title"], listed["citation"], family["title"])
        for name in families
        for family in [resources.table("procedures", name)]
        for key, listed in family["procedures"].items()
    }


def find(name: str) -> Procedure:
    if name not in catalogue():
        raise BadInput(f"procedure: {name!r} is not one of {', '.join(catalogue())}")
    procedure: Procedure = import_module(f"{__name__}.{name.replace('-', '_')}").PROCEDURE
    return procedure


def evaluate(inspection: AnyInspection) -> Evaluation:
    return find(inspection.procedure).evaluate(inspection)
