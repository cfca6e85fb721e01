"""The whole of a survey: which seconds count, and what became of the rest."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy_mean, energy_sum
from compliance.acoustics.history import Flag, History, Span
from compliance.judging.assessment import named
from compliance.judging.checks.calibration import US_LONG_DRIFT, brackets, calibrations
from compliance.parsing import units
from compliance.procedures.fra.general import long_rows
from compliance.procedures.fra.general.fields import DESCRIPTORS, METHOD, SurveyAssessment
from compliance.procedures.fra.general.figures import PERCENTILES, Figures, exceeded_in_time, figures_of
from compliance.procedures.fra.general.levels import MOMENTARY, Levels, Piece, covered_by
from compliance.procedures.fra.general.long_rows import SLACK, CutRow
from compliance.procedures.fra.general.overlaps import typed_pieces
from compliance.procedures.fra.general.readings import Readings, SurveyReading, is_typed, missed

# Up to this many seconds outside the calibrations are setting up and packing up.
_SETTING_UP = 600.0
_ALWAYS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Whole:
    # Every row that can be used, corrected for drift; also those outside `span`.
    levels: Levels
    # From the first row that counts to the last. None where there is none.
    span: Span | None
    figures: Figures
    # The typed readings that are part of it.
    typed: Sequence[SurveyReading] = ()
    # Seconds that the logs lack between their first row and their last, and those of missed samples.
    unrecorded: float = 0.0
    # The rows of which only part counts.
    cut: Sequence[CutRow] = ()

    def figures_in(self, span: Span) -> Figures:
        levels, rows = self.levels, self.levels.rows.window(*span)
        return long_rows.bound(figures_of(rows, levels.pieces_in(span), levels.weighting), rows, self.cut)


def _corrected(assessment: SurveyAssessment, rows: History) -> tuple[History, list[tuple[Span, str]]]:
    """Each row with its own bracket's correction; and the brackets that drift voids, with the reasons."""
    between = brackets(assessment.inspection, US_LONG_DRIFT)
    if len(rows) and any(bracket.correction for bracket in between):
        by_row: Any = np.zeros(len(rows), np.float32)
        for bracket in between:
            by_row[slice(*rows.start.searchsorted(np.subtract(bracket.span, 1e-3)))] = bracket.correction
        rows = rows.corrected(by_row)
    return rows, [(bracket.span, bracket.fault.reason) for bracket in between if bracket.fault]


def _period(assessment: SurveyAssessment, rows: History, readings: Sequence[SurveyReading]) -> Span:
    """As typed; or else between the calibrations, and as much further as it takes to hold each stretch."""
    inspection = assessment.inspection
    done, (start, end) = calibrations(inspection), _ALWAYS
    if len(done) > 1:
        start, end = done[0].span[0], done[-1].span[1]
    elif (
        done
        and len(rows)
        and rows.span[0] >= done[0].span[0] - _SETTING_UP
        and rows.span[1] > done[0].span[1]
    ):
        start = done[0].span[0]
    events = [reading for reading in readings if reading.entry.kind == "event" and reading.in_play]
    start, end = min([start, *(r.start for r in events)]), max([end, *(r.end for r in events)])
    if len(rows) and not events and not len(rows.window(start, end)):
        start, end = _ALWAYS
    typed_start, typed_end = inspection.subject.period_start, inspection.subject.period_end
    return typed_start.timestamp() if typed_start else start, typed_end.timestamp() if typed_end else end


def _bound_maximum(figures: Figures, least: float) -> None:
    figures.bounds.pop("lmax", None)
    if found := long_rows.between(figures.values["lmax"], least, figures.values["lmax"]):
        figures.bounds["lmax"] = found


def _reaches_outside(reading: SurveyReading, period: Span) -> bool:
    start, end = reading.series.span if reading.series is not None else (reading.start, reading.end)
    return max(period[0] - start, 0) + max(end - period[1], 0) > min(SLACK, (end - start) / 2)


def _with_maximum_from_outside(
    figures: Figures, reading: SurveyReading, own: Figures, unlogged: spans.Spans
) -> None:
    """The typed Lmax of a reading that reaches outside the period is an upper bound, where no log tells."""
    if "lmax" not in own.values or (reading.series is not None and reading.entry.lmax is None):
        return
    shared = sum(end - start for start, end in spans.within(unlogged, reading.start, reading.end))
    if shared > SLACK and own.values["lmax"] > (highest := figures.values.get("lmax", -math.inf)):
        figures.values["lmax"], figures.peak_time = own.values["lmax"], None
        _bound_maximum(figures, figures.bounds.get("lmax", (highest,))[0])


def _with_untimed(figures: Figures, own: Sequence[Figures]) -> None:
    """A typed maximum holds for the whole too. Readings with no length stand for it if nothing else does."""
    if not figures.seconds:
        spots = [each.values["leq"] for each in own if "leq" in each.values]
        exposures = [each.values["sel"] for each in own if "sel" in each.values]
        responses = {each.response for each in own}
        figures.response = responses.pop() if len(responses) == 1 else None
        if spots:
            figures.values = {"leq": energy_mean(spots), "lmax": max(spots)}
        if len(spots) > 1:
            ranked = exceeded_in_time(np.array(spots), np.ones(len(spots), np.float32))
            figures.values |= dict(zip(PERCENTILES, ranked, strict=True))
        if exposures:
            figures.values["sel"] = energy_sum(exposures)
    maxima = [each.values.get("lmax", each.values.get("leq", -math.inf)) for each in own]
    if (highest := max(maxima, default=-math.inf)) > figures.values.get("lmax", -math.inf) + 1e-3:
        figures.values["lmax"], figures.peak_time = highest, None
    if "lmax" in figures.bounds:
        _bound_maximum(figures, max(figures.bounds["lmax"][0], highest))
    if len(own) == 1 and abs(own[0].seconds - figures.seconds) < 0.01:
        # The meter's own percentiles hold where that one reading is the whole.
        figures.values = own[0].values | figures.values


def _maximum_without(
    figures: Figures, levels: Levels, span: Span | None, spoiled: Sequence[Span], cut: Sequence[CutRow]
) -> None:
    """A typed figure that may hold excluded noise gives the whole no Lmax. That of the rest is a bound."""
    figures.values.pop("lmax", None)
    figures.bounds.pop("lmax", None)
    figures.peak_time, figures.no_maximum = None, True
    if span and len(rows := levels.rows.window(*span).without(spoiled)):
        rest = long_rows.bound(figures_of(rows, levels.pieces_in(span), levels.weighting), rows, cut)
        figures.bounds |= {key: each for key, each in rest.bounds.items() if key == "lmax"}
        figures.values["lmax"], figures.peak_time = rest.values["lmax"], rest.peak_time


def _tell_of_untimed(assessment: SurveyAssessment, untimed: Sequence[SurveyReading]) -> None:
    if untimed:
        message = (
            f"{named(untimed)}: with no end, a level has no weight beside timed ones, so it is left out of "
            "the overall Leq, SEL and percentiles. Enter when each ended."
        )
        assessment.find("duration", "warning", message, DESCRIPTORS, "event", path="log.end")


def _tell_of_lost(
    assessment: SurveyAssessment, rows: History, lost: Sequence[tuple[Span, str]], code: str
) -> None:
    for span, reason in lost:
        if len(void := rows.window(*span)):
            message = f"{units.spoken(void.measured)} of the levels set aside: {reason}."
            assessment.find(code, "warning", message, METHOD, code.partition("-")[0])


def _taken_with(assessment: SurveyAssessment, rows: History, holes: spans.Spans, period: Span) -> spans.Spans:
    """The time beyond the exclusions and tones that is lost with the long rows which start in them."""
    long = rows[np.flatnonzero(rows.duration > MOMENTARY)]
    lost = spans.without(covered_by(long[spans.holds(holes, long.start)]), holes)
    if (seconds := spans.seconds(spans.common(lost, spans.joined([period])))) > SLACK:
        message = (
            f"A further {units.spoken(seconds)} of levels are left out, with the long rows that begin in an "
            "exclusion or a calibration."
        )
        assessment.find("resolution", "warning", message, step="meter")
    return lost


def _check_calibrated(assessment: SurveyAssessment, usable: History, counted: History) -> None:
    """Tell of levels beyond the calibrations: those that are left out, and those that count."""
    inspection = assessment.inspection
    if not (done := calibrations(inspection)) or not len(usable):
        return
    sides = (
        ((-math.inf, done[0].span[0]), "before the first", "calibration", inspection.subject.period_start),
        ((done[-1].span[1], math.inf), "after the last", "closing", inspection.subject.period_end),
    )
    told = {finding.step for finding in assessment.findings if finding.code == "calibration-missing"}
    for span, where, step, typed in sides:
        closing = step == "closing"
        if len(within := counted.window(*span)) and within.measured > 1:
            if step not in told:
                message = (
                    "Calibrate again after the last reading. Figures are provisional until then."
                    if closing
                    else "No calibration precedes the period. Enter one, or start the period later."
                )
                assessment.find("calibration-missing", "incomplete", message, METHOD, step)
        elif typed is None and len(outside := usable.window(*span)) and outside.measured > _SETTING_UP:
            message = f"{units.spoken(outside.measured)} of levels {where} calibration are left out."
            remedy = " Calibrate again, and they count." if closing else ""
            assessment.find("uncalibrated-time", "warning", message + remedy, METHOD, step)


def whole_of(
    assessment: SurveyAssessment,
    readings: Readings,
    pieces: Mapping[str, Sequence[Piece]],
    figures: Mapping[str, Figures],
    bad_weather: Sequence[tuple[Span, str]],
) -> Whole:
    """`pieces` and `figures` are those of the readings in play, by id."""
    heard, inspection = readings.heard, assessment.inspection
    rows, drifted = _corrected(assessment, heard.rows)
    period = _period(assessment, heard.rows, readings.all)
    if period[1] <= period[0] and inspection.subject.period_start and inspection.subject.period_end:
        message = "The period ends before it begins. Correct it."
        assessment.find("period", "incomplete", message, step="site", path="subject.period_end")
    _tell_of_lost(assessment, rows, drifted, "calibration-drift")
    rows = rows.without(span for span, _ in drifted)
    _tell_of_lost(assessment, rows, bad_weather, "weather")
    rows = rows.without(span for span, _ in bad_weather)

    logged = covered_by(readings.recorded.rows)
    typed = [
        r
        for r in readings.all
        if r.entry.id in figures and r.entry.kind == "event" and is_typed(r.entry)
        if r.setting.weighting == heard.weighting and r.end >= period[0] and r.start <= period[1]
    ]
    recorded = readings.recorded.rows
    wrong = recorded.flagged(Flag.WRONG_SETTING)
    rightly = covered_by(recorded[recorded.flags & Flag.WRONG_SETTING.value == 0]) if wrong else logged
    added = typed_pieces(assessment, typed, pieces, rightly, rows)
    usable = History.join([rows, *(piece.rows for _, piece in added)])
    levels = Levels(heard.weighting, [*heard.pieces, *(piece for _, piece in added)], usable)
    counted = usable.window(*period) if period[1] > period[0] else usable[:0]
    span = counted.span if len(counted) else None
    found = figures_of(counted, levels.pieces_in(span) if span else (), levels.weighting)
    cut = long_rows.cut_rows(levels.pieces_in(span), period, readings.left_out) if span else []
    long_rows.bound(found, counted, cut)
    if spoiled := [piece.rows.span for reading, piece in added if reading.excluded]:
        _maximum_without(found, levels, span, spoiled, cut)
    clear = [reading for reading in typed if not reading.excluded]
    _with_untimed(found, [figures[r.entry.id] for r in clear if not _reaches_outside(r, period)])
    if outside := [reading for reading in clear if _reaches_outside(reading, period)]:
        unlogged = spans.without(spans.joined([period]), rightly)
        for reading in outside:
            _with_maximum_from_outside(found, reading, figures[reading.entry.id], unlogged)
    if found.seconds:
        means = (r for r in typed if figures[r.entry.id].values.keys() & {"leq", "sel"})
        _tell_of_untimed(assessment, [reading for reading in means if not pieces[reading.entry.id]])
    _check_calibrated(assessment, usable, counted)

    every = [*(entry.span for entry in inspection.log), *(h.span for h in inspection.histories if len(h))]
    every += [(reading.start, reading.end) for reading in readings.all]
    # Typed samples can run past the end that was typed for them.
    every += [usable.span] if len(usable) else []
    at_hand = covered_by(usable)
    measured = spans.common(at_hand, spans.joined([span] if span else []))
    others = [history for history in inspection.histories if history.source.weighting != heard.weighting]
    blank = spans.joined(*(missed(reading.entry) for reading in typed))
    taken = _taken_with(assessment, recorded, readings.left_out, period)
    if every:
        stretches = {
            "measured": measured,
            "calibrating": spans.joined(assessment.tones),
            "excluded": spans.joined(assessment.exclusions),
            "in rows that were left out": taken,
            "void by drift": spans.common(logged, spans.joined([span for span, _ in drifted])),
            "in bad weather": spans.common(logged, spans.joined([span for span, _ in bad_weather])),
            "outside the period": at_hand,
            "on another setting": spans.joined(logged, *map(covered_by, others)),
            "missed": blank,
            "measured apart": spans.joined(
                [(r.start, r.end) for r in readings.all if r.entry.id in figures and is_typed(r.entry)]
            ),
            "set aside": spans.joined(
                [(r.start, r.end) for r in readings.all if not r.in_play and is_typed(r.entry)]
            ),
        }
        extent = min(start for start, _ in every), max(end for _, end in every)
        assessment.account_for(
            extent, stretches, "not recorded" if inspection.histories else "between readings"
        )
    due = spans.common(blank, spans.joined([period]))
    if span and len(logged):
        due = spans.joined(due, [(max(span[0], logged[0, 0]), min(span[1], logged[-1, 1]))])
    unrecorded = spans.seconds(spans.without(due, spans.joined(logged, measured, readings.left_out)))
    in_whole = {reading.entry.id for reading, _ in added}
    resting = [r for r in typed if r.entry.id in in_whole or not pieces[r.entry.id]]
    return Whole(levels, span, found, resting, unrecorded, cut)
