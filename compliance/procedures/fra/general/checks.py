"""What a survey is held to, and what it must disclose about its levels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from compliance.acoustics.history import Flag, Span
from compliance.acoustics.span_index import index_of
from compliance.judging.assessment import listed
from compliance.judging.checks.calibration import US_LONG_DRIFT, check_calibration, check_calibrator
from compliance.judging.checks.instruments import check_meter
from compliance.judging.checks.weather import WeatherRule, bad_spells, check_weather
from compliance.judging.readings import joining
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.general.fields import DESCRIPTORS, METHOD, SETTING, SurveyAssessment
from compliance.procedures.fra.general.figures import NAMES, Figures, long_averages
from compliance.procedures.fra.general.levels import MOMENTARY, Piece
from compliance.procedures.fra.general.readings import Readings, SurveyReading, is_typed
from compliance.procedures.fra.general.whole import Whole

WEATHER_RULE = WeatherRule(METHOD, required=False)
_USUAL_TONES = (94.0, 114.0)
# Of each pair of figures, the first is never the lower.
_ORDER = (("lmax", "leq"), *combinations(("lmax", "l10", "l50", "l90", "l99"), 2))


def check_conditions(
    assessment: SurveyAssessment, readings: Sequence[SurveyReading]
) -> list[tuple[Span, str]]:
    """Correct the readings for drift or set them aside, and give the spells of bad weather."""
    inspection = assessment.inspection
    check_meter(assessment, "FRA handbook 2.2.1", "FRA handbook 2.2.1")
    if any(not entry.invalid for entry in inspection.entries("calibration")):
        check_calibration(assessment, readings, US_LONG_DRIFT)
    else:
        # Someone who only wants to know the level gets it, and is told what it is worth.
        check_calibrator(assessment, US_LONG_DRIFT)
        message = (
            "The meter was not calibrated, so the figures are only an indication. Calibrate before and after."
        )
        assessment.find("calibration-missing", "warning", message, METHOD, "calibration")
    long_records.check_records(assessment, [], METHOD)
    if inspection.subject.indoors:
        return []
    check_weather(assessment, readings, WEATHER_RULE)
    return bad_spells(inspection, WEATHER_RULE)


def check_typed_order(assessment: SurveyAssessment, reading: SurveyReading, figures: Figures) -> None:
    """Typed figures that cannot be of the same sound are a slip."""
    values = figures.values if is_typed(reading.entry) else {}
    pairs = [(high, low) for high, low in _ORDER if high in values and low in values]
    if slips := [
        f"{NAMES[low]} is above {NAMES[high]}" for high, low in pairs if values[low] > values[high] + 0.05
    ]:
        message = f"{reading.entry.name}: {listed(slips, 4)}, which cannot be. Check what was typed."
        assessment.find("contradiction", "warning", message, DESCRIPTORS, reading.entry.kind)


def _check_histories(assessment: SurveyAssessment, readings: Readings, whole: Whole) -> None:
    """Account for each history, and leave open a time for which two of them differ."""
    inspection, notes, weighting = assessment.inspection, assessment.account_notes, whole.levels.weighting
    used = whole.levels.pieces_in(whole.span) if whole.span else []
    notes.counted_histories.update(p.origin.id for p in used if p.origin.source.origin != "typed")
    notes.counted_histories.update(id for r in readings.all if r.in_play for id in r.sources)
    for history in inspection.histories:
        source, name = history.source, history.source.label or "The level history"
        if history.id in notes.counted_histories:
            for note in source.notes:
                assessment.find(
                    "source",
                    "warning" if source.origin == "audio" else "note",
                    f"{source.label or 'the level history'}: {note}",
                    step="meter",
                )
        else:
            notes.histories[history.id] = SETTING.refusal(history) or "no time that counts comes from it"
        if source.weighting != weighting and len(history):
            notes.histories[history.id] = f"it is {source.weighting}-weighted"
            message = (
                f"{name}: {units.spoken(history.measured)} are {source.weighting}-weighted, and no part of "
                f"the {weighting}-weighted whole."
            )
            assessment.find("setting", "warning", message, step="meter")
    alike = [h for h in inspection.histories if h.source.weighting == weighting]
    if len(alike) > 1 and whole.span:
        holes = index_of([*assessment.tones, *assessment.exclusions])
        parts = [
            part.without(holes.touching(part.span[0] - 1, part.span[1] + 1))
            for part in joining.windows(alike, SETTING, whole.span)
        ]
        if rivals := joining.rivals([part for part in parts if len(part)], SETTING):
            message = (
                f"{listed([*rivals])} differ by over 1 dB for the same time. "
                "Remove the one that is not this meter's, or import it for a further meter."
            )
            assessment.find("histories-differ", "incomplete", message, step="meter", about=["whole"])


def _check_origins(assessment: SurveyAssessment, pieces: Sequence[Piece], ranked: bool) -> None:
    """How the levels were taken, where that bears on a figure."""
    sources = [piece.origin.source for piece in pieces]
    if ranked and (longest := long_averages(pieces)):
        message = (
            f"Percentiles come from averages of up to {units.spoken(longest)}, each taken as steady, "
            "so they understate how far the level varied."
        )
        assessment.find("long-averages", "warning", message, DESCRIPTORS, "meter")
    elif ranked and any(piece.averaged for piece in pieces):
        message = "The log has no momentary levels, so percentiles come from its short Leq values."
        assessment.find("short-leq", "note", message, DESCRIPTORS, "meter")
    apart = max((p.interval for p in pieces if p.origin.leq is None and not p.averaged), default=0)
    if apart > MOMENTARY:
        message = f"Leq and SEL come from one level every {units.spoken(apart)}, and can miss a short sound."
        assessment.find("sampled", "warning", message, DESCRIPTORS, "meter")
    if any(
        p.origin.source.origin != "typed"
        and not p.no_maximum
        and (p.origin.maximum is None or not p.origin.source.true_maximum)
        for p in pieces
    ):
        message = "Lmax is the highest of polled levels, and can fall short of the true maximum."
        assessment.find("polled-maximum", "warning", message, step="meter")
    if {"fast", "slow"} <= {source.response for source in sources}:
        message = (
            "Part was measured on Fast and part on Slow. An Lmax or a percentile across both mixes them."
        )
        assessment.find("setting", "warning", message, step="meter")


def check_levels(
    assessment: SurveyAssessment, readings: Readings, whole: Whole, pieces: Sequence[Piece]
) -> None:
    """`pieces` are those of the stretches."""
    inspection = assessment.inspection
    _check_histories(assessment, readings, whole)
    if not assessment.rows:
        lost = {finding.code for finding in assessment.findings} & {"calibration-drift", "weather"}
        if lost or (readings.all and not any(reading.in_play for reading in readings.all)):
            assessment.find("none-usable", "invalid", "None of the levels can be used.", METHOD, "event")
        else:
            message = "Nothing has been measured. Connect a meter, import a log or type readings."
            assessment.find("too-few", "incomplete", message, METHOD, "event")
        return
    in_whole = whole.levels.pieces_in(whole.span) if whole.span else []
    _check_origins(assessment, [*in_whole, *pieces], len(whole.levels.rows) > 1)
    if whole.span is None:
        return
    rows = whole.levels.rows.window(*whole.span)
    if whole.unrecorded > 1:
        message = f"{units.spoken(whole.unrecorded)} went unrecorded, and does not count as measured."
        assessment.find("gap", "note", message, step="event")
    if readings.recorded.rows.window(*whole.span).flagged(Flag.WRONG_SETTING):
        message = "The time for which the meter was on another setting, or held its level, is left out."
        assessment.find("setting", "warning", message, step="meter")
    if rows.flagged(Flag.UNDER_RANGE):
        message = "The level fell below the meter's range, so the quietest figures may read high."
        assessment.find("under-range", "warning", message, step="meter")
    nominal = inspection.calibrator.level
    for tone in () if not inspection.histories else _USUAL_TONES if nominal is None else (nominal,):
        if moment := long_records.unlogged_tone(readings.heard.rows.window(*whole.span), tone):
            message = f"The level at {inspection.clock(moment)} is like the calibrator's. If it was, log it."
            assessment.find("calibration-tone", "warning", message, step="calibration")
