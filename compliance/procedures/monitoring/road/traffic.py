"""Traffic counts by lane and class, shared out over time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from compliance.acoustics.history import Span
from compliance.acoustics.span_index import SpanIndex
from compliance.parsing import units
from compliance.procedures.monitoring.road.fields import LaneCount, Traffic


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


class TrafficCounter:
    """The counter's table, joined by time. A count is spread evenly over its own interval."""

    def __init__(self, traffic: Sequence[Traffic]) -> None:
        timed = ((count.start.timestamp(), count.end.timestamp(), count) for count in traffic)
        self._by_time = SpanIndex(timed, lambda each: each[:2])
        self._lanes = {count.lane for count in traffic} - {None} or {None}

    def during(self, stretches: Sequence[Span]) -> Lanes:
        """Empty unless every lane was counted throughout."""
        shares, counted = [], dict.fromkeys(self._lanes, 0.0)
        for start, end in stretches:
            for first, last, count in self._by_time.as_listed(start, end):
                if first < end and last > start and count.lane in counted:
                    seconds = min(end, last) - max(start, first)
                    counted[count.lane] += seconds
                    shares.append((count, seconds / (last - first)))
        wanted = sum(end - start for start, end in stretches)
        return lanes_of(shares) if min(counted.values()) >= wanted - 1 else {}
