"""When a campaign starts and ends, and the hours of its day, evening and night."""

from __future__ import annotations

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.acoustics.indicators import EUROPEAN, Hours
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.calibration import (
    calibrations,
)
from compliance.procedures.monitoring.common.campaign import (
    DAY,
    MOST_DAYS,
    Campaign,
)
from compliance.procedures.monitoring.common.wording import stamp
from compliance.record.inspection import AnyInspection

# A log usually runs a little before the first calibration and after the last. This much is trimmed.
_SETTING_UP = 3600.0


def hours_of(assessment: AnyAssessment) -> Hours:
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


def period_of(assessment: AnyAssessment, recorded: spans.Spans | None) -> Span | None:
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
