"""A comparison of one site's campaigns over the seasons: iMonitraf RG3 and RWG3."""

from __future__ import annotations

from dataclasses import replace

from compliance.content.blocks import Sheet
from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, Gather
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.seasons.rule import (
    CAMPAIGNS,
    CITATION,
    Year,
    comparison,
    evaluate,
    take,
)

PROCEDURE = Procedure(
    id="monitoring.seasons",
    subject=Year,
    setting=None,
    steps=(
        Gather(
            id="gather",
            title="Campaigns",
            task="Choose the campaigns of one site.",
            why="The indicators are meant for a whole year, so a site is measured four times, once in each "
            "season. Comparing the campaigns shows the seasons, and the change over the years.",
            citation=CITATION,
            procedures=CAMPAIGNS,
            take=take,
            fields=("location", "inspectors", "subject.campaigns"),
        ),
        Form(
            id="results",
            title="Comparison",
            task="See the campaigns side by side.",
            why="The year's figure is the energy mean of the four seasons, each with the same weight.",
            citation=CITATION,
            panel=comparison,
        ),
        replace(shared.REVIEW, task=usual_steps.AT_A_DESK),
    ),
    evaluate=evaluate,
    sheets=(
        "evaluation",
        lambda inspection, evaluation: [Sheet("Campaigns", comparison(inspection, evaluation))],
    ),
    paper="a4",
)
