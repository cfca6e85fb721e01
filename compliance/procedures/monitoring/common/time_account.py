"""The findings on a campaign's time, and the account of each second and history."""

from __future__ import annotations

import math
from collections.abc import Sequence

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment
from compliance.judging.evaluation import Progress
from compliance.moments import time_at
from compliance.parsing.utc_offset import zone_words
from compliance.procedures.monitoring.common.campaign import (
    ADVISED_DAYS,
    DAY,
    DRIFT,
    FEWEST_DAYS,
    WEATHER_RULE,
)
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.lost_time import MISCALIBRATED, LostTime
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.site_clock import ChangingOffsets
from compliance.procedures.monitoring.common.wording import lasting, stamp


def account_for(
    assessment: AnyAssessment,
    monitored: MonitoredTime,
    campaign_levels: CampaignLevels,
    more: Sequence[LostTime] = (),
) -> None:
    """Every second and every history. `more` is valid time that the procedure itself sets aside."""
    named: dict[str, list[spans.Spans]] = {}
    for loss in (*monitored.losses, *more):
        named.setdefault(loss.name, []).append(loss.spans)
    stretches = {name: spans.joined(*each) for name, each in named.items()}
    assessment.account_for(monitored.period, stretches, "measured")
    for id, held in campaign_levels.held.items():
        if len(spans.common(held, monitored.valid)):
            assessment.account_notes.counted_histories.add(id)
        else:
            assessment.account_notes.histories.setdefault(id, "none of its time counts")


def report_time(assessment: AnyAssessment, monitored: MonitoredTime) -> None:
    inspection = assessment.inspection
    for loss in monitored.losses:
        count, first = len(loss.spans), stamp(inspection, loss.spans[0, 0])
        when = f"from {first}" if count == 1 else f"in {count} stretches, the first from {first}"
        message = f"{lasting(spans.seconds(loss.spans))} left out {when}: {loss.reason}."
        if loss.code in MISCALIBRATED:
            assessment.find(loss.code, "unusable", message, DRIFT.citation, "calibration")
        elif loss.code == "weather":
            assessment.find(loss.code, "unusable", message, WEATHER_RULE.citation, "weather")
        elif loss.code in ("gap", "uncalibrated"):
            assessment.find(
                loss.code, "warning" if spans.seconds(loss.spans) > 60 else "note", message, step="record"
            )
    if not len(monitored.valid) and len(monitored.lost(*MISCALIBRATED, "weather", "exclusion")):
        assessment.find("none-usable", "invalid", "None of the campaign can be used.", step="record")
    days = spans.seconds(monitored.valid) / DAY
    assessment.progress.append(Progress(math.floor(days * 10 + 0.01) / 10, ADVISED_DAYS, "days"))
    if 0 < rounded(days) < FEWEST_DAYS:
        message = f"{days:.1f} days count. The guidelines advise one week, and better two."
        assessment.find("duration", "warning", message, "iMonitraf 5.3, 6.3", "record")
    edges = monitored.calendar.edges[::3]
    for day, length in zip(monitored.calendar.dates, (edges[1:] - edges[:-1]).tolist(), strict=True):
        if length != DAY:
            message = (
                f"The clocks changed: the day of {day:%d.%m.%Y} has {length / 3600:g} hours, and all count."
            )
            assessment.find("clock-change", "note", message, step="period")
    if inspection.time_zone is None:
        first, printed = (
            zone_words(time_at(monitored.period[0], zone)) for zone in (monitored.zone, inspection.zone)
        )
        followed = (
            "the file's changing offsets"
            if isinstance(monitored.zone, ChangingOffsets)
            else f"{first} throughout"
        )
        message = f"No time zone is named, so periods follow {followed}."
        message += "" if monitored.zone == inspection.zone else f" Times are printed in {printed}."
        assessment.find("time-zone", "warning", message, step="period")
