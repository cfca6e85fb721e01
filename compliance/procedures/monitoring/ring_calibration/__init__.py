"""A ring calibration, in which meters measure side by side: iMonitraf 5.8 and 6.8."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.ring_calibration.rule import Ring, evaluate
from compliance.procedures.monitoring.ring_calibration.sheets import comparison_sheet
from compliance.procedures.monitoring.ring_calibration.steps import GATHER, RESULTS

PROCEDURE = Procedure(
    id="monitoring.ring-calibration",
    subject=Ring,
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
        "checklist",
    ),
    paper="a4",
)
