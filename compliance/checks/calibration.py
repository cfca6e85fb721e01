"""Field calibration: every reading lies between two, and their difference corrects or voids it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from compliance import units
from compliance.assessment import AnyAssessment, named
from compliance.history import Span
from compliance.inspection import AnyInspection, Entry
from compliance.levels import rounded
from compliance.readings import Reading

HOUR = 3600.0
# A calibration this far from the calibrator's level is more likely a slip than a reading.
QUERY_DB = 1.5
# "Immediately following" a violation, in seconds.
_PROMPTLY = 900.0
_FRA = "49 CFR 210.25(b)(1)"


@dataclass(frozen=True)
class DriftRule:
    # The greatest drift in dB, after rounding, that leaves readings usable.
    usable: float
    citation: str
    # Half of a greater drift than this is subtracted. None: readings are never corrected.
    corrected_above: float | None = 0.3


US_DRIFT = DriftRule(1.0, "FRA handbook 2.3.3")


def under_half_a_decibel(citation: str) -> DriftRule:
    """For the rules that say "less than 0.5 dB"."""
    return DriftRule(0.4, citation)


@dataclass(frozen=True)
class Bracket:
    """The time from one calibration to the next."""

    earlier: Entry
    later: Entry
    drift: float
    correction: float
    usable: bool

    @cached_property
    def span(self) -> Span:
        return self.earlier.span[0], self.later.span[0]

    def covers_part_of(self, span: Span) -> bool:
        start, end = self.span
        if span[0] >= end or span[1] < start:
            return False
        return span[0] == span[1] or span[1] > self.earlier.span[1]

    def __str__(self) -> str:
        return f"drift of {self.drift:+.1f} dB between calibrations {self.earlier.id} and {self.later.id}"


def calibrations(inspection: AnyInspection) -> list[Entry]:
    """The calibrations that count, in time order."""
    return [c for c in inspection.entries("calibration") if c.level is not None and not c.invalid]


def brackets(inspection: AnyInspection, rule: DriftRule) -> list[Bracket]:
    found = []
    for earlier, later in pairwise(calibrations(inspection)):
        before = earlier.level if earlier.adjusted_to is None else earlier.adjusted_to
        assert before is not None and later.level is not None
        drift = rounded(later.level - before)
        usable = abs(drift) <= rule.usable
        corrected = usable and rule.corrected_above is not None and abs(drift) > rule.corrected_above
        found.append(Bracket(earlier, later, drift, -drift / 2 if corrected else 0.0, usable))
    return found


def query(inspection: AnyInspection, level: float) -> str | None:
    """The question to put about a calibration reading far from the calibrator's level."""
    nominal = inspection.calibrator.level
    if nominal is None or rounded(abs(level - nominal)) <= QUERY_DB:
        return None
    return f"{level:.1f} dB is {abs(level - nominal):.1f} dB from the calibrator's {nominal:.1f} dB."


def check_calibration(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], rule: DriftRule, period: Span | None = None
) -> None:
    """Correct `readings` for drift, or set them aside. A figure for a `period` falls with any part of it."""
    inspection = assessment.inspection
    done, between = calibrations(inspection), brackets(inspection, rule)
    for calibration in done:
        if calibration.level is not None and (doubt := query(inspection, calibration.level)):
            assessment.find(
                "calibration-level", "warning", f"{calibration.name}: {doubt}", step="calibration"
            )
    if not done:
        message = "Calibrate before measuring."
        assessment.find("calibration-missing", "incomplete", message, rule.citation, "calibration")
        return
    counted = [reading for reading in readings if reading.usable]
    opened, closed = done[0].span[0], done[-1].span[1]
    if early := [reading for reading in counted if reading.start < opened]:
        message = f"{named(early)}: no calibration before."
        assessment.find("calibration-missing", "incomplete", message, rule.citation, "calibration")
    if any(reading.end > closed or reading.start >= closed for reading in counted):
        message = "Calibrate again after the last reading. Figures are provisional until then."
        assessment.find("calibration-missing", "incomplete", message, rule.citation, "closing")

    allowed = f"{rule.usable:.1f} dB is the most allowed"
    edges = [calibration.span[0] for calibration in done]
    for reading in readings:
        near = between[max(0, bisect_left(edges, reading.start) - 1) : bisect_right(edges, reading.end)]
        around = [bracket for bracket in near if bracket.covers_part_of((reading.start, reading.end))]
        if drifted := [bracket for bracket in around if not bracket.usable]:
            reading.refuse("calibration-drift", f"{drifted[0]}; {allowed}", rule.citation)
        elif any(bracket.correction for bracket in around):
            _correct(reading, around)
    for bracket in between:
        if bracket.correction:
            message = f"Readings are corrected by {bracket.correction:+.2f} dB for {bracket}."
            assessment.find("calibration-drift", "note", message, rule.citation, "calibration")
        elif not bracket.usable and period is not None and bracket.covers_part_of(period):
            message = f"Part of the period is void: {bracket}; {allowed}."
            assessment.find("calibration-drift", "invalid", message, rule.citation, "calibration")


def _correct(reading: Reading[Any], around: list[Bracket]) -> None:
    """Each row takes its own bracket's correction; one typed figure takes their mean over its time."""
    if len(around) == 1 and reading.end <= around[0].later.span[1]:
        reading.drift = around[0].correction
        if reading.series is not None:
            reading.series = reading.series.corrected(reading.drift)
    elif reading.series is not None and reading.raw is not None:
        by_row = np.zeros(len(reading.series))
        for bracket in around:
            by_row[reading.series.inside([bracket.span])] = bracket.correction
        reading.series = reading.series.corrected(by_row)
        reading.drift = reading.setting.figure(reading.series) - reading.raw
    else:
        shares = [min(reading.end, b.span[1]) - max(reading.start, b.span[0]) for b in around]
        reading.drift = float(np.dot(shares, [b.correction for b in around]) / (reading.end - reading.start))


def check_hourly(assessment: AnyAssessment) -> None:
    """Warn of more than an hour between calibrations, and ahead of it while the inspection is open."""
    inspection = assessment.inspection
    done = calibrations(inspection)
    for earlier, later in pairwise(done):
        if (apart := later.span[0] - earlier.span[1]) > HOUR:
            between = f"between calibrations {earlier.id} and {later.id}"
            message = f"{units.spoken(apart)} passed {between}; an hour is the most."
            assessment.find("calibration-interval", "warning", message, _FRA, "calibration")
    if done and inspection.now is not None and any(f.step == "closing" for f in assessment.findings):
        left = HOUR - (inspection.now.timestamp() - done[-1].span[1])
        if left <= 600:
            when = f"due in {left // 60 + 1:.0f} min" if left > 0 else "overdue"
            assessment.find(
                "calibration-due", "warning", f"The hourly calibration is {when}.", _FRA, "calibration"
            )


def check_after_violation(
    assessment: AnyAssessment, what: str, end: float, shows: str = "indicates a violation"
) -> None:
    """A measurement that indicates a violation, ending at `end`, is followed at once by a calibration."""
    inspection = assessment.inspection
    after = next((c for c in calibrations(inspection) if c.span[1] >= end), None)
    if after is None:
        message = f"{what} {shows}: calibrate now."
    elif after.span[0] - end > _PROMPTLY or any(
        end < event.span[0] < after.span[0] for event in inspection.entries("event") if not event.invalid
    ):
        message = f"{what} {shows}, and no calibration followed at once."
    else:
        return
    assessment.find("calibration-after-violation", "warning", message, _FRA, "calibration")
