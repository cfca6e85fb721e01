"""Weather: an observation holds until the next, and the first also covers what came before."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.acoustics.span_index import SpanIndex, index_of
from compliance.judging.assessment import AnyAssessment, named
from compliance.judging.checks.calibration import HOUR, REACH
from compliance.judging.checks.entries import covered
from compliance.judging.evaluation import Severity
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.record.inspection import AnyInspection, Observation

# An observation older than this, in seconds, gives a warning.
_OLD = 4 * HOUR
_SPEED_IN = {"mph": units.mph, "m/s": units.metres_per_second}


@dataclass(frozen=True)
class WeatherRule:
    """All bounds are inclusive. Temperatures are in °F, humidity in %."""

    citation: str
    wind: float = 12
    gust: float | None = 20
    unit: str = "mph"
    temperature: tuple[float, float] | None = None
    humidity: tuple[float, float] | None = None
    advised_temperature: tuple[float, float] | None = (36, 95)
    advised_humidity: tuple[float, float] | None = (5, 80)
    # Whether an inspection without an observation is incomplete, or only warned.
    required: bool = True
    # Seconds from an observation beyond which it does not count.
    reach: float = REACH
    # Whether `wind` limits only the mean over a period. Then `gust` limits every wind.
    mean_wind: bool = False

    def breaches(self, seen: Observation) -> list[str]:
        """What in an observation rules measuring out."""
        found = [
            f"{name} of {speed} (the limit is {most:g} {self.unit})"
            for name, speed, most in (
                ("wind", seen.wind, self.gust if self.mean_wind else self.wind),
                ("gusts", seen.gust, self.gust),
            )
            if speed is not None and most is not None and rounded(_SPEED_IN[self.unit](speed)) > most
        ]
        found += ["precipitation"] if seen.precipitation else []
        return found + _outside(seen, self.temperature, self.humidity)

    def lacking(self, seen: Observation) -> list[str]:
        needed = {"the wind": seen.wind, "whether it rains": seen.precipitation}
        needed |= {"the temperature": seen.temperature} if self.temperature else {}
        return [name for name, value in needed.items() if value is None] + (
            ["the humidity"] if self.humidity and seen.humidity is None else []
        )


def _outside(
    seen: Observation, temperature: tuple[float, float] | None, humidity: tuple[float, float] | None
) -> list[str]:
    found = []
    if temperature and seen.temperature is not None:
        low, high = temperature
        if not low <= rounded(units.fahrenheit(seen.temperature)) <= high:
            found.append(f"{seen.temperature} (outside {low:g} to {high:g} °F)")
    if humidity and seen.humidity is not None and not humidity[0] <= seen.humidity <= humidity[1]:
        found.append(f"humidity of {seen.humidity:g} % (outside {humidity[0]:g} to {humidity[1]:g} %)")
    return found


def spells(inspection: AnyInspection, reach: float = math.inf) -> list[tuple[Span, Observation]]:
    """Each observation with the time for which it holds, which is at most `reach` seconds from it."""
    seen = sorted(inspection.weather, key=lambda observation: observation.time)
    times = [observation.time.timestamp() for observation in seen]
    found, start = [], -math.inf
    for observation, time, following in zip(seen, times, [*times[1:], math.inf], strict=False):
        end = min(following, time + reach + 1e-3)
        found.append(((max(start, time - reach), end), observation))
        start = end
    return found


def bad_spells(inspection: AnyInspection, rule: WeatherRule) -> list[tuple[Span, str]]:
    """When measuring was ruled out, and why."""
    return [
        (span, f"{' and '.join(breaches)} at {inspection.clock(seen.time.timestamp())}")
        for span, seen in spells(inspection, rule.reach)
        if span[0] < span[1] and (breaches := rule.breaches(seen))
    ]


def _meets(spell: Span, span: Span) -> bool:
    return spell[0] <= span[0] < spell[1] or span[0] < spell[0] < span[1]


def by_time(every: Sequence[tuple[Span, Observation]]) -> SpanIndex[tuple[Span, Observation]]:
    return SpanIndex(every, lambda pair: pair[0])


def _under(readings: SpanIndex[Reading[Any]], spell: Span) -> list[Reading[Any]]:
    return [r for r in readings.touching(*spell) if _meets(spell, (r.start, r.end))]


def _timed(readings: Sequence[Reading[Any]]) -> SpanIndex[Reading[Any]]:
    return SpanIndex(readings, lambda reading: (reading.start, reading.end))


def mean_wind(every: SpanIndex[tuple[Span, Observation]], span: Span) -> float:
    """In mph, weighted by time. Time for which the wind is not known counts as calm."""
    near = every.touching(*span)
    winds = [(spell, units.mph(seen.wind)) for spell, seen in near if seen.wind and _meets(spell, span)]
    if span[0] >= span[1]:
        return winds[0][1] if winds else 0.0
    return sum(wind * covered([spell], span) for spell, wind in winds) / (span[1] - span[0])


def _too_windy(every: SpanIndex[tuple[Span, Observation]], span: Span, rule: WeatherRule) -> str | None:
    if not rule.mean_wind or (mean := rounded(mean_wind(every, span))) <= rule.wind:
        return None
    return f"a mean wind of {mean:g} mph (the limit is {rule.wind:g} mph)"


def _check_observed(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], rule: WeatherRule, period: Span | None
) -> None:
    """Each reading, and the period, needs an observation that is whole and near enough in time."""
    inspection = assessment.inspection
    every = spells(inspection, rule.reach)

    def missing(message: str, under: Sequence[Reading[Any]], in_period: bool = False) -> None:
        decides = rule.required and (under or in_period or not (readings or period))
        severity: Severity = "incomplete" if decides else "warning"
        about = None if in_period or not under else under
        assessment.find("weather-missing", severity, message, rule.citation, "weather", about=about)

    if not every:
        missing("Record the weather.", (), in_period=True)
        return
    held, timed = (
        index_of(spans.pairs(spans.joined([spell for spell, _ in every], bridge=1e-3))),
        _timed(readings),
    )

    def observed(span: Span) -> bool:
        return any(start <= span[0] and span[1] <= end for start, end in held.touching(*span))

    far = [reading for reading in readings if not observed((reading.start, reading.end))]
    if period is not None and not observed(period):
        missing("Part of the period has no weather observation within 12 hours.", far, in_period=True)
    elif far:
        missing(f"{named(far)}: no weather observation within 12 hours.", far)
    for spell, seen in every:
        time, lacking = seen.time.timestamp(), rule.lacking(seen)
        advice = _outside(seen, rule.advised_temperature, rule.advised_humidity)
        if not (lacking or advice or max(time - spell[0], spell[1] - time) > _OLD):
            continue
        when = inspection.clock(time)
        under = _under(timed, spell)
        if lacking:
            in_period = period is not None and _meets(spell, period)
            missing(f"The weather at {when} lacks {' and '.join(lacking)}.", under, in_period)
        if old := [r for r in under if max(time - r.start, min(r.end, spell[1]) - time) > _OLD]:
            message = f"{named(old)}: the weather was observed over 4 hours away, at {when}."
            assessment.find("weather-old", "warning", message, rule.citation, "weather")
        for each in advice:
            message = f"Measuring is not advised at {each}, as at {when}."
            assessment.find("weather-advice", "warning", message, "FRA handbook 2.3.3", "weather")


def check_weather(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], rule: WeatherRule, period: Span | None = None
) -> None:
    """Set aside readings taken in bad weather. A figure for a whole `period` falls with any part of it."""
    inspection = assessment.inspection
    every, bad = spells(inspection, rule.reach), bad_spells(inspection, rule)
    winds, timed = by_time(every), _timed(readings)
    for spell, reason in bad:
        for reading in _under(timed, spell):
            reading.refuse("weather", reason, rule.citation)
        if period is not None and _meets(spell, period):
            message = f"Part of the period is void: {reason}."
            assessment.find("weather", "invalid", message, rule.citation, "weather")
        elif inspection.now is not None and spell == every[-1][0] and inspection.now.timestamp() < spell[1]:
            message = (
                f"Readings from now on cannot be used: {reason}. Record the weather again when it eases."
            )
            assessment.find("weather", "warning", message, rule.citation, "weather")
    if period is None:
        for reading in readings:
            if windy := _too_windy(winds, (reading.start, reading.end), rule):
                reading.refuse("weather", windy, rule.citation)
    elif windy := _too_windy(winds, period, rule):
        assessment.find("weather", "invalid", f"The period is void: {windy}.", rule.citation, "weather")
    _check_observed(assessment, [reading for reading in readings if reading.in_play], rule, period)
