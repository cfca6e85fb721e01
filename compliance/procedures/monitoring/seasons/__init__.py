"""A comparison of one site's campaigns over the seasons: iMonitraf RG3 and RWG3."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.seasons.rule import Year, evaluate
from compliance.procedures.monitoring.seasons.sheets import comparison_sheet
from compliance.procedures.monitoring.seasons.steps import GATHER, RESULTS

PROCEDURE = Procedure(
    id="monitoring.seasons",
    subject=Year,
    setting=None,
    steps=(
        GATHER,
        RESULTS,
        replace(shared.REVIEW, task=usual_steps.AT_A_DESK),
    ),
    evaluate=evaluate,
    sheets=(
        "evaluation",
        comparison_sheet,
    ),
    paper="a4",
)
