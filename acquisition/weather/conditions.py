"""From an instrument's many readings to the weather log's few observations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

from compliance.acoustics.decibels import rounded
from compliance.parsing import units
from compliance.record.inspection import Observation

# Seconds of readings that make one observation.
PERIOD = 300.0
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_RANGES = {
    "wind": (0, 120),
    "direction": (0, 360),
    "celsius": (-65, 65),
    "humidity": (0, 100),
    "gust": (0, 120),
    "rain": (0, 1000),
}
_CARRIED = {"wind": ("wind", "gust", "direction"), "temperature": ("temperature",), "humidity": ("humidity",)}


@dataclass(frozen=True)
class Conditions:
    """One reading. None is what it does not tell."""

    # In m/s.
    wind: float | None = None
    # Where the wind comes from, in degrees from north or, if `relative`, from the sensor's own mark.
    direction: float | None = None
    relative: bool = False
    celsius: float | None = None
    humidity: float | None = None
    # The highest wind behind a `wind` that is itself a mean.
    gust: float | None = None
    # Over a logged interval, in any unit.
    rain: float | None = None

    @property
    def empty(self) -> bool:
        return self.wind is None and self.celsius is None and self.humidity is None

    @property
    def possible(self) -> bool:
        return all(
            (value := getattr(self, name)) is None or low <= value <= high
            for name, (low, high) in _RANGES.items()
        )


def _speed(value: float, metric: bool) -> str:
    return f"{rounded(value, 2):g} m/s" if metric else f"{rounded(value / units.SPEED.sizes['mph']):g} mph"


def _temperature(celsius: float, metric: bool) -> str:
    return f"{rounded(celsius):g} °C" if metric else f"{rounded(celsius * 9 / 5 + 32):g} °F"


def _direction(readings: Sequence[Conditions]) -> str | None:
    """The mean of the winds as vectors: that of 350° and 10° is north."""
    winds = [
        (r.relative, r.wind, math.radians(r.direction))
        for r in readings
        if r.wind and r.direction is not None
    ]
    if not winds:
        return None
    relative = all(wind[0] for wind in winds)
    east, north = (
        sum(speed * part(angle) for kind, speed, angle in winds if kind == relative)
        for part in (math.sin, math.cos)
    )
    degrees = math.degrees(math.atan2(east, north))
    return f"{round(degrees) % 360}° from the sensor's mark" if relative else _POINTS[round(degrees / 45) % 8]


def observation(
    time: datetime, readings: Sequence[Conditions], metric: bool, comment: str = ""
) -> Observation:
    """The means of `readings`, which begin at `time`. The gust is the highest wind among them."""
    winds, temperatures, humidities, rains = (
        [value for reading in readings if (value := getattr(reading, name)) is not None]
        for name in ("wind", "celsius", "humidity", "rain")
    )
    gusts = winds + [reading.gust for reading in readings if reading.gust is not None]
    return Observation(
        time=time,
        wind=_speed(fmean(winds), metric) if winds else None,
        gust=_speed(max(gusts), metric) if len(gusts) > 1 else None,
        direction=_direction(readings),
        temperature=_temperature(fmean(temperatures), metric) if temperatures else None,
        humidity=rounded(fmean(humidities)) if humidities else None,
        precipitation=any(rains) if rains else None,
        comment=comment or None,
    )


def merged(log: Iterable[Observation], measured: Iterable[Observation]) -> list[Observation]:
    """`log` with an instrument's observations added, but none twice.

    Each ends the one before it, so what the instrument cannot tell is carried over: a thermometer's
    reading must not end a gale, nor an anemometer's a shower.
    """
    log = list(log)
    taken = {(seen.time, (seen.comment or "").partition(";")[0]) for seen in log}
    new = [(seen, True) for seen in measured if (seen.time, seen.comment or "") not in taken]
    ordered = sorted([*((seen, False) for seen in log), *new], key=lambda pair: pair[0].time)
    # The first observation also covers what came before it.
    before, added = min(log, key=lambda seen: seen.time, default=None), []
    noted_rain = False
    for seen, is_new in ordered:
        if is_new:
            seen = _completed(seen, before, noted_rain) if before else seen
            added.append(seen)
        else:
            noted_rain = bool(seen.precipitation)
        before = seen
    return log + added


def _completed(seen: Observation, before: Observation, noted_rain: bool) -> Observation:
    lacking = [name for name in _CARRIED if getattr(seen, name) is None and getattr(before, name) is not None]
    values = {field: getattr(before, field) for name in lacking for field in _CARRIED[name]}
    if lacking:
        values["comment"] = "; ".join(filter(None, (seen.comment, f"{', '.join(lacking)} carried over")))
    # A rain gauge misses drizzle and snow, so it does not end what the inspector noted.
    rain = before.precipitation if seen.precipitation is None else seen.precipitation or noted_rain
    return seen.model_copy(update={**values, "precipitation": rain})
