"""The time that a campaign really monitored, and what became of the rest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.acoustics.indicators import EUROPEAN, Calendar, Hours
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.calibration import (
    brackets,
    calibrations,
    check_calibrator,
    fault_after,
    references,
)
from compliance.judging.checks.weather import spells
from compliance.judging.evaluation import Progress
from compliance.parsing.utc_offset import zone_words
from compliance.procedures.monitoring.common.campaign import (
    ADVISED_DAYS,
    DAY,
    DRIFT,
    FEWEST_DAYS,
    MOST_DAYS,
    WEATHER_RULE,
    Campaign,
)
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels, wrongly_set
from compliance.procedures.monitoring.common.site_clock import ChangingOffsets, site_clock
from compliance.procedures.monitoring.common.wording import lasting, stamp
from compliance.record.inspection import AnyInspection, Entry

# A log usually runs a little before the first calibration and after the last. This much is trimmed.
_SETTING_UP = 3600.0
_STALE_WEATHER = 6 * 3600.0
# Less than any two times that are written differently lie apart.
_INSTANT = 0.005
MISCALIBRATED = ("calibration-drift", "calibration-level")


@dataclass(frozen=True, eq=False)
class LostTime:
    """Time that does not count, and why."""

    code: str
    reason: str
    spans: spans.Spans
    # What the account calls it.
    name: str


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


def _drifted(inspection: AnyInspection) -> list[LostTime]:
    """A failed calibration discards all back to the one before it, and on until the meter is right again."""
    began = inspection.subject.fault_began and inspection.subject.fault_began.timestamp()
    done, losses = calibrations(inspection), []
    following = [*brackets(inspection, DRIFT), None]
    for earlier, reference, bracket in zip(done, references(done, DRIFT), following, strict=False):
        standing = fault_after(inspection, earlier, reference, DRIFT)
        if (fault := bracket.fault if bracket else standing) is None:
            continue
        start, end = bracket.span if bracket else (earlier.span[0], math.inf)
        if began and start < began < end and not standing:
            start = began
        name = "drift" if fault.code == "calibration-drift" else "wrong calibration level"
        losses.append(LostTime(fault.code, fault.reason, spans.joined([(start, end)]), name))
    return losses


def moments(assessment: AnyAssessment, events: Sequence[Entry]) -> list[float]:
    """When each began. One with a calibration's own time lies before or after it, as the log has them."""
    tied: dict[float, list[Entry]] = {}
    for calibration in calibrations(assessment.inspection):
        tied.setdefault(calibration.span[0], []).append(calibration)
    found = []
    for event in events:
        start, end = event.span
        if start in tied and end - start <= 60:
            before = [c.span[1] for c in tied[start] if assessment.order(c) < assessment.order(event)]
            if not before:
                start -= _INSTANT
            elif event.level is not None:
                start = max(before) + _INSTANT
        found.append(start)
    return found


def _check_calibrated(assessment: AnyAssessment, measured: Span | None) -> None:
    done = check_calibrator(assessment, DRIFT)
    if not done or (measured and measured[0] < done[0].span[0]):
        message = "Calibrate before the campaign starts."
        if done:
            message = f"Levels come before calibration {done[0].id}. Enter an earlier one, or a later start."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "calibration")
    if done and measured and measured[1] > done[-1].span[1]:
        message = "Calibrate at the end of the campaign. Figures are provisional until then."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "closing")


def _measured(assessment: AnyAssessment, valid: spans.Spans, typed: bool) -> Span | None:
    """From the first level that counts to the last. Without a record, none was taken outside the events."""
    if typed:
        events = [entry for entry in assessment.inspection.entries("event") if not entry.invalid]
        starts = moments(assessment, events)
        inside = [
            (start, max(start, event.span[1]) if event.span[1] > event.span[0] else start)
            for event, start, counts in zip(events, starts, spans.holds(valid, starts), strict=True)
            if counts
        ]
        if inside:
            return min(start for start, _ in inside), max(end for _, end in inside)
    return (float(valid[0, 0]), float(valid[-1, 1])) if len(valid) else None


def _bad_weather(assessment: AnyAssessment, period: Span) -> list[LostTime]:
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
        LostTime(
            "weather",
            "rain or snow",
            spans.joined([span for span, seen in bad if seen.precipitation]),
            "rain",
        ),
        LostTime("weather", "wind above 5 m/s", spans.joined([span for span, _ in bad]), "wind"),
    ]


def monitored_time(assessment: AnyAssessment, recorded: spans.Spans | None) -> MonitoredTime | None:
    """Account for the campaign's time. With nothing `recorded`, all of the stated period was watched."""
    inspection = assessment.inspection
    hours, period = _hours(assessment), _period(assessment, recorded)
    if period is None:
        _check_calibrated(assessment, None)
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
        *_drifted(inspection),
        *(
            LostTime("exclusion", reason, spans.joined(times), "excluded")
            for reason, times in sorted(excluded.items())
        ),
        *_bad_weather(assessment, period),
    ):
        if len(taken := spans.common(valid, loss.spans)):
            losses.append(replace(loss, spans=taken))
            valid = spans.without(valid, taken)
    _check_calibrated(assessment, _measured(assessment, valid, recorded is None))
    zone = site_clock(inspection)
    found = MonitoredTime(period, valid, tuple(losses), Calendar.over(period, zone, hours), zone)
    _report(assessment, found)
    return found


def account_for(
    assessment: AnyAssessment, watched: MonitoredTime, survey: CampaignLevels, more: Sequence[LostTime] = ()
) -> None:
    """Every second and every history. `more` is valid time that the procedure itself sets aside."""
    stretches: dict[str, spans.Spans] = {}
    for loss in (*watched.losses, *more):
        stretches[loss.name] = spans.joined(stretches.get(loss.name, ()), loss.spans)
    assessment.account_for(watched.period, stretches, "measured")
    for id, held in survey.held.items():
        if len(spans.common(held, watched.valid)):
            assessment.account_notes.counted_histories.add(id)
        else:
            assessment.account_notes.histories.setdefault(id, "none of its time counts")


def _report(assessment: AnyAssessment, watched: MonitoredTime) -> None:
    inspection = assessment.inspection
    for loss in watched.losses:
        count, first = len(loss.spans), stamp(inspection, loss.spans[0, 0])
        when = f"from {first}" if count == 1 else f"in {count} stretches, the first from {first}"
        message = f"{lasting(spans.seconds(loss.spans))} left out {when}: {loss.reason}."
        if loss.code in MISCALIBRATED:
            assessment.find(loss.code, "unusable", message, DRIFT.citation, "calibration")
        elif loss.code == "weather":
            assessment.find(loss.code, "unusable", message, WEATHER_RULE.citation, "weather")
        elif loss.code == "gap":
            assessment.find(
                loss.code, "warning" if spans.seconds(loss.spans) > 60 else "note", message, step="record"
            )
    if not len(watched.valid) and len(watched.lost(*MISCALIBRATED, "weather", "exclusion")):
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
            "the file's changing offsets"
            if isinstance(watched.zone, ChangingOffsets)
            else f"{first} throughout"
        )
        message = f"No time zone is named, so periods follow {followed}."
        message += "" if watched.zone == inspection.zone else f" Times are printed in {printed}."
        assessment.find("time-zone", "warning", message, step="period")
