"""Field calibration: every reading lies between two, and their difference corrects or voids it."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span, timeline
from compliance.judging.assessment import AnyAssessment, named
from compliance.judging.readings.reading import Problem, Reading
from compliance.parsing import units
from compliance.record.inspection import AnyInspection, Entry

HOUR = 3600.0
# A calibration, background or weather observation counts for readings up to this many seconds away.
REACH = 12 * HOUR
# A calibration this far from the calibrator's level is more likely a slip than a reading.
QUERY_DB = 1.5
# How far the reference may be from the calibrator's level: without a warning, and at all.
_OFF_ADVISED, _OFF_MOST = 0.5, 1.0
_USUAL_LEVELS = (94.0, 104.0, 110.0, 114.0, 124.0)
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
    # Seconds from a reading beyond which a calibration does not count for it, and beyond which it is late.
    reach: float = REACH
    advised_reach: float = math.inf
    calibrator_class: int = 2
    # A regulation only limits drift. This is where the handbook corrects for it.
    correcting: str = ""


US_DRIFT = DriftRule(1.0, "FRA handbook 2.3.3")
# For records of a shift or a night, whose instrument is out of reach in between.
US_LONG_DRIFT = DriftRule(1.0, "FRA handbook 2.3.3", reach=math.inf)


def under_half_a_decibel(citation: str, correcting: str, advised_reach: float = math.inf) -> DriftRule:
    """For the rules that say "less than 0.5 dB"."""
    return DriftRule(0.4, citation, advised_reach=advised_reach, correcting=correcting)


@dataclass(frozen=True)
class Bracket:
    """The time from one calibration to the next."""

    earlier: Entry
    later: Entry
    drift: float
    correction: float
    # Why the readings in it cannot be used.
    fault: Problem | None = None

    @property
    def usable(self) -> bool:
        return self.fault is None

    @cached_property
    def span(self) -> Span:
        return self.earlier.span[0], self.later.span[0]

    def __str__(self) -> str:
        return f"drift of {self.drift:+.1f} dB between calibrations {self.earlier.id} and {self.later.id}"


def _with_level(inspection: AnyInspection, calibration: Entry) -> Entry:
    """A calibration given only by its times has the level of the steady tone that a history shows then."""
    if calibration.level is not None or calibration.end is None:
        return calibration
    rows = timeline(inspection.histories_near(*calibration.span, calibration.history), *calibration.span)
    column = rows and rows.first_of("leq", "level", "maximum")
    if not rows or not column or not len(rows := rows.having(column)):
        return calibration
    if np.ptp(rows.values(column)) > 0.5 or (level := rounded(rows.equivalent(column))) < 70:
        return calibration
    return calibration.model_copy(update={"level": level})


def calibrations(inspection: AnyInspection) -> list[Entry]:
    """The calibrations that count, in time order. An adjustment that was entered twice was made once."""
    if inspection.instruments:
        every = (done for id in inspection.instrument_ids for done in calibrations(inspection.of(id)))
        return sorted(every, key=lambda calibration: calibration.start)
    found, adjustments = [], set()
    for entry in inspection.entries("calibration"):
        calibration = _with_level(inspection, entry)
        adjustment = (entry.start, calibration.level, entry.adjusted_to)
        if calibration.level is not None and not entry.invalid and adjustment not in adjustments:
            found.append(calibration)
            adjustments |= {adjustment} if entry.adjusted_to is not None else set()
    return found


def _left_at(calibration: Entry) -> float:
    """What the meter showed for the calibrator once the inspector had finished."""
    level = calibration.level if calibration.adjusted_to is None else calibration.adjusted_to
    assert level is not None
    return level


def references(done: Sequence[Entry], rule: DriftRule) -> list[Entry]:
    """For each calibration, the reference from then on: the opening calibration or the last adjustment."""
    found = list(done[:1])
    for earlier, later in pairwise(done):
        afresh = later.adjusted_to is not None or later.span[0] - earlier.span[1] > rule.reach
        found.append(later if afresh else found[-1])
    return found


def _creep(reference: Entry, calibration: Entry, level: float, rule: DriftRule) -> Problem | None:
    if abs(crept := rounded(level - _left_at(reference))) <= rule.usable:
        return None
    between = f"between calibrations {reference.id} and {calibration.id}"
    reason = f"drift of {crept:+.1f} dB {between}; {rule.usable:.1f} dB is the most allowed"
    return Problem("calibration-drift", reason, rule.citation)


def fault_after(
    inspection: AnyInspection, earlier: Entry, reference: Entry, rule: DriftRule
) -> Problem | None:
    """Why no reading after a calibration can be used, whatever the next one will show."""
    nominal, level = inspection.calibrator.level, _left_at(reference)
    if nominal is not None and (off := rounded(abs(level - nominal))) > _OFF_MOST:
        reason = (
            f"calibration {reference.id} left the meter at {level:.1f} dB, {off:.1f} dB from the "
            f"calibrator's {nominal:.1f} dB; 1.0 dB is the most allowed"
        )
        return Problem("calibration-level", reason, rule.citation)
    return _creep(reference, earlier, _left_at(earlier), rule)


def brackets(inspection: AnyInspection, rule: DriftRule) -> list[Bracket]:
    if inspection.instruments:
        return [each for id in inspection.instrument_ids for each in brackets(inspection.of(id), rule)]
    found, done = [], calibrations(inspection)
    for (earlier, later), reference in zip(pairwise(done), references(done, rule), strict=False):
        assert later.level is not None
        drift = rounded(later.level - _left_at(earlier))
        fault = (
            _creep(earlier, later, later.level, rule)
            or fault_after(inspection, earlier, reference, rule)
            or _creep(reference, later, later.level, rule)
        )
        corrected = not fault and rule.corrected_above is not None and abs(drift) > rule.corrected_above
        found.append(Bracket(earlier, later, drift, -drift / 2 if corrected else 0.0, fault))
    return found


def query(inspection: AnyInspection, level: float) -> str | None:
    """The question to put about a calibration reading far from the calibrator's level."""
    nominal = inspection.calibrator.level
    if nominal is None or rounded(abs(level - nominal)) <= QUERY_DB:
        return None
    return f"{level:.1f} dB is {abs(level - nominal):.1f} dB from the calibrator's {nominal:.1f} dB."


def check_calibrator(assessment: AnyAssessment, rule: DriftRule) -> list[Entry]:
    """The calibrator, and how near its level the meter was left. Gives the calibrations that count."""
    inspection, calibrator = assessment.inspection, assessment.inspection.calibrator
    done = calibrations(inspection)
    assessment.account_notes.counted_entries.update(calibration.id for calibration in done)
    for entry in inspection.entries("calibration"):
        if entry.id not in assessment.account_notes.counted_entries and not entry.invalid:
            blank = _with_level(inspection, entry).level is None
            assessment.account_notes.entries[entry.id] = (
                "it has no level" if blank else "it was entered twice"
            )
            if blank:
                message = f"{entry.name} has no level, so it does not count."
                assessment.find("level-missing", "warning", message, step="calibration")
    for calibration, reference in zip(done, references(done, rule), strict=True):
        assert calibration.level is not None
        left = _left_at(calibration)
        if doubt := query(inspection, calibration.level):
            assessment.find(
                "calibration-level", "warning", f"{calibration.name}: {doubt}", step="calibration"
            )
        if calibration is not reference or (doubt and calibration.adjusted_to is None):
            continue
        if calibrator.level is None:
            usual = any(rounded(abs(left - level)) <= _OFF_MOST for level in _USUAL_LEVELS)
            message = "The calibrator's level is not recorded, so the meter cannot be compared with it."
            assessment.find("calibration-level", "warning" if usual else "incomplete", message, step="kit")
        elif (off := rounded(abs(left - calibrator.level))) > _OFF_ADVISED:
            message = f"{calibration.name} left the meter {off:.1f} dB from the calibrator's level."
            assessment.find("calibration-level", "warning", message, step="calibration")
    if calibrator.frequency is not None and not 250 <= units.hertz(calibrator.frequency) <= 1000:
        message = f"The calibrator's {calibrator.frequency} is outside 250 to 1000 Hz."
        assessment.find("calibrator-frequency", "warning", message, rule.citation, "kit")
    if (calibrator.type or 1) > rule.calibrator_class:
        message = "The rule asks for a class 1 calibrator, and this one is class 2."
        assessment.find("calibrator-type", "warning", message, rule.citation, "kit")
    return done


class _Series:
    """The calibrations that count, and where a stretch of time lies among them."""

    def __init__(self, assessment: AnyAssessment, done: Sequence[Entry], rule: DriftRule) -> None:
        self.rule, self.between = rule, brackets(assessment.inspection, rule)
        self.order = [assessment.order(calibration) for calibration in done]
        self.ends = list(accumulate((calibration.span[1] for calibration in done), max))
        self.faults = [
            fault_after(assessment.inspection, *pair, rule)
            for pair in zip(done, references(done, rule), strict=True)
        ]

    def around(self, span: Span, place: float) -> tuple[float, float, list[Bracket], Problem | None]:
        """The seconds since the calibration before and until the one after, its brackets, and their fault.

        The seconds are infinite where no calibration is near enough.
        """
        start, end = span
        # Times noted to the minute can be equal: then the log tells which came first.
        first = bisect_left(self.order, (start, place if end - start <= 60 else math.inf))
        tied = first < len(self.order) and self.order[first][0] == start
        last = first if tied else max(first, bisect_left(self.ends, end - 1e-3))
        since = max(0.0, start - self.ends[first - 1]) if first else math.inf
        until = max(0.0, self.order[last][0] - end) if last < len(self.order) else math.inf
        since, until = (apart if apart <= self.rule.reach else math.inf for apart in (since, until))
        low, high = first - (since < math.inf), last - (until == math.inf)
        found = [
            b for b in self.between[low : max(high, 0)] if high - low == 1 or b.span[1] > b.earlier.span[1]
        ]
        fault = next((bracket.fault for bracket in found if bracket.fault), None)
        return since, until, found, fault or (self.faults[high] if low <= high < last else None)


def check_calibration(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], rule: DriftRule, period: Span | None = None
) -> None:
    """Correct `readings` for drift, or set them aside. A figure for a `period` falls with any part of it."""
    if assessment.inspection.instruments:
        in_use = assessment.in_use()
        for id in assessment.inspection.instrument_ids:
            if id in in_use:
                check_calibration(in_use[id], [r for r in readings if r.entry.instrument == id], rule, period)
            else:
                idle = (entry.id for entry in assessment.of(id).inspection.entries("calibration"))
                assessment.account_notes.entries |= dict.fromkeys(idle, "its meter has no reading")
        return
    done = check_calibrator(assessment, rule)

    def missing(message: str, step: str, about: list[Reading[Any]] | None = None) -> None:
        assessment.find("calibration-missing", "incomplete", message, rule.citation, step, about=about)

    if not done:
        missing("Calibrate before measuring.", "calibration")
        return
    series = _Series(assessment, done, rule)
    early, late, distant = [], [], []
    for reading in readings:
        place = assessment.order(reading.entry)[1]
        since, until, around, fault = series.around((reading.start, reading.end), place)
        if fault:
            reading.problems.append(fault)
        elif any(bracket.correction for bracket in around):
            _correct(reading, around)
        if reading.in_play:
            early += [reading] if since == math.inf else []
            late += [reading] if until == math.inf else []
            is_event = reading.entry.kind == "event"
            distant += [reading] if is_event and rule.advised_reach < max(since, until) < math.inf else []
    opened, closed = done[0].span[0], done[-1].span[1]
    if early:
        stale = " within 12 hours" if min(reading.start for reading in early) > opened else ""
        missing(f"{named(early)}: no calibration{stale} before.", "calibration", early)
    if late and max(reading.end for reading in late) >= closed:
        message = "Calibrate again after the last reading. Figures are provisional until then."
        if len(late) < sum(reading.in_play for reading in readings):
            message = (
                f"Calibrate again after the last reading, for {named(late)}. Those figures are provisional."
            )
        missing(message, "closing", late)
    elif late:
        missing(f"{named(late)}: no calibration within 12 hours after.", "closing", late)
    if distant:
        message = (
            f"{named(distant)}: more than an hour from a calibration, which is due directly before and after."
        )
        assessment.find("calibration-interval", "warning", message, rule.citation, "calibration")
    if period is not None and period[0] < period[1]:
        since, until, _, fault = series.around(period, math.inf)
        if fault:
            message = f"Part of the period is void: {fault.reason}."
            assessment.find(fault.code, "invalid", message, rule.citation, "calibration")
        if since == math.inf and not early:
            missing(
                "No calibration precedes the period. Enter one, or start the period later.", "calibration"
            )
        if until == math.inf and not late:
            missing(
                "No calibration follows the period. Calibrate again, or end the period sooner.", "closing"
            )
    for bracket in series.between:
        if bracket.correction:
            message = f"Readings are corrected by {bracket.correction:+.2f} dB for {bracket}."
            assessment.find(
                "calibration-drift", "note", message, rule.correcting or rule.citation, "calibration"
            )


def _correct(reading: Reading[Any], around: list[Bracket]) -> None:
    """Each row takes its own bracket's correction; one typed figure takes their mean over its time."""
    if len(around) == 1:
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
    if inspection.instruments:
        for part in assessment.in_use().values():
            check_hourly(part)
        return
    done = calibrations(inspection)
    for earlier, later in pairwise(done):
        if (apart := later.span[0] - earlier.span[1]) > HOUR:
            between = f"between calibrations {earlier.id} and {later.id}"
            message = f"{units.spoken(apart)} passed {between}; an hour is the most."
            assessment.find("calibration-interval", "warning", message, _FRA, "calibration")
    if inspection.from_notes:
        return
    if done and inspection.now is not None and any(f.step == "closing" for f in assessment.findings):
        left = HOUR - (inspection.now.timestamp() - done[-1].span[1])
        if left <= 600:
            when = f"due in {left // 60 + 1:.0f} min" if left > 0 else "overdue"
            assessment.find(
                "calibration-due", "warning", f"The hourly calibration is {when}.", _FRA, "calibration"
            )


def check_after_violations(
    assessment: AnyAssessment, violations: Sequence[tuple[str, float]], shows: str = "indicates a violation"
) -> None:
    """A calibration follows at once on each violation, given by its name and its end."""
    if not violations:
        return
    inspection = assessment.inspection
    if inspection.instruments:
        for part in assessment.in_use().values():
            others = {entry.name for entry in inspection.log} - {entry.name for entry in part.inspection.log}
            check_after_violations(part, [each for each in violations if each[0] not in others], shows)
        return
    done = [calibration.span for calibration in calibrations(inspection)]
    ends = list(accumulate((end for _, end in done), max))
    events = [event.span[0] for event in inspection.entries("event") if not event.invalid]
    for what, end in violations:
        if (place := bisect_left(ends, end)) == len(done):
            message = f"{what} {shows}: calibrate now."
        elif done[place][0] - end > _PROMPTLY or bisect_right(events, end) < bisect_left(
            events, done[place][0]
        ):
            message = f"{what} {shows}, and no calibration followed at once."
        else:
            continue
        assessment.find("calibration-after-violation", "warning", message, _FRA, "calibration")
