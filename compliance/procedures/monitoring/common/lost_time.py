"""Time of a campaign that does not count, and the weather that causes some of it."""

from __future__ import annotations

from dataclasses import dataclass

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.weather import spells
from compliance.procedures.monitoring.common.campaign import (
    WEATHER_RULE,
)
from compliance.procedures.monitoring.common.wording import lasting

_STALE_WEATHER = 6 * 3600.0
MISCALIBRATED = ("calibration-drift", "calibration-level")


@dataclass(frozen=True, eq=False)
class LostTime:
    """Time that does not count, and why."""

    code: str
    reason: str
    spans: spans.Spans
    # What the account calls it.
    name: str

    @property
    def extent(self) -> Span:
        """From its first moment to its last. It must not be empty."""
        return self.spans.item(0), self.spans.item(-1)


def bad_weather(assessment: AnyAssessment, period: Span) -> list[LostTime]:
    def warn(message: str) -> None:
        assessment.find("weather-missing", "warning", message, "iMonitraf RG4, RWG4", "weather")

    every = spells(assessment.inspection)
    during = [(span, seen) for span, seen in every if span[0] < period[1] and span[1] > period[0]]
    if not during:
        warn("Record or import the weather: without it, wind and rain cannot be left out.")
    if lacking := sum(1 for _, seen in during if WEATHER_RULE.lacking(seen)):
        warn(f"Wind or rain is missing from {lacking} of {len(during)} weather observations.")
    far = (
        max(min(span[1], period[1]) - seen.time.timestamp(), seen.time.timestamp() - max(span[0], period[0]))
        for span, seen in during
    )
    if (longest := max(far, default=0)) > _STALE_WEATHER:
        warn(f"One weather observation stands for {lasting(longest)}. One is due each half hour.")
    bad = [(span, seen) for span, seen in during if WEATHER_RULE.breaches(seen)]
    return [
        LostTime(
            "weather",
            "rain or snow",
            spans.joined([span for span, seen in bad if seen.precipitation]),
            "rain",
        ),
        LostTime("weather", "wind above 5 m/s", spans.joined([span for span, _ in bad]), "wind"),
    ]
