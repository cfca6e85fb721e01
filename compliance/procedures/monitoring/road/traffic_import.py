"""Traffic counts: reading them, sharing them out over time, and the level that STL-86+ gives for them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from compliance.acoustics.decibels import decibels, energy_sum
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Cells, Table
from compliance.procedures.monitoring.road.fields import MOST_LANES, LaneCount, RoadInspection, Traffic
from compliance.record import imported_rows
from compliance.record.imported_rows import record_from, time_frame

_LANE = r"(lane|corsia|spur|fahrstreifen|voie|direction|richtung|direzione|c)"
_CLASSES = {
    "light": r"light|legger|leicht|leger|\b(vl|pw|pkw|cars?)\b",
    "heavy": r"heavy|pesant|schwer|lourd|\b(vp|lw|lkw|hgv|trucks?)\b",
}
FIGURES = ("light_speed", "heavy_speed", "light", "heavy")


def _heading(figure: str, lane: int | None) -> str:
    parts = [
        _CLASSES[figure.removesuffix("_speed")],
        *([SPEED] if figure.endswith("_speed") else []),
    ]
    parts += [rf"\b{_LANE} ?{lane}\b"] if lane else []
    return "^" + "".join(f"(?=.*({part}))" for part in parts)


# A lane has columns of its own, or lines of its own.
HEADINGS = {
    **{f"{figure} {lane}": _heading(figure, lane) for lane in range(1, MOST_LANES + 1) for figure in FIGURES},
    **{f"{figure} None": _heading(figure, None) for figure in FIGURES},
    "lane": rf"^{_LANE}( (no|nr|number))?$",
}
COUNTS = tuple(key for key in HEADINGS if re.match("(light|heavy) ", key))


@dataclass
class Flow:
    """Vehicles of one class, and their mean speed in km/h."""

    count: float = 0.0
    _timed: float = 0.0
    _speeds: float = 0.0

    def add(self, count: float, speed: float | None) -> None:
        self.count += count
        if speed:
            self._timed += count
            self._speeds += count * speed

    @property
    def speed(self) -> float | None:
        return self._speeds / self._timed if self._timed else None


# Light and heavy vehicles by lane; None is the whole road.
Lanes = dict[int | None, tuple[Flow, Flow]]


def lanes_of(counts: Iterable[tuple[LaneCount, float]]) -> Lanes:
    """From counts, each with the share of it that is wanted."""
    lanes: Lanes = {}
    for count, share in counts:
        light, heavy = lanes.setdefault(count.lane, (Flow(), Flow()))
        for flow, vehicles, speed in (
            (light, count.light, count.light_speed),
            (heavy, count.heavy, count.heavy_speed),
        ):
            flow.add((vehicles or 0) * share, units.kmh(speed) if speed else None)
    # A total beside the lanes would count each vehicle twice.
    return {lane: flows for lane, flows in lanes.items() if lane is not None} or lanes


def whole_road(every: Iterable[Lanes]) -> tuple[Flow, Flow]:
    totals = Flow(), Flow()
    for lanes in every:
        for flows in lanes.values():
            for total, flow in zip(totals, flows, strict=True):
                total.add(flow.count, flow.speed)
    return totals


class Counter:
    """The counter's table, joined by time. A count is spread evenly over its own interval."""

    def __init__(self, traffic: Sequence[Traffic]) -> None:
        self._traffic = traffic
        self._starts = np.array([count.start.timestamp() for count in traffic])
        self._ends = np.array([count.end.timestamp() for count in traffic])
        self._lanes = {count.lane for count in traffic} - {None} or {None}

    def during(self, stretches: Sequence[Span]) -> Lanes:
        """Empty unless every lane was counted throughout."""
        shares, counted = [], dict.fromkeys(self._lanes, 0.0)
        for start, end in stretches:
            for index in np.flatnonzero((self._starts < end) & (self._ends > start)).tolist():
                count, first, last = (
                    self._traffic[index],
                    float(self._starts[index]),
                    float(self._ends[index]),
                )
                if count.lane in counted:
                    seconds = min(end, last) - max(start, first)
                    counted[count.lane] += seconds
                    shares.append((count, seconds / (last - first)))
        wanted = sum(end - start for start, end in stretches)
        return lanes_of(shares) if min(counted.values()) >= wanted - 1 else {}


def emission(speed: float, heavy: bool) -> float:
    """Of one vehicle an hour at 1 m (iMonitraf figure 8). The heavy term is held at 1 from 150 km/h."""
    return 43 + decibels((1 + (speed / 50) ** 3) * (1 + 20 * max(0, 1 - speed / 150) if heavy else 1))


def propagation(distance: float, height: float) -> float:
    """Divergence, air and ground, over the straight line from a lane to the microphone."""
    return -decibels(distance) - 0.005 * distance - 20 / (1 + height / 2) * (1 - math.exp(-distance / 300))


def stl86(inspection: RoadInspection, lanes: Lanes, seconds: float) -> float:
    """The model's LAeq at the microphone. `BadInput` says what it lacks."""
    site, distances = inspection.site, inspection.subject.lane_distances
    if site.mic_height is None or site.mic_distance is None:
        raise BadInput("the microphone's position")
    height, levels = units.metres(site.mic_height), []
    for lane, flows in lanes.items():
        if lane is not None and lane > len(distances):
            raise BadInput(f"the distance to lane {lane}")
        distance = math.hypot(units.metres(distances[lane - 1] if lane else site.mic_distance), height)
        for flow, heavy in zip(flows, (False, True), strict=True):
            if flow.count and (flow.speed is None or not distance):
                raise BadInput(
                    f"the mean speed of {'heavy' if heavy else 'light'} vehicles"
                    if distance
                    else "a distance"
                )
            if flow.count and flow.speed:
                hourly = decibels(flow.count * 3600 / seconds)
                levels.append(emission(flow.speed, heavy) + hourly + propagation(distance, height))
    if not levels:
        raise BadInput("traffic counts")
    return energy_sum(levels)


def counts_in(table: Table, intervals: Sequence[tuple[datetime, datetime]]) -> list[Traffic]:
    lanes = [
        lane for lane in (None, *range(1, MOST_LANES + 1)) if table.has(f"light {lane}", f"heavy {lane}")
    ]
    found: dict[tuple[datetime, int | None], Traffic] = {}
    for line, (start, end) in zip(table.lines, intervals, strict=True):
        for lane in lanes:
            counts = {name: line.count(f"{name} {lane}") for name in _CLASSES}
            if counts == dict.fromkeys(_CLASSES):
                continue
            speeds = {name: line.quantity(f"{name} {lane}", units.SPEED, "km/h") for name in FIGURES[:2]}
            named = re.fullmatch(r"\D*(\d+)([.,]0*)?", line.text("lane"))
            with line.blamed():
                if line.text("lane") and not named:
                    raise BadInput(f"the lane {line.text('lane')!r} needs its number, from 1 in the west")
                number = lane or (int(named[1]) if named else None)
                if (start, number) in found:
                    raise BadInput(f"{start:%d.%m.%Y %H:%M} is counted twice; give each lane its number")
            found[start, number] = record_from(
                line, Traffic, start=start, end=end, lane=number, **counts, **speeds
            )
    return list(found.values())


def read_traffic(inspection: RoadInspection, name: str, cells: Cells) -> Values:
    example = "Date, Time, Lane, Light, Heavy, Speed light (km/h), Speed heavy (km/h)"
    table = Table(name, cells, HEADINGS | WHEN, COUNTS, example)
    new = counts_in(table, table.intervals(time_frame(inspection), series="lane"))
    # A counter may give each lane a file of its own.
    lanes, old = {count.lane for count in new}, inspection.subject.traffic
    same = imported_rows.merged([count for count in old if count.lane in lanes], new, "start")
    return {"subject.traffic": [*(count for count in old if count.lane not in lanes), *same]}
