"""A monitoring campaign beside a railway: iMonitraf RWG1 to RWG10."""

from dataclasses import replace

from compliance.guide.procedure import Export, Procedure
from compliance.judging.apart import each_alone
from compliance.procedures.monitoring.common import sheets as campaign_sheets
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.rail import sheets, workbooks
from compliance.procedures.monitoring.rail.fields import PassBy, Railway
from compliance.procedures.monitoring.rail.rule import evaluate
from compliance.procedures.monitoring.rail.steps import LIST, RESULTS, SITE, TRAINS
from compliance.procedures.monitoring.rail.trains import SETTING

PROCEDURE = Procedure(
    id="monitoring.rail",
    subject=Railway,
    entry=PassBy,
    setting=SETTING,
    steps=(
        shared.PLAN,
        shared.KIT,
        SITE,
        shared.sketch("rail-monitoring"),
        shared.METER,
        shared.CALIBRATION,
        shared.WEATHER,
        # The events are the trains, so the record itself is logged as a note.
        replace(shared.RECORD, kind="note", typed=("start", "end"), scene="main-line"),
        shared.CLOSING,
        LIST,
        TRAINS,
        shared.period("triggered", "holidays"),
        shared.LIMITS,
        RESULTS,
        shared.REVIEW,
        shared.BACKUP,
    ),
    evaluate=each_alone(evaluate),
    sheets=(
        "evaluation",
        sheets.indicator_sheets,
        sheets.traffic_sheet,
        campaign_sheets.site_sheet,
        sheets.weather_sheet,
        campaign_sheets.coverage_sheet,
        sheets.train_sheet,
        "checklist",
    ),
    exports=(
        Export("Summary workbook", workbooks.write_summary),
        Export("A workbook for each pass-by", workbooks.write_pass_bys),
    ),
    log_refusal=lambda log: next(iter(CampaignLevels([log], short_rows=True).refusals), None),
    paper="a4",
    bands=True,
)
