"""The STL-86+ model: the level that counted traffic gives at the microphone (iMonitraf 5.4.3)."""

from __future__ import annotations

import math

from compliance.acoustics.decibels import decibels, energy_sum
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.procedures.monitoring.road.fields import RoadInspection
from compliance.procedures.monitoring.road.traffic import Lanes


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
