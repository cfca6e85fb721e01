"""The measurement period of couplings and retarders, and the time in it that was lost (40 CFR 201.1(s))."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import JITTER, Flag, Span
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import calibrations
from compliance.judging.evaluation import Progress, Severity
from compliance.judging.readings import joining
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.yard_sounds.fields import (
    FEWEST_SOUNDS,
    LONGEST,
    SETTING,
    SHORTEST,
    Period,
    Sound,
    SoundRule,
)
from compliance.record.fields import Time
from compliance.record.inspection import AnyInspection

# A log that is watched whole can begin or end this many seconds outside its calibrations.
_SETTING_UP = 600.0


def _stretch(inspection: AnyInspection, start: Time | None, end: Time | None) -> Span | None:
    if start is None:
        return None
    return start.timestamp(), end.timestamp() if end else max(start.timestamp(), inspection.latest or 0)


def watch(inspection: AnyInspection) -> Span | None:
    """When the inspector watched, up to the present while that goes on."""
    subject: Period = inspection.subject
    return _stretch(inspection, subject.watch_start, subject.watch_end) or _stretch(
        inspection, subject.period_start, subject.period_end
    )


def period(inspection: AnyInspection) -> Span | None:
    """The part that was chosen; or else the watch, less the setting up and the packing up."""
    subject: Period = inspection.subject
    span = _stretch(
        inspection, subject.period_start or subject.watch_start, subject.period_end or subject.watch_end
    )
    if span is None or not (done := calibrations(inspection)):
        return span
    (start, end), opened, closed = span, done[0].span[0], done[-1].span[1]
    sounds = [entry.span[0] for entry in inspection.entries("event") if not entry.invalid]
    if not subject.period_start and 0 < opened - start <= _SETTING_UP and min(sounds, default=end) > opened:
        start = opened
    packing_up = subject.watch_end and not subject.period_end and 0 < end - closed <= _SETTING_UP
    if packing_up and start < max(sounds, default=end) < closed:
        end = closed
    return start, end


def lost_time(inspection: AnyInspection, span: Span, excluded: Sequence[Span]) -> dict[str, spans.Spans]:
    """When no sound could have been measured, by the cause. Sounds read off the meter by hand are no gap."""
    lost = {"excluded": spans.joined(excluded)}
    fit = [history for history in inspection.histories if not SETTING.refusal(history)]
    pieces = joining.pieces(joining.windows(fit, SETTING, span), span)
    if not pieces:
        return lost
    rows = joining.joined(pieces, SETTING)
    if rows.flagged(Flag.WRONG_SETTING):
        wrong = rows[(rows.flags & np.uint8(Flag.WRONG_SETTING)) > 0]
        stretches = np.column_stack([wrong.start, wrong.start + wrong.duration])
        lost["on a wrong setting"] = spans.joined(stretches, bridge=JITTER)
    events = [e for e in inspection.entries("event") if not e.invalid and span[0] <= e.span[0] <= span[1]]
    typed = sorted({event.span[0] for event in events if event.level is not None})
    gaps = rows.gaps(span)
    by_hand = [int(np.diff(np.searchsorted(typed, gap))[0]) for gap in gaps]
    # Where most sounds were read by hand, the meter was watched throughout and the log is only an extra.
    if 2 * sum(by_hand) <= len({event.span[0] for event in events}):
        lost["not recorded"] = spans.joined(
            [gap for gap, count in zip(gaps, by_hand, strict=True) if not count]
        )
    return lost


def remaining(span: Span, *lost: spans.Spans | Sequence[Span]) -> spans.Spans:
    return spans.without(spans.joined([span]), spans.joined(*lost))


def measured_minutes(
    assessment: Assessment[Period, Sound], rule: SoundRule, span: Span | None, sounds: int
) -> tuple[float, list[Unknown]]:
    """T in minutes, checked against the 60 and the 240; and what is unknown if lost time leaves it short."""
    inspection, subject = assessment.inspection, assessment.inspection.subject
    start, end = span = span or (0.0, 0.0)
    lost = lost_time(inspection, span, assessment.exclusions)
    if start < end:
        assessment.account_for(span, {"calibrating": assessment.tones, **lost}, "measured")
    # A calibration is part of the method, so it never makes a period too short.
    observed = round(spans.seconds(remaining(span, *lost.values())), 1)
    measured = round(spans.seconds(remaining(span, assessment.tones, *lost.values())), 1)
    length, ended = round(end - start, 1), subject.period_end or subject.watch_end
    assessment.progress.append(Progress(observed // 60, SHORTEST / 60, "minutes"))
    short = f"{observed // 60:.0f} of at least 60 minutes measured."

    def find(severity: Severity, message: str) -> None:
        assessment.find("duration", severity, message, rule.citation, "event")

    unknown = []
    if end < start:
        find("invalid", "The period ends before it starts.")
    elif length > LONGEST:
        find("invalid", f"The period is {units.spoken(length)} long. Choose 240 minutes or less of it.")
    elif not (subject.period_start or subject.watch_start):
        find("incomplete", "Start the measurement period, or enter when it began and ended.")
    elif (watched := watch(inspection)) and (start < watched[0] - 1 or end > watched[1] + 1):
        find("invalid", "The period reaches outside the time measured. Choose one within that.")
    elif observed < SHORTEST and (length < SHORTEST or not ended or sounds < FEWEST_SOUNDS or not measured):
        find("incomplete", short)
    elif observed < SHORTEST:
        # At best no sound came in the time that was lost.
        best = decibels(length / measured)
        unknown.append(
            Unknown("duration", short, "Measure for longer.", rule.citation, "event", best, math.inf)
        )
    elif not ended:
        due = "End it when you are ready" if sounds >= FEWEST_SOUNDS else "End it once you have 30 sounds"
        find("incomplete", f"The period is long enough. {due}.")
    if length >= LONGEST and sounds < FEWEST_SOUNDS:
        message = (
            f"Four hours gave fewer than 30 {rule.noun}s. Repeat the measurement when the yard is busier. A "
            "yard that never has 30 in four hours is not in violation."
        )
        assessment.find("quiet-yard", "note", message, "FRA handbook 4.3.3", "event")
    for code, cause in (("gap", "not recorded"), ("setting", "on a wrong setting")):
        if seconds := spans.seconds(lost.get(cause, spans.joined())):
            message = f"{units.spoken(seconds)} of the period was {cause}, and does not count as measured."
            assessment.find(code, "warning", message, step="event")
    return measured / 60, unknown


def keep_to_period(assessment: Assessment[Period, Sound], sounds: list[Reading[Sound]], span: Span) -> None:
    for sound in sounds:
        if not sound.entry.invalid and not span[0] <= sound.time <= span[1]:
            sound.problems.clear()
            sound.refuse("outside-period", "outside the period")
    for proposed in assessment.unanswered:
        if not span[0] <= proposed.peak.timestamp() <= span[1]:
            assessment.account_notes.proposals[proposed] = "outside the period"
