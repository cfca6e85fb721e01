"""A general measurement, which no limit governs: FRA handbook 2.3.3, 7.5 and appendix C.1."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from compliance.acoustics.decibels import rounded
from compliance.judging.apart import each_alone
from compliance.judging.assessment import Assessment, Grounds, named
from compliance.judging.checks.background import find_backgrounds
from compliance.judging.evaluation import Evaluation
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.general import checks, clock, long_rows
from compliance.procedures.fra.general.clock import DAY_NIGHT, DayNight
from compliance.procedures.fra.general.fields import DESCRIPTORS, METHOD, SurveyAssessment
from compliance.procedures.fra.general.figures import NAMES, Figures
from compliance.procedures.fra.general.levels import Piece
from compliance.procedures.fra.general.readings import Readings, SurveyReading, is_typed
from compliance.procedures.fra.general.sources import MarkedSource, by_source
from compliance.procedures.fra.general.subtraction import Subtraction, subtraction
from compliance.procedures.fra.general.whole import Whole, whole_of
from compliance.record.inspection import AnyInspection

_HEADLINES = ("leq", "lmax", "l90")
_CITATIONS = {"sel": "40 CFR 201.1(bb)"}
_OVERLOAD = Unknown(
    "overload", "The meter was overloaded, so figures that hold that time are lower bounds.", "", step="event"
)
_GAP = Unknown(
    "gap",
    "Some time went unrecorded, so an Lmax or SEL across it is a lower bound.",
    "",
    step="event",
    above=math.inf,
)
_AVERAGES = Unknown(
    "no-maximum",
    "Some levels are only averages, so their Lmax is a lower bound.",
    "",
    step="meter",
    above=math.inf,
)
_CUT = Unknown(
    "resolution",
    "An exclusion, a calibration, or an end of the period or of a stretch falls within a long row or a "
    "typed level. Its sound may have come on either side, so figures that hold it are known only within "
    "bounds.",
    "",
    step="meter",
)
# An Ldn from less than this share of its day or its night is given with a warning.
_WELL_COVERED = 0.9


@dataclass
class Result:
    """What one instrument measured."""

    whole: Whole
    # Of each stretch, marker and background that counts, by id.
    figures: dict[str, Figures]
    # The ids of those with time that went unrecorded.
    broken: set[str]
    subtractions: dict[str, Subtraction] = field(default_factory=dict)
    sources: Sequence[MarkedSource] = ()
    hours: Sequence[tuple[float, Figures]] = ()
    day_night: DayNight | None = None
    days: Sequence[tuple[date, DayNight]] = ()

    def has_gap(self, source: MarkedSource) -> bool:
        return any(reading.entry.id in self.broken for reading in source.readings)


def _cut(bounds: Mapping[str, tuple[float, float]], key: str, value: float) -> list[Unknown]:
    if key not in bounds:
        return []
    return [replace(_CUT, below=value - bounds[key][0], above=bounds[key][1] - value)]


def _unknown(figures: Figures, key: str, broken: bool = False) -> list[Unknown]:
    found = [replace(_OVERLOAD, above=figures.overloaded[key])] if key in figures.overloaded else []
    found += _cut(figures.bounds, key, figures.values[key])
    found += [_GAP] if broken and key in ("lmax", "sel") else []
    return found + ([_AVERAGES] if figures.no_maximum and key == "lmax" else [])


def _rows(
    assessment: SurveyAssessment,
    prefix: str,
    name: str,
    figures: Figures,
    rests_on: Grounds,
    *,
    broken: bool = False,
    listed: int = 0,
) -> None:
    """A row for each figure. The first `listed` stand in the table of results."""
    for place, key in enumerate(key for key in NAMES if key in figures.values):
        assessment.row(
            f"{prefix}-{key}",
            f"{name}: {figures.name(key)}",
            figures.values[key],
            rests_on=rests_on,
            unknown=_unknown(figures, key, broken),
            unit=figures.unit,
            citation=_CITATIONS.get(key, DESCRIPTORS),
            minor=place >= listed,
        )


def _whole_rows(assessment: SurveyAssessment, whole: Whole, grounds: Grounds) -> None:
    inspection, figures = assessment.inspection, whole.figures
    period = " to ".join(f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in whole.span or ())
    working = {
        "leq": [("Period", period), ("Measured", units.spoken(figures.seconds))]
        if period
        else [("Readings with no length", "their energy average")],
        "lmax": [("At", f"{inspection.local(figures.peak_time):%Y-%m-%d %H:%M:%S}")]
        if figures.peak_time
        else [],
    }
    # The whole's Lmax comes from no figure that may hold excluded noise.
    clear = [each for each in grounds if isinstance(each, str) or not each.excluded]
    for key in (key for key in NAMES if key in figures.values):
        assessment.row(
            key,
            figures.name(key),
            figures.values[key],
            working=working.get(key, ()),
            rests_on=clear if key == "lmax" else grounds,
            unknown=_unknown(figures, key, whole.unrecorded > 1),
            unit=figures.unit,
            citation=_CITATIONS.get(key, DESCRIPTORS),
            minor=key == "l1",
            headline=key in _HEADLINES,
        )


def _day_night_row(
    assessment: SurveyAssessment, key: str, label: str, found: DayNight, unit: str, grounds: Grounds
) -> None:
    if found.level is None:
        return
    working = [
        (
            f"{name}, for {weight:.3g} h",
            f"{rounded(part.level or 0):.1f} {unit}, "
            f"from {units.spoken(part.measured)} of {units.spoken(part.length)}",
        )
        for name, part, weight in zip(("Day", "Night"), (found.day, found.night), found.weights, strict=True)
    ]
    assessment.row(
        key,
        label,
        found.level,
        working=[*working, ("Added to the night", "10 dB")],
        rests_on=grounds,
        unknown=[replace(_OVERLOAD, above=math.inf)] * found.overloaded
        + _cut(found.bounds, "ldn", found.level),
        unit=unit,
        citation=DAY_NIGHT,
        minor=key.startswith("ldn-"),
        headline=key == "ldn",
    )


def _by_the_clock(assessment: SurveyAssessment, result: Result, grounds: Grounds) -> None:
    inspection, whole = assessment.inspection, result.whole
    if whole.span is None:
        return
    rows, unit = whole.levels.rows.window(*whole.span), whole.figures.unit
    if not (inspection.time_zone or inspection.log or inspection.weather):
        message = "The site's time zone is not recorded, so hours, day and night are taken in UTC. Enter it."
        assessment.find("time-zone", "warning", message, DAY_NIGHT, "site", path="time_zone")
    spoiled = [reading for reading in whole.typed if reading.excluded]
    result.hours = list(clock.hours(inspection, whole.levels, whole.span, whole.cut))
    for start, figures in result.hours:
        local = inspection.local(start)
        hourly = replace(figures, values={k: v for k, v in figures.values.items() if k == "leq"})
        _rows(
            assessment,
            f"hour-{local.isoformat(timespec='minutes')}",
            f"Hour from {local:%Y-%m-%d %H:%M}",
            hourly,
            [r for r in spoiled if r.start < start + clock.HOUR and r.end > start],
        )
    result.day_night = found = clock.day_night(inspection, rows, whole.span, whole.cut)
    _day_night_row(assessment, "ldn", "Ldn", found, unit, grounds)
    for key, name, part in (
        ("ld", "Day, 07:00 to 22:00", found.day),
        ("ln", "Night, 22:00 to 07:00", found.night),
    ):
        if part.level is not None:
            over = [replace(_OVERLOAD, above=math.inf)] * part.overloaded
            assessment.row(
                key,
                f"{name}: Leq",
                part.level,
                rests_on=grounds,
                unknown=over + _cut(found.bounds, key, part.level),
                unit=unit,
                citation=DAY_NIGHT,
                minor=True,
            )
    result.days = list(clock.each_day(inspection, rows, whole.span, whole.cut))
    for day, own in result.days:
        that_day = [
            r for r in spoiled if inspection.local(r.start).date() <= day <= inspection.local(r.end).date()
        ]
        _day_night_row(assessment, f"ldn-{day}", f"Ldn of {day}", own, unit, that_day)
    if found.level is None and whole.span[1] - whole.span[0] > clock.HOUR:
        assessment.find("no-ldn", "note", f"The measurement gives no Ldn: {found.lack}.", DAY_NIGHT, "event")
    if found.level is not None and found.coverage < _WELL_COVERED:
        message = (
            f"Ldn rests on {units.spoken(found.day.measured)} of the day and "
            f"{units.spoken(found.night.measured)} of the night. The rest is taken to have been alike."
        )
        assessment.find("ldn-partial", "warning", message, DAY_NIGHT, "event")


def _net(figures: Figures, taken: Subtraction) -> Figures:
    """With the background taken from the figure's bounds too."""
    assert taken.level is not None
    ends = [
        replace(taken, measured=end).level if math.isfinite(end) else end
        for end in figures.bounds.get(taken.key, ())
    ]
    bounds = long_rows.between(taken.level, *ends) if ends else None
    return replace(figures, values={taken.key: taken.level}, bounds={taken.key: bounds} if bounds else {})


def _stretch_rows(assessment: SurveyAssessment, result: Result, reading: SurveyReading) -> None:
    broken = reading.entry.id in result.broken
    entry, figures = reading.entry, result.figures[reading.entry.id]
    name = entry.name + (f", {entry.source_name[:60]}" if entry.source_name else "")
    _rows(assessment, entry.id, name, figures, [reading], broken=broken, listed=entry.kind == "event")
    if reading.series is not None and reading.end - reading.start > clock.DAY / 2 and "leq" in figures.values:
        cut = () if is_typed(entry) else result.whole.cut
        found = clock.day_night(
            assessment.inspection, Piece.of(reading.series).rows, reading.series.span, cut
        )
        _day_night_row(assessment, f"{entry.id}-ldn", f"{name}: Ldn", found, figures.unit, [reading])
    metric = assessment.inspection.subject.background_metric or "leq"
    if (taken := subtraction(reading, result.figures, metric)) is None:
        return
    result.subtractions[entry.id] = taken
    if taken.level is not None:
        working = [
            (f"Measured, {figures.name(taken.key)}", f"{rounded(taken.measured):.1f} {figures.unit}"),
            (taken.background_name, f"{rounded(taken.background):.1f} {figures.unit}"),
            ("Margin", taken.words),
        ]
        assessment.row(
            f"{entry.id}-net",
            f"{name}: {figures.name(taken.key)} less background",
            taken.level,
            working=working,
            rests_on=[reading],
            unknown=_unknown(_net(figures, taken), taken.key, broken),
            unit=figures.unit,
            citation=METHOD,
            minor=taken.level == taken.measured,
        )


def _tell_of_backgrounds(assessment: SurveyAssessment, result: Result) -> None:
    taken = [(assessment.readings[id], each) for id, each in result.subtractions.items()]
    if near := [reading for reading, each in taken if each.level is None]:
        why = (
            result.subtractions[near[0].entry.id].words
            if len(near) == 1
            else "under 3 dB over the background"
        )
        message = f"{named(near)}: {why}. The source cannot be told from the background."
        assessment.find("background", "warning", message, METHOD, "background")
    if unstable := [reading for reading, each in taken if each.unstable and each.level != each.measured]:
        message = (
            f"{named(unstable)}: the backgrounds before and after differ by over 3 dB. The higher counts."
        )
        assessment.find("background-unstable", "warning", message, METHOD, "background")


def _evaluate_one(inspection: AnyInspection) -> Evaluation:
    assessment: SurveyAssessment = Assessment(inspection, "reading")
    readings = Readings(assessment)
    bad_weather = checks.check_conditions(assessment, readings.all)
    counted = [reading for reading in assessment.with_levels(readings.all) if reading.in_play]
    pieces = {reading.entry.id: readings.pieces(reading) for reading in counted}
    figures = {r.entry.id: readings.figures(r, pieces[r.entry.id]) for r in counted}
    result = Result(whole_of(assessment, readings, pieces, figures, bad_weather), figures, readings.broken)
    events = [reading for reading in counted if reading.entry.kind == "event"]
    if backgrounds := [r for r in counted if r.entry.kind == "background" and r.usable]:
        find_backgrounds(assessment, events, backgrounds)
    # Each figure has its own allowance for an overload: a percentile below it is not in doubt.
    if overloaded := [r for r in counted if r.bounded and all(p.code == "overload" for p in r.problems)]:
        assessment.unknown_levels(overloaded)

    grounds: Grounds = [*result.whole.typed, "whole"]
    _whole_rows(assessment, result.whole, grounds)
    _by_the_clock(assessment, result, grounds)
    for reading in counted:
        _stretch_rows(assessment, result, reading)
        checks.check_typed_order(assessment, reading, figures[reading.entry.id])
    result.sources = by_source(result.whole, events, figures)
    taken: set[str] = set()
    for place, source in enumerate(result.sources, 1):
        word = re.sub(r"\W+", "-", source.name.casefold()).strip("-")[:40]
        word = f"{word}-{place}" if word in taken else word
        taken.add(word)
        broken = result.has_gap(source)
        _rows(assessment, f"source-{word}", source.name[:60], source.figures, source.readings, broken=broken)
    _tell_of_backgrounds(assessment, result)
    checks.check_levels(assessment, readings, result.whole, [p for own in pieces.values() for p in own])
    return assessment.conclude(result)


def evaluate(inspection: AnyInspection) -> Evaluation:
    """Its `details` are each instrument's `Result`, by the instrument's id."""
    results: dict[str | None, Result] = {}

    def one(own: AnyInspection) -> Evaluation:
        evaluation = _evaluate_one(own)
        id = next((each.instrument for each in (*own.log, *own.histories)), None)
        further, results[id] = bool(results), evaluation.details
        if not further:
            return evaluation
        # The usual "2-leq" for the Leq of meter 2 would be that of event 2.
        rows = (
            row
            if row.key.rpartition("-")[0] in evaluation.readings
            else replace(row, key=f"meter-{id}-{row.key}")
            for row in evaluation.rows
        )
        return replace(evaluation, rows=tuple(rows))

    return replace(each_alone(one)(inspection), details=results)


def results_of(evaluation: Evaluation) -> dict[str | None, Result]:
    """Empty where the evaluation failed."""
    return evaluation.details or {}
