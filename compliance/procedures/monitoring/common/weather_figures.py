"""Air temperature, wind and precipitation, day by day (iMonitraf RWG4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from compliance.acoustics.history import Span
from compliance.acoustics.indicators import Floats
from compliance.content.blocks import Block, Series, Table, Text
from compliance.judging.checks.weather import spells
from compliance.parsing import units
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.sheets import time_chart
from compliance.procedures.monitoring.common.wording import figure
from compliance.record.inspection import AnyInspection, Observation

HEAD = (
    *("Lowest, °C", "Mean, °C", "Highest, °C", "Mean wind, m/s", "Highest wind, m/s"),
    *("Precipitation, mm", "Precipitation, h"),
)


def celsius(seen: Observation) -> float | None:
    return units.celsius(seen.temperature) if seen.temperature else None


def wind(seen: Observation) -> float | None:
    return units.metres_per_second(seen.wind) if seen.wind else None


@dataclass(frozen=True)
class WeatherDay:
    # None for the whole campaign.
    date: date | None
    # In the order of `HEAD`. None is what nobody recorded.
    figures: tuple[float | None, ...]


class CampaignWeather:
    """Each observation holds until the next, as it does when bad weather is left out."""

    def __init__(self, inspection: AnyInspection, monitored: MonitoredTime) -> None:
        self._monitored, (start, end) = monitored, monitored.period
        during = [(span, seen) for span, seen in spells(inspection) if span[0] < end and span[1] > start]
        self.observations = [seen for _, seen in during]
        self._times = np.array([span for span, _ in during]).reshape(-1, 2).clip(start, end)
        values = [(celsius(s), wind(s), s.precipitation, s.rain) for s in self.observations]
        self._celsius, self._wind, self._raining, self._rain = np.array(values, float).reshape(-1, 4).T

    def at(self, moment: float) -> Observation | None:
        place = max(int(self._times[:, 0].searchsorted(moment, "right")) - 1, 0)
        return self.observations[place] if self.observations else None

    def _figures(self, span: Span) -> tuple[float | None, ...]:
        own = slice(self._times[:, 1].searchsorted(span[0], "right"), self._times[:, 0].searchsorted(span[1]))
        seconds = np.diff(self._times[own].clip(*span))[:, 0]

        def spread(values: Floats) -> Sequence[float | None]:
            known = ~np.isnan(values) & (seconds > 0)
            if not known.any():
                return None, None, None
            mean = np.average(values[known], weights=seconds[known])
            return float(values[known].min()), float(mean), float(values[known].max())

        raining, rain = self._raining[own], self._rain[own]
        shares = seconds / np.maximum(np.diff(self._times[own])[:, 0], 1e-9)
        # A sum that leaves out some of the rain must not pass for all of it.
        measured = not np.isnan(rain).all() and not np.isnan(rain[raining == 1]).any()
        amount = float(np.nansum(rain * shares)) if measured else None
        hours = None if np.isnan(raining).all() else float(seconds[raining == 1].sum()) / 3600
        return *spread(self._celsius[own]), *spread(self._wind[own])[1:], amount, hours

    def days(self) -> list[WeatherDay]:
        """The indicators' days, and last the campaign."""
        calendar = self._monitored.calendar
        edges = calendar.edges[::3].tolist()
        days = [
            WeatherDay(day, self._figures((edges[at], edges[at + 1])))
            for at, day in enumerate(calendar.dates)
        ]
        return [*days, WeatherDay(None, self._figures(self._monitored.period))]

    def series(self) -> list[Series]:
        """Temperature and wind as steps over time, where there are any."""
        return [
            Series(name, self._times.ravel().tolist(), np.repeat(values, 2).tolist())
            for name, values in (("Air temperature, °C", self._celsius), ("Wind, m/s", self._wind))
            if not all(map(math.isnan, values))
        ]


def blocks(inspection: AnyInspection, monitored: MonitoredTime) -> list[Block]:
    weather = CampaignWeather(inspection, monitored)
    if not weather.observations:
        return [Text("No weather was recorded.")]
    rows = [
        (f"{day.date:%a %d.%m.%Y}" if day.date else "Campaign", *map(figure, day.figures))
        for day in weather.days()
    ]
    count = len(weather.observations)
    words = (
        f"From {count} observation{'s' * (count > 1)}. Each holds until the next, and means are weighted by "
        "time. A dash is a figure that was not recorded."
    )
    charts = [time_chart(inspection, monitored, [each], each.label) for each in weather.series() if count > 1]
    return [Table(("Day", *HEAD), rows, strong=[len(rows) - 1]), Text(words), *charts]
