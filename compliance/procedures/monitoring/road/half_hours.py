"""A road campaign as half hours, and the checks that set abnormal ones aside (iMonitraf RG4 and 5.9)."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import median

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Source
from compliance.acoustics.span_index import SpanIndex
from compliance.moments import time_at
from compliance.parsing import units
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.half_hour_levels import (
    HALF_HOUR,
    PERCENTS,
    IntervalLevels,
    half_hour_edges,
    levels_of,
)
from compliance.procedures.monitoring.common.kinds_of_day import SATURDAY, SUNDAY, kind_of
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.road.fields import Interval, RoadInspection
from compliance.procedures.monitoring.road.traffic import Lanes, TrafficCounter, whole_road
from compliance.record.inspection import Observation

WET_BELOW_DB = 15
OUTLIER_DB = 5.0
# A typical level needs this many like days.
_FEWEST_DAYS = 3
_OTHER_DAY_OFF = {SATURDAY: SUNDAY, SUNDAY: SATURDAY}
# Under this share of the usual count, the traffic was interrupted.
_INTERRUPTED = 0.25
# A typed level this near the record's, in dB, was copied from it.
_COPIED_DB = 0.15
OVERLOADED = "meter overloaded"
WET, OUTLIER, INTERRUPTED = "wet road", "off the typical day", "traffic interrupted"


@dataclass(slots=True)
class HalfHour:
    start: float
    local: datetime
    # At 20 m and 4 m, once the microphone's position is known.
    levels: IntervalLevels
    lanes: Lanes
    weather: Sequence[Observation]
    road_temperature: float | None
    # Why it does not count.
    abnormal: str = ""
    typical: float | None = None
    day_kind: str = ""

    @property
    def vehicles(self) -> float | None:
        return sum(flow.count for flow in whole_road([self.lanes])) if self.lanes else None

    @property
    def temperature(self) -> float | None:
        known = [units.celsius(seen.temperature) for seen in self.weather if seen.temperature]
        return sum(known) / len(known) if known else None

    @property
    def wind(self) -> float | None:
        return max((units.metres_per_second(seen.wind) for seen in self.weather if seen.wind), default=None)

    @property
    def rain(self) -> bool | None:
        return max(
            (seen.precipitation for seen in self.weather if seen.precipitation is not None), default=None
        )


def typed_entries(inspection: RoadInspection) -> list[Interval]:
    return [entry for entry in inspection.entries("event") if entry.level is not None]


def repeats(inspection: RoadInspection) -> dict[str, Interval]:
    """By its id, for each typed interval that lies wholly in those before it, the last of those."""
    found, reach, last = {}, -math.inf, None
    # Where one of two is marked invalid, the other stands for that time.
    for entry in sorted(typed_entries(inspection), key=lambda entry: (entry.start, bool(entry.invalid))):
        if last is not None and entry.typed_span[1] <= reach:
            if not entry.invalid or entry.typed_span == last.typed_span:
                found[entry.id] = last
        else:
            reach, last = entry.typed_span[1], entry
    return found


def at_microphone(entry: Interval, correction: float) -> float:
    assert entry.level is not None
    return entry.level - correction * entry.normalised


def typed_histories(inspection: RoadInspection, correction: float) -> list[History]:
    """Typed intervals as rows, as at the microphone. One that overlaps the one before it is cut short."""
    rows, reach, again = [], -math.inf, repeats(inspection)
    for entry in typed_entries(inspection):
        start, end = entry.typed_span
        if end > reach and entry.id not in again:
            rows.append((max(start, reach), end - max(start, reach), at_microphone(entry, correction)))
            reach = end
    if not rows:
        return []
    starts, durations, levels = zip(*rows, strict=True)
    return [
        History.of(Source("the typed levels", "typed", interval=HALF_HOUR), starts, durations, leq=levels)
    ]


class _WeatherByTime:
    """Observations by time. Each holds until the next, and the first also covers what came before."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self._seen = sorted(observations, key=lambda seen: seen.time)
        self._times = [seen.time.timestamp() for seen in self._seen]
        # Half hours with the same observations share them.
        self._found: dict[tuple[int, int], Sequence[Observation]] = {}

    def during(self, start: float) -> Sequence[Observation]:
        low, high = (bisect_right(self._times, moment) for moment in (start, start + HALF_HOUR - 1e-3))
        return self._found.setdefault((low, high), self._seen[max(0, low - 1) : max(1, high)])


def _as_typed(entry: Interval, found: IntervalLevels, correction: float) -> IntervalLevels:
    assert entry.level is not None
    percentiles = tuple(getattr(entry, f"l{percent}") for percent in PERCENTS)
    typed = IntervalLevels(
        entry.level, found.measured, entry.maximum, entry.minimum, percentiles, dict(entry.spectrum)
    )
    return typed if entry.normalised else typed.raised(correction)


def half_hours(
    inspection: RoadInspection, campaign_levels: CampaignLevels, monitored: MonitoredTime, correction: float
) -> list[HalfHour]:
    """Those with any levels. Bad weather sets a whole half hour aside; other losses only shorten it."""
    bad_weather = [loss for loss in monitored.losses if loss.code == "weather"]
    heard = spans.joined(monitored.valid, monitored.lost("weather"))
    road, edges = inspection.subject, half_hour_edges(inspection, monitored.period)
    counter, weather, surface = (
        TrafficCounter(road.traffic),
        _WeatherByTime(inspection.weather),
        _WeatherByTime(road.surface_temperatures),
    )
    again = repeats(inspection)
    typed = {entry.typed_span[0]: entry for entry in typed_entries(inspection) if entry.id not in again}
    record = CampaignLevels(inspection.histories if typed else [])
    rejected = [
        (entry.typed_span if entry.level is not None else entry.span, entry.invalid)
        for entry in inspection.entries("event")
        if entry.invalid and entry.id not in again
    ]
    by_time = SpanIndex(rejected, lambda pair: pair[0])
    found = []
    for start in edges[:-1]:
        end = start + HALF_HOUR
        if (levels := campaign_levels.figures(spans.within(heard, start, end), levels_of)) is None:
            continue
        entry = typed.get(start)
        # Only an interval that gave all of the half hour's level stands for it.
        if (
            entry is not None
            and abs(entry.typed_span[1] - start - levels.measured) < 1
            and abs(at_microphone(entry, correction) - levels.leq) < 0.005
        ):
            twin = record.figures([entry.typed_span], levels_of)
            copied = twin is not None and twin.overload and abs(twin.leq - levels.leq) <= _COPIED_DB
            levels = replace(_as_typed(entry, levels, correction), overload=copied)
        else:
            levels = levels.raised(correction)
        reasons = [
            reason for (first, last), reason in by_time.touching(start, end) if first < end and last > start
        ]
        reasons += [loss.reason for loss in bad_weather if spans.within(loss.spans, start, end)]
        reasons += [OVERLOADED] if levels.overload else []
        warmth = [
            seen for seen in surface.during(start) if abs(seen.time.timestamp() - start) < 2 * HALF_HOUR
        ]
        found.append(
            HalfHour(
                start,
                time_at(start, monitored.zone),
                levels,
                counter.during([(start, end)]),
                weather.during(start),
                units.celsius(warmth[0].temperature) if warmth and warmth[0].temperature else None,
                reasons[0] if reasons else "",
            )
        )
    _screen(inspection, found)
    return found


def _screen(inspection: RoadInspection, every: list[HalfHour]) -> None:
    """Flag a wet road, then whatever stands out from the same half hour on like days."""
    road = inspection.subject
    kept = sorted(time.timestamp() for time in road.kept)
    open_to_doubt = {
        half.start
        for half in every
        if bisect_left(kept, half.start) == bisect_left(kept, half.start + HALF_HOUR)
    }
    alike: dict[tuple[str, int, int], list[HalfHour]] = {}
    for half in every:
        dryness, local = half.levels.dryness, half.local
        if (
            not half.abnormal
            and dryness is not None
            and dryness < WET_BELOW_DB
            and half.start in open_to_doubt
        ):
            half.abnormal = WET
        half.day_kind = kind_of(local.date(), road.holidays)
        alike.setdefault((half.day_kind, local.hour, local.minute), []).append(half)
    normals = {key: [half for half in group if not half.abnormal] for key, group in alike.items()}
    margin = road.outlier_margin or OUTLIER_DB
    for (kind, hour, minute), group in alike.items():
        normal = normals[kind, hour, minute]
        # A fortnight has two Saturdays. Where they disagree, the Sundays show which is off, and vice versa.
        other = normals.get((_OTHER_DAY_OFF.get(kind, ""), hour, minute), [])
        levels = [half.levels.leq for half in normal]
        if len(normal) == 2 and other and rounded(abs(levels[0] - levels[1])) > margin:
            weekend = median([*levels, *(half.levels.leq for half in other)])
            levels = [min(levels, key=lambda level: abs(level - weekend))]
        elif len(normal) < _FEWEST_DAYS and not (len(normal) == 2 and other):
            continue
        typical = median(levels)
        usual = median([vehicles for half in normal if (vehicles := half.vehicles) is not None] or [0])
        for half in group:
            half.typical = typical
        for half in normal:
            if half.start in open_to_doubt and rounded(abs(half.levels.leq - typical)) > margin:
                stopped = half.vehicles is not None and half.vehicles < _INTERRUPTED * usual
                half.abnormal = INTERRUPTED if stopped else OUTLIER
