"""What every European test asks of meter, calibration, weather, site and background."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import compress

import numpy as np

from compliance.acoustics.decibels import decibels, rounded
from compliance.judging.assessment import AnyAssessment, listed, named
from compliance.judging.checks.calibration import HOUR, REACH, DriftRule, check_calibration
from compliance.judging.checks.duration import check_duration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting, meter_types
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.readings.duplicates import count_once
from compliance.judging.readings.reading import Setting
from compliance.parsing import units
from compliance.procedures.tsi.common.rule.required_tests import check_duty
from compliance.procedures.tsi.common.rule.series import Sample, Series, place_name
from compliance.procedures.tsi.common.rule.unit import LOCOMOTIVES, Unit, check_unit

LEQ, MAXIMUM = Setting("leq", "fast"), Setting("maximum", "fast")
# Both editions leave instruments and weather to this standard.
STANDARD = "EN ISO 3095"
DRIFT = DriftRule(0.5, STANDARD, corrected_above=None, calibrator_class=1)
# The rules set no figure for wind. Trackside's general limit voids a sample, and the usual 5 m/s only warns.
WEATHER = WeatherRule(STANDARD, advised_temperature=None, advised_humidity=None, required=False)
ADVISED_WIND = 5.0
HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.2), Position.nominal("7.5 m", within=0.2)
UPPER_HEIGHT = Position.nominal("3.5 m", within=0.2)
BACKGROUND_SECONDS, BACKGROUND_MARGIN = 20.0, 10.0
_NO_LOAD = re.compile(
    r"(none|nil|no (hauled )?load|unloaded|light (engine|locomotive)|0+( ?t\w*)?)\s*([.,;](\s.*)?)?", re.I
)


def check_lasting(assessment: AnyAssessment, samples: Sequence[Sample], seconds: float, cite: str) -> None:
    """Set aside samples that are too short. A typed one need not give its end."""
    untimed = [s for s in samples if s.entry.end is None and s.start == s.end and not s.entry.running]
    timed = [s for s in samples if s.entry.end is not None or s.start != s.end or s.entry.running]
    check_duration(assessment, timed, seconds, cite)
    if untimed := [sample for sample in untimed if sample.usable and sample.raw is not None]:
        message = f"{named(untimed)}: enter the end, to show {units.spoken(seconds)} of measuring."
        assessment.find("duration", "warning", message, cite, untimed[0].entry.kind)


def check_basics(assessment: AnyAssessment, test: str, samples: Sequence[Sample]) -> None:
    """The vehicle, the meter and its calibration."""
    check_unit(assessment)
    check_duty(assessment, test)
    check_meter(assessment, STANDARD, STANDARD, years=2)
    check_setting(assessment, MAXIMUM if test == "starting" else LEQ)
    for part in assessment.in_use().values():
        if meter_types(part.inspection) in ([2], [2, 1]):
            message = "A type test calls for a class 1 meter, and this one is class 2."
            part.find("meter-class", "warning", message, STANDARD, "kit")
    check_entries(assessment, [sample for sample in samples if sample.entry.kind == "event"])
    check_calibration(assessment, samples, DRIFT)
    count_once(samples)


def check_load(
    assessment: AnyAssessment, load: str | None, cite: str, step: str, alone: bool = False
) -> None:
    """A locomotive is tested under load. It is no louder without, so a failure stands."""
    if assessment.inspection.subject.category in LOCOMOTIVES and (
        alone or _NO_LOAD.fullmatch((load or "").strip())
    ):
        message = (
            "The locomotive hauls no load, so this test cannot show that it complies. Test it under load."
        )
        assessment.find("load", "invalid", message, cite, step, about=())


def check_outdoors(
    assessment: AnyAssessment,
    test: str,
    samples: Sequence[Sample],
    cite: str,
    heights: Mapping[str | None, Position | None] | None = None,
) -> None:
    """All that the three outdoor tests share. Each sample is given its highest background."""
    backgrounds = assessment.read("background", LEQ)
    check_lasting(assessment, backgrounds, BACKGROUND_SECONDS, cite)
    for short in backgrounds:
        if (
            not short.in_play
            and short.measured
            and [problem.code for problem in short.problems] == ["duration"]
        ):
            # Even with silence for the rest, it shows how loud the site can be.
            problem = short.problems.pop()
            short.bound(
                problem.code, problem.reason, cite, below=decibels(BACKGROUND_SECONDS / short.measured)
            )
    check_basics(assessment, test, [*backgrounds, *samples])
    check_site(assessment, assessment.inspection.subject.cite("4.2, G.2", "4.2"), HEIGHT, DISTANCE, heights)
    check_weather(assessment, [*backgrounds, *samples], WEATHER)
    for seen in assessment.inspection.weather:
        windy = seen.wind and rounded(units.metres_per_second(seen.wind)) > ADVISED_WIND
        if windy and not WEATHER.breaches(seen):
            when = assessment.inspection.clock(seen.time.timestamp())
            message = f"The wind at {when} is {seen.wind}; 5 m/s or less is advised."
            assessment.find("weather-advice", "warning", message, STANDARD, "weather")
    _find_backgrounds(assessment, samples, assessment.with_levels(backgrounds), cite)


def _find_backgrounds(
    assessment: AnyAssessment, samples: Sequence[Sample], backgrounds: Sequence[Sample], cite: str
) -> None:
    """Of those within 12 hours. One that is only a bound can void a sample, but cannot clear it."""
    serving = [background for background in backgrounds if background.in_play]
    starts, ends, least = np.array([(b.start, b.end, b.level - b.below) for b in serving]).reshape(-1, 3).T
    usable = np.array([background.usable for background in serving], dtype=bool)
    counted = np.zeros_like(usable)
    lacking, distant = [], []
    for sample in (sample for sample in samples if sample.in_play):
        apart = np.maximum(starts - sample.end, sample.start - ends)
        near = np.flatnonzero(apart <= REACH)
        counted[near] = True
        if len(near):
            sample.backgrounds = {"highest": serving[near[least[near].argmax()]]}
        if not usable[near].any():
            lacking.append(sample)
        elif apart.min() > HOUR:
            distant.append(sample)
    assessment.account_notes.counted_entries.update(b.entry.id for b in compress(serving, counted))
    if not usable.any():
        message = "Measure the background for 20 s, with the unit silent or away."
        assessment.find("background-missing", "incomplete", message, cite, "background")
    elif lacking:
        message = f"{named(lacking)}: no background within 12 hours."
        assessment.find("background-missing", "incomplete", message, cite, "background", about=lacking)
    heard_by = {background.entry.instrument for background in serving}
    for id, part in assessment.in_use().items():
        if heard_by and id not in heard_by and assessment.inspection.instruments:
            message = "It has no background. The rule takes the highest over all microphone positions."
            part.find("background-instrument", "warning", message, cite, "background")
    if distant:
        message = f"{named(distant)}: the nearest background is more than an hour away."
        assessment.find("background-interval", "warning", message, cite, "background")


def highest_background(samples: Sequence[Sample]) -> Sample | None:
    found = [background for sample in samples for background in sample.backgrounds.values()]
    return max(found, key=lambda background: background.level - background.below, default=None)


def too_near(level: float, background: Sample | None) -> str | None:
    """Why a level does not stand clear of the background, if it does not."""
    if background is None or background.below == math.inf:
        return None
    if rounded(level - background.level + background.below) >= BACKGROUND_MARGIN:
        return None
    return f"less than 10 dB above background {background.entry.id}, {rounded(background.level):.1f} dB(A)"


def check_clear(samples: Sequence[Sample], citation: str) -> None:
    for sample in (sample for sample in samples if sample.in_play and sample.raw is not None):
        if not (reason := too_near(sample.level, highest_background([sample]))):
            continue
        if sample.above:
            # What is left of it may be background alone.
            sample.below = math.inf
        else:
            sample.refuse("background", reason, citation)


def check_positions(
    assessment: AnyAssessment, samples: Sequence[Sample], citation: str, only: Collection[str] = ()
) -> None:
    """Every sample names its position, which is one of `only` if those are given."""
    names = set(map(place_name, only))
    places = [(sample, place_name(sample.entry.position)) for sample in samples if sample.in_play]
    if strays := [sample for sample, place in places if not place or (names and place not in names)]:
        among = f", one of {listed(list(only))}" if only else ""
        message = f"{named(strays)}: give the position{among}."
        assessment.find("position", "incomplete", message, citation, "event", about=strays)
        assessment.leave_out(strays, "its position is not known")


def less_renamed(
    assessment: AnyAssessment, due: Sequence[Series], own: Sequence[Series], citation: str
) -> list[Series]:
    """Each position under a name of the tester's `own` stands for one that is due and not begun."""
    if own:
        message = (
            f"Position {listed([s.name for s in own], 8)} is not on Trackside's plan: record where it lay."
        )
        assessment.find("position", "warning", message, citation, "event")
    replaced = [series for series in due if not series.taken][: len(own)]
    return [*own, *(series for series in due if series not in replaced)]


def check_usable(assessment: AnyAssessment) -> None:
    """Every sample has a level. If none can be used the test is invalid, unless bounds prove a failure."""
    events = [reading for reading in assessment.readings.values() if reading.entry.kind == "event"]
    assessment.with_levels(events)
    if events and not any(event.usable for event in events):
        assessment.find("none-usable", "invalid", "None of the samples can be used.", step="event", about=())


def check_justified(assessment: AnyAssessment, citation: str) -> None:
    """Call it where positions were omitted."""
    unit: Unit = assessment.inspection.subject
    if not unit.justification:
        message = "Positions are omitted: say why they are equivalent, for the report."
        assessment.find("justification", "warning", message, citation, "vehicle")


SPEED_TOLERANCE = 5.0


def off_speed(kmh: float, aim: float) -> bool:
    """A speed converted from another unit is given the benefit of rounding to 0.1 km/h."""
    return min(abs(kmh - aim), abs(rounded(kmh) - aim)) > aim * SPEED_TOLERANCE / 100 + 1e-9
