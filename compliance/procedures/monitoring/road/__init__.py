"""A monitoring campaign beside a road: iMonitraf RG1 to RG10."""

from dataclasses import replace

from compliance.guide.procedure import Export, Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.monitoring.common import sheets as campaign_sheets
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.road import sheets, workbook
from compliance.procedures.monitoring.road.fields import Interval, Road
from compliance.procedures.monitoring.road.rule import evaluate
from compliance.procedures.monitoring.road.steps import HALF_HOURS, INTENSIVE, RESULTS, SITE, TRAFFIC
from compliance.procedures.monitoring.road.typed_intervals import SETTING

PROCEDURE = Procedure(
    id="monitoring.road",
    subject=Road,
    entry=Interval,
    setting=SETTING,
    steps=(
        shared.PLAN,
        shared.KIT,
        SITE,
        shared.sketch("road-monitoring"),
        shared.METER,
        shared.CALIBRATION,
        shared.WEATHER,
        replace(
            shared.RECORD,
            typed=("start", "end", "level", "maximum", "minimum", "l5", "l10", "l50", "l90", "l95", "l99"),
            scene="motorway",
        ),
        INTENSIVE,
        shared.CLOSING,
        TRAFFIC,
        HALF_HOURS,
        shared.period(),
        shared.LIMITS,
        RESULTS,
        shared.REVIEW,
        shared.BACKUP,
    ),
    evaluate=each_alone(evaluate),
    sheets=(
        "evaluation",
        sheets.indicator_sheets,
        campaign_sheets.site_sheet,
        campaign_sheets.coverage_sheet,
        sheets.half_hour_sheet,
        "checklist",
    ),
    exports=(Export("Workbook", workbook.write_workbook),),
    paper="a4",
    bands=True,
)
