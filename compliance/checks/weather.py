"""Weather: an observation holds until the next, and the first also covers what came before."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from compliance import units
from compliance.assessment import AnyAssessment
from compliance.evaluation import Severity
from compliance.history import Span
from compliance.inspection import AnyInspection, Observation
from compliance.levels import rounded
from compliance.readings import Reading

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

    def breaches(self, seen: Observation) -> list[str]:
        """What in an observation rules measuring out."""
        found = [
            f"{name} of {speed} (the limit is {most:g} {self.unit})"
            for name, speed, most in (("wind", seen.wind, self.wind), ("gusts", seen.gust, self.gust))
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


def spells(inspection: AnyInspection) -> list[tuple[Span, Observation]]:
    """Each observation with the time for which it holds."""
    seen = sorted(inspection.weather, key=lambda observation: observation.time)
    edges = [-math.inf, *(observation.time.timestamp() for observation in seen[1:]), math.inf]
    return [((edges[i], edges[i + 1]), observation) for i, observation in enumerate(seen)]


def bad_spells(inspection: AnyInspection, rule: WeatherRule) -> list[tuple[Span, str]]:
    """When measuring was ruled out, and why."""
    return [
        (span, f"{' and '.join(breaches)} at {inspection.clock(seen.time.timestamp())}")
        for span, seen in spells(inspection)
        if span[0] < span[1] and (breaches := rule.breaches(seen))
    ]


def _meets(spell: Span, span: Span) -> bool:
    return spell[0] <= span[0] < spell[1] or span[0] < spell[0] < span[1]


def check_weather(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], rule: WeatherRule, period: Span | None = None
) -> None:
    """Set aside readings taken in bad weather. A figure for a whole `period` falls with any part of it."""
    inspection = assessment.inspection

    def missing(message: str, *, decides: bool = True) -> None:
        severity: Severity = "incomplete" if rule.required and decides else "warning"
        assessment.find("weather-missing", severity, message, rule.citation, "weather")

    if not inspection.weather:
        missing("Record the weather.")
    measured = [(reading.start, reading.end) for reading in readings] + ([period] if period else [])
    for spell, seen in spells(inspection):
        when = inspection.clock(seen.time.timestamp())
        if lacking := rule.lacking(seen):
            decides = not measured or any(_meets(spell, span) for span in measured)
            missing(f"The weather at {when} lacks {' and '.join(lacking)}.", decides=decides)
        for advice in _outside(seen, rule.advised_temperature, rule.advised_humidity):
            message = f"Measuring is not advised at {advice}, as at {when}."
            assessment.find("weather-advice", "warning", message, "FRA handbook 2.3.3", "weather")
    for spell, reason in bad_spells(inspection, rule):
        for reading in readings:
            if _meets(spell, (reading.start, reading.end)):
                reading.refuse("weather", reason, rule.citation)
        if period is not None and _meets(spell, period):
            assessment.find(
                "weather", "invalid", f"Part of the period is void: {reason}.", rule.citation, "weather"
            )
        elif inspection.now is not None and spell[1] == math.inf:
            message = (
                f"Readings from now on cannot be used: {reason}. Record the weather again when it eases."
            )
            assessment.find("weather", "warning", message, rule.citation, "weather")
