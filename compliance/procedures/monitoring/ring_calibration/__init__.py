"""A ring calibration, in which meters measure side by side: iMonitraf 5.8 and 6.8."""

from __future__ import annotations

from dataclasses import replace

from compliance.content.blocks import Sheet
from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, Gather
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.ring_calibration.rule import CITATION, Ring, comparison, evaluate, take
from compliance.procedures.monitoring.seasons.rule import CAMPAIGNS

PROCEDURE = Procedure(
    id="monitoring.ring-calibration",
    subject=Ring,
    setting=None,
    steps=(
        Gather(
            id="gather",
            title="Meters",
            task="Choose the campaigns that the meters recorded side by side, one for each meter.",
            why="Every two years the authorities bring their meters together and measure the same traffic. "
            "A meter that always reads above or below the others has a systematic error.",
            citation=CITATION,
            procedures=CAMPAIGNS,
            take=take,
            fields=("location", "inspectors", "subject.tolerance", "subject.meters"),
            checklists=("ring-calibration",),
        ),
        Form(
            id="results",
            title="Comparison",
            task="See the meters side by side.",
            why="In each half hour that all have measured, each meter is set against the median of them all.",
            citation=CITATION,
            panel=comparison,
        ),
        replace(shared.REVIEW, task=usual_steps.AT_A_DESK),
    ),
    evaluate=evaluate,
    sheets=(
        "evaluation",
        lambda inspection, evaluation: [Sheet("Meters", comparison(inspection, evaluation))],
        "checklist",
    ),
    paper="a4",
)
