"""The time that a campaign really monitored, and what became of the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import tzinfo

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.acoustics.indicators import Calendar
from compliance.judging.assessment import AnyAssessment
from compliance.procedures.monitoring.common.calibrated_time import (
    check_calibrated,
    drifted,
    measured_span,
    uncalibrated,
)
from compliance.procedures.monitoring.common.campaign_levels import wrongly_set
from compliance.procedures.monitoring.common.campaign_period import hours_of, period_of
from compliance.procedures.monitoring.common.lost_time import LostTime, bad_weather
from compliance.procedures.monitoring.common.site_clock import site_clock


@dataclass(frozen=True, eq=False)
class MonitoredTime:
    """The campaign's period, divided without remainder into valid time and losses."""

    period: Span
    valid: spans.Spans
    losses: tuple[LostTime, ...]
    calendar: Calendar
    zone: tzinfo

    def lost(self, *codes: str) -> spans.Spans:
        return spans.joined(*(loss.spans for loss in self.losses if loss.code in codes))


def monitored_time(assessment: AnyAssessment, recorded: spans.Spans | None) -> MonitoredTime | None:
    """Account for the campaign's time. With nothing `recorded`, all of the stated period was monitored."""
    inspection = assessment.inspection
    hours, period = hours_of(assessment), period_of(assessment, recorded)
    if period is None:
        check_calibrated(assessment, None)
        return None
    valid = spans.joined([period])
    excluded: dict[str, list[Span]] = {}
    for entry in inspection.log:
        if entry.kind == "note" and entry.invalid:
            # A stretch of the record that was rejected.
            excluded.setdefault(f"rejected: {entry.invalid}", []).append(entry.span)
        elif entry.kind == "exclusion" and not entry.invalid:
            assessment.account_notes.counted_entries.add(entry.id)
            span = (entry.span[0], math.inf) if entry.running else entry.span
            excluded.setdefault(f"excluded: {entry.comment or 'no reason given'}", []).append(span)
    losses = []
    gaps = spans.joined() if recorded is None else spans.without(valid, recorded)
    misset = spans.common(gaps, wrongly_set(inspection.histories)) if len(gaps) else gaps
    for loss in (
        LostTime("gap", "the meter was on a wrong setting", misset, "on a wrong setting"),
        LostTime("gap", "nothing usable was recorded", gaps, "not recorded"),
        LostTime(
            "calibration-tone", "calibrator on the microphone", spans.joined(assessment.tones), "calibrating"
        ),
        *drifted(inspection),
        *(
            LostTime("exclusion", reason, spans.joined(times), "excluded")
            for reason, times in sorted(excluded.items())
        ),
        *bad_weather(assessment, period),
    ):
        taken, valid = spans.take_out(valid, loss.spans)
        if len(taken):
            losses.append(replace(loss, spans=taken))
    measured = measured_span(assessment, valid, recorded is None)
    check_calibrated(assessment, measured)
    outside = uncalibrated(inspection, measured)
    if len(taken := spans.common(valid, outside.spans)):
        losses.append(replace(outside, spans=taken))
        valid = spans.without(valid, taken)
    zone = site_clock(inspection)
    return MonitoredTime(period, valid, tuple(losses), Calendar.over(period, zone, hours), zone)
