"""A road campaign's indicators, from its valid half hours (iMonitraf RG5 and 5.5)."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy
from compliance.acoustics.indicators import Calendar
from compliance.acoustics.span_index import SpanIndex
from compliance.errors import BadInput
from compliance.judging.assessment import Assessment, listed
from compliance.judging.checks.site import Position, check_site
from compliance.judging.evaluation import Evaluation, Severity
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import campaign, half_hour_levels, national_rating
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR
from compliance.procedures.monitoring.common.lost_time import LostTime
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
    monitored_time,
)
from compliance.procedures.monitoring.common.overlaps import check_overlaps, in_half_hours
from compliance.procedures.monitoring.common.time_account import account_for, report_time
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound, summed
from compliance.procedures.monitoring.common.wording import stamp
from compliance.procedures.monitoring.road import half_hours, intensive, long_rows, typed_intervals
from compliance.procedures.monitoring.road.fields import RoadInspection, normalization
from compliance.procedures.monitoring.road.half_hours import HalfHour
from compliance.procedures.monitoring.road.result import RoadAssessment, RoadResult
from compliance.procedures.monitoring.road.stl86 import stl86
from compliance.procedures.monitoring.road.traffic import TrafficCounter as TrafficCounter
from compliance.procedures.monitoring.road.traffic import whole_road

# Levels are normalised, so the position is free within reason.
HEIGHT, DISTANCE = (
    Position(0.5, 50, "4 m, or a height to normalize from"),
    Position(1, 200, "20 m, or a distance to normalize from"),
)
_FLAGS = {
    half_hours.WET: ("wet-road", "iMonitraf 5.9.1"),
    half_hours.INTERRUPTED: ("traffic-interrupted", "iMonitraf 5.9.2"),
    half_hours.OUTLIER: ("outlier", "iMonitraf 5.9.3"),
    half_hours.OVERLOADED: ("overload", ""),
}
_SITE = "iMonitraf RG2, 5.2"


def _part(half: HalfHour, less: float = 0) -> Contribution:
    return half.start, float(energy(half.levels.leq - less)) * half.levels.measured, half.levels.measured, 0


def _report(assessment: RoadAssessment, result: RoadResult) -> None:
    inspection = assessment.inspection
    for reason, count in Counter(half.abnormal for half in result.halves).items():
        if reason in _FLAGS:
            when = listed(
                [stamp(inspection, half.start) for half in result.halves if half.abnormal == reason], 3
            )
            code, citation = _FLAGS[reason]
            message = f"{count} half hour{'s' * (count > 1)} set aside, {reason}: {when}."
            assessment.find(code, "unusable", message, citation, "half-hours")
    if result.halves and not result.valid:
        # A meter that is still being set up hears little traffic, and that condemns nothing.
        unfinished = any(finding.code == "calibration-missing" for finding in assessment.findings)
        severity: Severity = "incomplete" if unfinished and inspection.now else "invalid"
        assessment.find(
            "none-usable", severity, "None of the half hours can be used.", step="half-hours", about=()
        )
    total = len(result.valid)
    if untested := sum(half.levels.dryness is None for half in result.valid):
        message = f"{untested} of {total} half hours lack the 1 kHz and 10 kHz bands that show a wet road."
        assessment.find("spectrum-missing", "warning", message, "iMonitraf 5.9.1", "record")
    if untested := sum(half.typical is None for half in result.valid):
        message = (
            f"{untested} of {total} half hours have too few like days to be checked against a typical one."
        )
        assessment.find("typical-day", "note", message, "iMonitraf 5.9.3", "half-hours")
    if uncounted := sum(not half.lanes for half in result.valid):
        message = f"{uncounted} of {total} half hours have no traffic count."
        assessment.find("traffic-missing", "warning", message, "iMonitraf RG4", "traffic")


def _modelled(assessment: RoadAssessment, result: RoadResult, calendar: Calendar, k: float) -> None:
    """The indicator that the counts give by themselves, as they would for a whole year."""
    rows: list[Contribution] = []
    for start, lanes in result.traffic.items():
        if not any(flow.count for flow in whole_road([lanes])):
            rows.append((start, 0, HALF_HOUR, 0))
        with suppress(BadInput):
            level = stl86(assessment.inspection, lanes, HALF_HOUR) + k + result.correction
            rows.append((start, float(energy(level)) * HALF_HOUR, HALF_HOUR, 0))
    if (lden := calendar.indicators(*summed(rows, calendar.edges)[:2]).overall.lden) is not None:
        working = [("Half hours with counts and speeds", str(len(rows))), ("K", f"{k:+.2f} dB")]
        assessment.row(
            "lden-model",
            "Lden modeled from traffic, STL-86+ with K",
            lden,
            None,
            working,
            citation="iMonitraf 5.5",
        )


def _judge(
    assessment: RoadAssessment, result: RoadResult, monitored: MonitoredTime, overlaps: list[UncertainSound]
) -> None:
    """An overloaded half hour is a lower bound, and one that Trackside took for an outlier may be none."""
    less = result.correction
    overloaded = [half for half in result.halves if half.abnormal == half_hours.OVERLOADED]
    # Spray may have raised the level of a wet one, which then proves nothing.
    dry = [h for h in overloaded if h.levels.dryness is None or h.levels.dryness >= half_hours.WET_BELOW_DB]
    parts = [_part(half, less) for half in (*result.valid, *dry)]
    what, remedy = (
        "The true level of an overloaded half hour is not known.",
        "Measure again on a higher range.",
    )
    unknown = Unknown("overload", what, remedy, step="half-hours", suppliable=False)
    overload = UncertainSound(unknown, [(half.start, math.inf, 0, 0) for half in dry])
    outliers = [half for half in result.halves if half.abnormal == half_hours.OUTLIER]
    what = "Nobody has checked that the half hours off the typical day were disturbed."
    remedy = "Keep each, or exclude its time with the reason."
    outlying = UncertainSound(
        Unknown("outlier", what, remedy, "iMonitraf 5.9.3", "half-hours"),
        [_part(half, less) for half in outliers if half.levels.leq > (half.typical or 0)],
        [_part(half, less) for half in outliers if half.levels.leq < (half.typical or 0)],
    )
    differing = [
        *overlaps,
        *typed_intervals.too_low(assessment, result, monitored),
        *_check_histories(assessment, result.campaign_levels, monitored),
    ]
    divided = long_rows.divided(
        assessment, result, [*result.valid, *dry], national_rating.calendar_of(monitored)
    )
    uncertain_sounds = [outlying, *differing, *divided, overload]
    national_rating.judge(
        assessment, monitored, lambda at: summed(parts, at), uncertain_sounds, result.counted
    )


def _less_abnormal(monitored: MonitoredTime, halves: list[HalfHour]) -> MonitoredTime:
    """The time that counts once whole half hours are set aside. Every table of time is drawn from it."""
    weather = {loss.reason: loss.name for loss in monitored.losses if loss.code == "weather"}
    aside: dict[str, list[tuple[float, float]]] = {}
    for half in halves:
        if half.abnormal:
            aside.setdefault(half.abnormal, []).append((half.start, half.start + HALF_HOUR))
    valid, losses = monitored.valid, list(monitored.losses)
    for why, times in aside.items():
        taken, valid = spans.take_out(valid, spans.joined(times))
        if not len(taken):
            continue
        if why in weather:
            name = f"in half hours with {weather[why]}"
            losses.append(LostTime("weather", f"the rest of each half hour with {why}", taken, name))
        else:
            losses.append(LostTime("", why, taken, why if why in _FLAGS else "rejected"))
    return replace(monitored, valid=valid, losses=tuple(losses))


def _account_for(assessment: RoadAssessment, result: RoadResult, monitored: MonitoredTime) -> None:
    account_for(assessment, monitored, result.campaign_levels)
    losses = SpanIndex(monitored.losses, lambda loss: loss.extent)
    for entry in assessment.inspection.entries("event"):
        span = entry.span if entry.level is None else entry.typed_span
        reading = assessment.readings.get(entry.id)
        if reading is not None and not reading.usable:
            continue
        if entry.samples and entry.level is None:
            assessment.account_notes.entries[entry.id] = "it has samples, and an interval needs its LAeq"
            continue
        if spans.within(monitored.valid, *span):
            assessment.account_notes.counted_entries.add(entry.id)
            continue
        reasons = (
            loss.reason
            for loss in losses.as_listed(span[0] - 1, span[1] + 1)
            if spans.within(loss.spans, *span)
        )
        otherwise = "outside the campaign" if span[1] > span[0] else "it has no level and no end"
        assessment.account_notes.entries[entry.id] = next(reasons, otherwise)


def _check_histories(
    assessment: RoadAssessment, campaign_levels: CampaignLevels, monitored: MonitoredTime
) -> list[UncertainSound]:
    """Histories must agree, except where a level is typed or the record names the one that holds."""
    if not campaign_levels.overlaps:
        return []
    settled = [spans.joined([entry.typed_span for entry in half_hours.typed_entries(assessment.inspection)])]
    for entry in assessment.inspection.entries("event"):
        if entry.history in campaign_levels.held:
            settled.append(spans.common(spans.joined([entry.span]), campaign_levels.held[entry.history]))
    return check_overlaps(
        assessment, campaign_levels, in_half_hours(spans.without(monitored.valid, spans.joined(*settled)))
    )


def _correction(assessment: RoadAssessment) -> float:
    """To 20 m and 4 m. Levels from a distant receiver are left as they are."""
    inspection = assessment.inspection
    if any(entry.normalised for entry in inspection.log):
        # They need the position, to be taken back to the microphone.
        check_site(assessment, _SITE, HEIGHT, DISTANCE)
    elif not campaign.check_position(assessment, _SITE, HEIGHT, DISTANCE, "They are not normalized."):
        return 0.0
    return normalization(inspection) or 0.0


def _count_traffic(inspection: RoadInspection, result: RoadResult, monitored: MonitoredTime) -> None:
    counter, known = (
        TrafficCounter(inspection.subject.traffic),
        {half.start: half.lanes for half in result.halves},
    )
    for start in half_hour_levels.half_hour_edges(inspection, monitored.period)[:-1]:
        if lanes := known[start] if start in known else counter.during([(start, start + HALF_HOUR)]):
            result.traffic[start] = lanes


def _indicators(
    assessment: RoadAssessment, result: RoadResult, calendar: Calendar, uncertain_sounds: list[UncertainSound]
) -> None:
    periods = Counter((calendar.slots(np.array([half.start for half in result.valid])) % 3).tolist())
    normalized = (
        ("Normalized to 20 m and 4 m by", f"{result.correction:+.2f} dB")
        if result.correction == normalization(assessment.inspection)
        else ("Normalized to 20 m and 4 m", "No")
    )
    working = [[("Valid half hours", str(periods[index])), normalized] for index in range(3)]
    sums = summed([_part(half) for half in result.valid], calendar.edges)
    result.indicators = campaign.indicator_rows(
        assessment, calendar, sums, uncertain_sounds, "iMonitraf RG5, 5.5", working
    )
    days = result.indicators.overall.whole.measured / campaign.DAY
    assessment.progress[0] = replace(assessment.progress[0], have=int(days * 10 + 0.01) / 10)


def _levels(assessment: RoadAssessment, correction: float) -> CampaignLevels:
    """Typed levels go first, then the histories that an event names, then the others."""
    inspection = assessment.inspection
    named = {entry.history for entry in inspection.entries("event")}
    histories = sorted(inspection.histories, key=lambda history: history.id not in named)
    campaign_levels = CampaignLevels([*half_hours.typed_histories(inspection, correction), *histories])
    campaign.disclose(assessment, campaign_levels)
    typed_intervals.take_readings(assessment, correction)
    return campaign_levels


def evaluate(inspection: RoadInspection) -> Evaluation:
    assessment = Assessment(inspection, "interval")

    # The measuring point (5.2) and the instruments (RG7).
    correction = _correction(assessment)
    campaign.check_instruments(assessment)
    campaign.check_typed(assessment)

    # The levels, and the time that counts (5.3, RG8).
    campaign_levels = _levels(assessment, correction)
    monitored = monitored_time(assessment, campaign_levels.covered)
    result = RoadResult(campaign_levels, monitored, correction)
    if monitored is None:
        return assessment.conclude(result)

    # The half hours with their traffic (RG4), less the abnormal ones (5.9).
    result.halves = half_hours.half_hours(inspection, campaign_levels, monitored, correction)
    _count_traffic(inspection, result, monitored)
    result.monitored = counting = _less_abnormal(monitored, result.halves)
    # Where no half hour is left, `_report` says so.
    report_time(assessment, counting if result.valid else monitored)

    # The indicators (RG5, 5.5), and the national limits (1.3, 1.4).
    overlaps = typed_intervals.overlapping(assessment, result, monitored)
    divided = long_rows.divided(assessment, result, result.valid, monitored.calendar)
    _indicators(
        assessment, result, monitored.calendar, [*overlaps, *(each for each in divided if each.worst)]
    )
    _judge(assessment, result, monitored, overlaps)

    # The attended measurement, which fits the traffic model to the site (5.5).
    result.attended, k = intensive.assess(assessment, campaign_levels, monitored)
    if k is not None:
        _modelled(assessment, result, monitored.calendar, k)

    # What became of each half hour.
    _report(assessment, result)
    _account_for(assessment, result, counting)
    return assessment.conclude(result)
