"""The time that a campaign really monitored, and what became of the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Literal

from compliance import spans
from compliance.assessment import AnyAssessment
from compliance.checks.calibration import brackets, calibrations, query
from compliance.checks.weather import spells
from compliance.evaluation import Progress
from compliance.history import Span
from compliance.indicators import EUROPEAN, Calendar, Hours
from compliance.inspection import AnyInspection
from compliance.levels import rounded
from compliance.procedures.monitoring.campaign import (
    ADVISED_DAYS,
    DAY,
    DRIFT,
    FEWEST_DAYS,
    MOST_DAYS,
    WEATHER_RULE,
    Campaign,
    lasting,
    stamp,
)
from compliance.procedures.monitoring.site_clock import Changing, site_clock
from compliance.reports.sheets.particulars import zone_words

# A log usually runs a little before the first calibration and after the last. This much is trimmed.
_SETTING_UP = 3600.0
_STALE_WEATHER = 6 * 3600.0


@dataclass(frozen=True, eq=False)
class Loss:
    """Time that does not count, and why."""

    code: Literal["gap", "calibration-tone", "calibration-drift", "exclusion", "weather"]
    reason: str
    spans: spans.Spans


@dataclass(frozen=True, eq=False)
class Watch:
    """The campaign's period, divided without remainder into valid time and losses."""

    period: Span
    valid: spans.Spans
    losses: tuple[Loss, ...]
    calendar: Calendar
    zone: tzinfo

    def lost(self, *codes: str) -> spans.Spans:
        return spans.joined(*(loss.spans for loss in self.losses if loss.code in codes))


def _hours(assessment: AnyAssessment) -> Hours:
    subject: Campaign = assessment.inspection.subject
    given = (subject.day_from, subject.evening_from, subject.night_from)
    usual = (EUROPEAN.day, EUROPEAN.evening, EUROPEAN.night)
    day, evening, night = (hour if mine is None else mine for mine, hour in zip(given, usual, strict=True))
    try:
        return Hours(day, evening, night + 24 * (night < day))
    except ValueError as error:
        assessment.find("hours", "incomplete", f"The {error}.", step="period")
        return EUROPEAN


def _calibrated_part(inspection: AnyInspection, first: float, last: float) -> Span:
    """Levels without the setting up before the first calibration and the packing up after the last."""
    done = calibrations(inspection)
    if not done:
        return first, last
    opened, closed = done[0].span[1], done[-1].span[0]
    # A record that was started and stopped by hand shows that the rest, however long, is no part of it.
    marked = [
        entry
        for entry in inspection.log
        if entry.kind in ("note", "event") and (entry.running or entry.span[1] - entry.span[0] > _SETTING_UP)
    ]
    before = bool(marked) and all(entry.span[0] >= opened for entry in marked)
    after = bool(marked) and all(not entry.running and entry.span[1] <= closed for entry in marked)
    if first < opened < last and (before or opened - first <= _SETTING_UP):
        first = opened
    if first < closed < last and (after or last - closed <= _SETTING_UP):
        last = closed
    return first, last


def _period(assessment: AnyAssessment, recorded: spans.Spans | None) -> Span | None:
    inspection = assessment.inspection
    start, end = (
        t and t.timestamp() for t in (inspection.subject.period_start, inspection.subject.period_end)
    )
    if recorded is not None and len(recorded):
        first, last = _calibrated_part(inspection, float(recorded[0, 0]), float(recorded[-1, 1]))
        start, end = start or first, end or last
    if start is None or end is None:
        typed = recorded is None and inspection.entries("event")
        message = (
            "Enter when the campaign starts and ends." if typed else "Record, import or type the levels."
        )
        assessment.find("too-few", "incomplete", message, step="period" if typed else "record")
        return None
    if recorded is None and inspection.now is not None and start < inspection.now.timestamp() < end:
        assessment.find("running", "incomplete", "The campaign has not ended yet.", step="period")
        end = inspection.now.timestamp()
    if not 0 < end - start <= MOST_DAYS * DAY:
        message = (
            f"The campaign would run from {stamp(inspection, start)} to {stamp(inspection, end)}. Enter a "
            f"start and a later end, at most {MOST_DAYS} days apart, and check the dates of the files."
        )
        assessment.find("duration", "incomplete", message, step="period")
        return None
    return start, end


def _drifted(assessment: AnyAssessment) -> list[Loss]:
    """A failed calibration discards everything back to the one before it."""
    inspection = assessment.inspection
    fault = inspection.subject.fault_began and inspection.subject.fault_began.timestamp()
    losses = []
    for bracket in brackets(inspection, DRIFT):
        start, end = bracket.span
        if bracket.usable:
            continue
        start = fault if fault and start < fault < end else start
        reason = f"{bracket}; {DRIFT.usable:g} dB is the most allowed"
        losses.append(Loss("calibration-drift", reason, spans.joined([(start, end)])))
        if bracket.later.adjusted_to is None and bracket.later is not calibrations(inspection)[-1]:
            message = f"{bracket.later.name} failed, and no adjustment is recorded. Later levels rest on it."
            assessment.find("calibration-level", "warning", message, DRIFT.citation, "calibration")
    return losses


def _check_calibrated(assessment: AnyAssessment, valid: spans.Spans) -> None:
    inspection = assessment.inspection
    done = calibrations(inspection)
    for calibration in done:
        if calibration.level is not None and (doubt := query(inspection, calibration.level)):
            message = f"{calibration.name}: {doubt}"
            assessment.find("calibration-level", "warning", message, step="calibration")
    if not done or (len(valid) and valid[0, 0] < done[0].span[0]):
        message = "Calibrate before the campaign starts."
        if done:
            message = f"Levels come before calibration {done[0].id}. Enter an earlier one, or a later start."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "calibration")
    if done and len(valid) and valid[-1, 1] > done[-1].span[1]:
        message = "Calibrate at the end of the campaign. Figures are provisional until then."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "closing")


def _with_events(inspection: AnyInspection, valid: spans.Spans) -> spans.Spans:
    """From the first event that counts to the last: without a record, no level was taken outside them."""
    events = [entry.span for entry in inspection.entries("event") if not entry.invalid]
    counts = spans.holds(valid, [start for start, _ in events])
    inside = [span for span, counted in zip(events, counts, strict=True) if counted]
    return spans.joined([(inside[0][0], max(end for _, end in inside) + 1e-3)]) if inside else valid


def _bad_weather(assessment: AnyAssessment, period: Span) -> list[Loss]:
    def warn(message: str) -> None:
        assessment.find("weather-missing", "warning", message, "iMonitraf RG4, RWG4", "weather")

    every = spells(assessment.inspection)
    during = [(span, seen) for span, seen in every if span[0] < period[1] and span[1] > period[0]]
    if not during:
        warn("Record or import the weather: without it, wind and rain cannot be left out.")
    if lacking := sum(1 for _, seen in during if WEATHER_RULE.lacking(seen)):
        warn(f"Wind or rain is missing from {lacking} of {len(during)} weather observations.")
    far = (
        max(min(span[1], period[1]) - seen.time.timestamp(), seen.time.timestamp() - max(span[0], period[0]))
        for span, seen in during
    )
    if (longest := max(far, default=0)) > _STALE_WEATHER:
        warn(f"One weather observation stands for {lasting(longest)}. One is due each half hour.")
    bad = [(span, seen) for span, seen in during if WEATHER_RULE.breaches(seen)]
    return [
        Loss("weather", "rain or snow", spans.joined([span for span, seen in bad if seen.precipitation])),
        Loss("weather", "wind above 5 m/s", spans.joined([span for span, _ in bad])),
    ]


def watch(assessment: AnyAssessment, recorded: spans.Spans | None) -> Watch | None:
    """Account for the campaign's time. With nothing `recorded`, all of the stated period was watched."""
    inspection = assessment.inspection
    hours, period = _hours(assessment), _period(assessment, recorded)
    if period is None:
        _check_calibrated(assessment, spans.joined())
        return None
    valid = spans.joined([period])
    excluded: dict[str, list[Span]] = {}
    for entry in inspection.log:
        if entry.kind == "note" and entry.invalid:
            # A stretch of the record that was rejected.
            excluded.setdefault(f"rejected: {entry.invalid}", []).append(entry.span)
        elif entry.kind == "exclusion" and not entry.invalid:
            span = (entry.span[0], math.inf) if entry.running else entry.span
            excluded.setdefault(f"excluded: {entry.comment or 'no reason given'}", []).append(span)
    losses = []
    for loss in (
        Loss(
            "gap",
            "nothing usable was recorded",
            spans.joined() if recorded is None else spans.without(valid, recorded),
        ),
        Loss("calibration-tone", "calibrator on the microphone", spans.joined(assessment.tones)),
        *_drifted(assessment),
        *(Loss("exclusion", reason, spans.joined(times)) for reason, times in excluded.items()),
        *_bad_weather(assessment, period),
    ):
        if len(taken := spans.common(valid, loss.spans)):
            losses.append(Loss(loss.code, loss.reason, taken))
            valid = spans.without(valid, taken)
    _check_calibrated(assessment, valid if recorded is not None else _with_events(inspection, valid))
    zone = site_clock(inspection)
    found = Watch(period, valid, tuple(losses), Calendar.over(period, zone, hours), zone)
    _report(assessment, found)
    return found


def _report(assessment: AnyAssessment, watched: Watch) -> None:
    inspection = assessment.inspection
    for loss in watched.losses:
        count, first = len(loss.spans), stamp(inspection, loss.spans[0, 0])
        when = f"from {first}" if count == 1 else f"in {count} stretches, the first from {first}"
        message = f"{lasting(spans.seconds(loss.spans))} left out {when}: {loss.reason}."
        if loss.code == "calibration-drift":
            assessment.find(loss.code, "unusable", message, DRIFT.citation, "calibration")
        elif loss.code == "weather":
            assessment.find(loss.code, "unusable", message, WEATHER_RULE.citation, "weather")
        elif loss.code == "gap":
            assessment.find(
                loss.code, "warning" if spans.seconds(loss.spans) > 60 else "note", message, step="record"
            )
    if not len(watched.valid) and len(watched.lost("calibration-drift", "weather", "exclusion")):
        assessment.find("none-usable", "invalid", "None of the campaign can be used.", step="record")
    days = spans.seconds(watched.valid) / DAY
    assessment.progress.append(Progress(math.floor(days * 10 + 0.01) / 10, ADVISED_DAYS, "days"))
    if 0 < rounded(days) < FEWEST_DAYS:
        message = f"{days:.1f} days count. The guidelines advise one week, and better two."
        assessment.find("duration", "warning", message, "iMonitraf 5.3, 6.3", "record")
    edges = watched.calendar.edges[::3]
    for day, length in zip(watched.calendar.dates, (edges[1:] - edges[:-1]).tolist(), strict=True):
        if length != DAY:
            message = (
                f"The clocks changed: the day of {day:%d.%m.%Y} has {length / 3600:g} hours, and all count."
            )
            assessment.find("clock-change", "note", message, step="period")
    if inspection.time_zone is None:
        first, printed = (
            zone_words(datetime.fromtimestamp(watched.period[0], zone))
            for zone in (watched.zone, inspection.zone)
        )
        followed = (
            "the file's changing offsets" if isinstance(watched.zone, Changing) else f"{first} throughout"
        )
        message = f"No time zone is named, so periods follow {followed}."
        message += "" if watched.zone == inspection.zone else f" Times are printed in {printed}."
        assessment.find("time-zone", "warning", message, step="period")
