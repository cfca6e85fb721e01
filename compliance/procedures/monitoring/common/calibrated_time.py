"""The part of a campaign that lies between good calibrations (iMonitraf RG8, RWG8)."""

from __future__ import annotations

import math
from collections.abc import Sequence

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.calibration import (
    brackets,
    calibrations,
    check_calibrator,
    fault_after,
    references,
)
from compliance.procedures.monitoring.common.campaign import (
    DRIFT,
)
from compliance.procedures.monitoring.common.lost_time import LostTime
from compliance.record.inspection import AnyInspection, Entry

# Less than any two times that are written differently lie apart.
_INSTANT = 0.005


def drifted(inspection: AnyInspection) -> list[LostTime]:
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


def check_calibrated(assessment: AnyAssessment, measured: Span | None) -> None:
    done = check_calibrator(assessment, DRIFT)
    if not done or (measured and measured[0] < done[0].span[0]):
        message = "Calibrate before the campaign starts."
        if done:
            message = f"Levels come before calibration {done[0].id}. Enter an earlier one, or a later start."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "calibration")
    if done and measured and measured[1] > done[-1].span[1]:
        message = "Calibrate at the end of the campaign. Figures are provisional until then."
        assessment.find("calibration-missing", "incomplete", message, DRIFT.citation, "closing")


def measured_span(assessment: AnyAssessment, valid: spans.Spans, typed: bool) -> Span | None:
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


def uncalibrated(inspection: AnyInspection, measured: Span | None) -> LostTime:
    """The time outside the calibrations. Where levels lie in it, a calibration is missing instead."""
    outside = []
    if (done := calibrations(inspection)) and measured:
        opened, closed = done[0].span[0], done[-1].span[1]
        outside += [(-math.inf, opened)] if measured[0] >= opened else []
        outside += [(closed, math.inf)] if measured[1] <= closed else []
    return LostTime(
        "uncalibrated", "it does not lie between calibrations", spans.joined(outside), "not calibrated"
    )
