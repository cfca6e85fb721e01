"""A road surface, by statistical pass-by (SPB) and by trolley (CPX): iMonitraf RG6 and 5.6."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide.procedure import Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.surface.rule import (
    SETTING,
    Surface,
    evaluate,
)
from compliance.procedures.monitoring.surface.sheets import surface_sheet
from compliance.procedures.monitoring.surface.steps import COUNTER, SITE, TROLLEY, WATCH
from compliance.procedures.monitoring.surface.vehicles import Vehicle

PROCEDURE = Procedure(
    id="monitoring.road-surface",
    subject=Surface,
    entry=Vehicle,
    setting=SETTING,
    steps=(
        replace(
            shared.PLAN,
            fields=("location", "client", "reason"),
            checklists=(),
            why="The road owner's safety rules come first.",
        ),
        shared.KIT,
        SITE,
        replace(shared.METER, checklists=(), why="The 10 dB test needs Fast levels, best ten a second."),
        shared.CALIBRATION,
        shared.WEATHER,
        WATCH,
        shared.CLOSING,
        COUNTER,
        TROLLEY,
        replace(shared.REVIEW, task="Check the result and the sheets while you are still on site."),
        replace(shared.BACKUP, why="A laptop can be dropped or stolen on the way home."),
    ),
    evaluate=each_alone(evaluate),
    sheets=("evaluation", surface_sheet, "measurement-log", "site-weather", "checklist"),
    paper="a4",
)
