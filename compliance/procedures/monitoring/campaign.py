"""What rail and road campaigns share: the measuring point, and the time that was really monitored."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from compliance import units
from compliance.assessment import AnyAssessment, listed
from compliance.checks.calibration import DriftRule, brackets, calibrations, query
from compliance.checks.instruments import check_meter
from compliance.checks.weather import WeatherRule, spells
from compliance.evaluation import Progress
from compliance.fields import Count, Number, Speed, Time, ask
from compliance.history import Span
from compliance.indicators import EUROPEAN, PENALTIES, PERIODS, Calendar, Floats, Hours, Indicators
from compliance.inspection import AnyInspection, Subject
from compliance.levels import rounded
from compliance.procedures.monitoring import spans
from compliance.procedures.monitoring.survey import Survey

DAY = 86400.0
ADVISED_DAYS, FEWEST_DAYS, MOST_DAYS = 14, 7, 400
DRIFT = DriftRule(0.5, "iMonitraf RG8, RWG8", corrected_above=None)
WEATHER_RULE = WeatherRule(
    "iMonitraf 5.9.1, 6.9", 5, None, "m/s", advised_temperature=None, advised_humidity=None, required=False
)
# A log usually runs a little before the first calibration and after the last. This much is trimmed.
_SETTING_UP = 3600.0
_STALE_WEATHER = 6 * 3600.0
Hour = Annotated[Count, Field(le=24)]
# The exposure and the seconds monitored from each of some moments to the next.
Between = Callable[[Floats], tuple[Floats, Floats]]


class Campaign(Subject):
    crossing: str | None = ask("Transit corridor", "It names the workbooks, such as Frejus.")
    number: Count | None = ask("Campaign number", "The running number in the workbooks' names.")
    municipality: str | None = ask("Municipality")
    route: str | None = ask("Name of the line or road")
    owner: str | None = ask("Owner of the infrastructure")
    kilometre: str | None = ask("Reference point (km)")
    x: str | None = ask("Map coordinate x")
    y: str | None = ask("Map coordinate y")
    side: str | None = ask("Side", offers=("east", "west"))
    max_speed: Speed | None = ask("Speed limit")
    slope: Number | None = ask("Slope", unit="%")
    profile: str | None = ask("Profile", offers=("level", "sunken", "raised"))
    obstacles: str | None = ask("Obstacles to the sound", offers=("none",))
    period_start: Time | None = ask("Campaign starts", "Leave empty to start with the levels.")
    period_end: Time | None = ask("Campaign ends", "Leave empty to end with the levels.")
    day_from: Hour | None = ask("Day begins at", "07 unless given. Italy: 06.", unit="h")
    evening_from: Hour | None = ask("Evening begins at", "19 unless given. Italy: 20.", unit="h")
    night_from: Hour | None = ask("Night begins at", "23 unless given. Italy: 22.", unit="h")
    fault_began: Time | None = ask(
        "A fault is known to have begun at",
        "Only if an automatic check shows when. Levels before it are then kept.",
    )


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

    def lost(self, *codes: str) -> spans.Spans:
        return spans.joined(*(loss.spans for loss in self.losses if loss.code in codes))


def stamp(inspection: AnyInspection, moment: float) -> str:
    return f"{inspection.local(moment):%d.%m.%Y %H:%M}"


def lasting(seconds: float) -> str:
    return units.spoken(seconds if seconds < 3600 else round(seconds / 60) * 60)


def check_instruments(assessment: AnyAssessment) -> None:
    inspection, citation = assessment.inspection, "iMonitraf RG7, RWG7"
    check_meter(assessment, citation, "iMonitraf 5.8", years=2)
    if inspection.meter.type == 2:
        assessment.find("meter-type", "invalid", "The guidelines ask for a class 1 meter.", citation, "kit")
    if inspection.calibrator.type == 2:
        message = "The guidelines ask for a class 1 calibrator."
        assessment.find("calibrator-type", "invalid", message, DRIFT.citation, "kit")


def disclose(assessment: AnyAssessment, survey: Survey) -> None:
    """What became of each source."""
    for refusal in survey.refusals:
        assessment.find("setting", "unusable", f"Not used: {refusal}.", "iMonitraf RG7, RWG7", "meter")
    if survey.overlaps:
        names = listed([history.source.label or history.id for history, _ in survey.overlaps], 4)
        twice = lasting(sum(spans.seconds(overlap) for _, overlap in survey.overlaps))
        message = f"{twice} of {names} overlaps levels taken in earlier. Those hold; no time counts twice."
        assessment.find("overlap", "note", message, step="record")
    for note in dict.fromkeys(note for history in survey.used for note in history.source.notes):
        assessment.find("source", "note", note, step="meter")
    if any(history.source.response == "slow" for history in survey.used):
        message = "Some levels were taken on Slow. Their Leq is used, and their maxima and minima are not."
        assessment.find("setting", "warning", message, "iMonitraf 5.7, 6.7", "meter")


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


def _period(assessment: AnyAssessment, recorded: spans.Spans | None) -> Span | None:
    inspection = assessment.inspection
    start, end = (
        t and t.timestamp() for t in (inspection.subject.period_start, inspection.subject.period_end)
    )
    if recorded is not None and len(recorded):
        first, last = float(recorded[0, 0]), float(recorded[-1, 1])
        if len(done := calibrations(inspection)) > 1:
            opened, closed = done[0].span[1], done[-1].span[0]
            first = opened if 0 < opened - first <= _SETTING_UP and opened < last else first
            last = closed if 0 < last - closed <= _SETTING_UP and closed > first else last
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
            "gap", "no usable levels", spans.joined() if recorded is None else spans.without(valid, recorded)
        ),
        Loss("calibration-tone", "calibrator on the microphone", spans.joined(assessment.tones)),
        *_drifted(assessment),
        *(Loss("exclusion", reason, spans.joined(times)) for reason, times in excluded.items()),
        *_bad_weather(assessment, period),
    ):
        if len(taken := spans.common(valid, loss.spans)):
            losses.append(Loss(loss.code, loss.reason, taken))
            valid = spans.without(valid, taken)
    _check_calibrated(assessment, valid)
    found = Watch(period, valid, tuple(losses), Calendar.over(period, inspection.zone, hours))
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
            assessment.find(loss.code, "warning", message, step="record")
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
        offset = f"{inspection.local(watched.period[0]):%z}"
        message = f"No time zone is named, so periods follow UTC{offset[:3]}:{offset[3:]} throughout."
        assessment.find("time-zone", "warning", message, step="period")


def indicator_rows(
    assessment: AnyAssessment, found: Indicators, citation: str, working: list[list[tuple[str, str]]]
) -> None:
    """Lday, Levening, Lnight and Lden, with the procedure's own `working` for each of the three periods."""
    overall, hours = found.overall, found.overall.hours
    parts = []
    for index, (name, period) in enumerate(zip(PERIODS, overall.periods, strict=True)):
        if not hours.lengths[index]:
            continue
        monitored = ("Time monitored", f"{lasting(period.measured)}, {period.coverage:.0%} of the {name}s")
        label = f"L{name}, {hours.words(index)}"
        assessment.row(f"l{name}", label, period.level, None, [*working[index], monitored], citation=citation)
        figure = "no sound of the source" if period.level is None else f"{period.level:.2f} dB(A)"
        parts.append((f"L{name} + {PENALTIES[index]} dB, for {hours.lengths[index]} h", figure))
    assessment.row("lden", "Lden", overall.lden, None, parts, citation=citation)
    missing = [
        n for n, p, h in zip(PERIODS, overall.periods, hours.lengths, strict=True) if h and not p.measured
    ]
    if missing:
        message = f"Lden needs day, evening and night. Nothing valid yet for: {listed(missing)}."
        assessment.find("too-few", "incomplete", message, citation, "record")
