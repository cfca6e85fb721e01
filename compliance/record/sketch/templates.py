"""The plan from which each kind of site starts, with the microphone where its rule puts it."""

import cmath
import math
from collections.abc import Callable

from compliance.parsing.units import FOOT
from compliance.record.sketch.model import KINDS, Item, Kind, Sketch


def item(kind: Kind, *points: complex, label: str = "", width: float | None = None) -> Item:
    places = tuple((round(point.real, 3) + 0.0, round(point.imag, 3) + 0.0) for point in points)
    return Item(kind=kind, points=places, label=label, width=width or KINDS[kind].width or None)


def _beside(way: Kind, away: float, *vehicle: Item, reach: float = 2.2) -> list[Item]:
    """A track or road across the page, and the microphone below it."""
    half = max(reach * away, 25)
    return [item(way, -half, half), *vehicle, item("microphone", away * 1j)]


def _receiving_property(away: float) -> list[Item]:
    boundary = item("fence", complex(-away, away * 0.6), complex(away, away * 0.6), label="Yard boundary")
    return [boundary, *_beside("track", away, item("source", 0), reach=1)]


def _quarters(away: float) -> list[Item]:
    room = item("house", complex(-8, away), complex(8, away), label="Sleeping quarters", width=6)
    return [room, *_beside("track", away, reach=1)]


def _wayside_horn(away: float, angle: float | None = None) -> list[Item]:
    """The horn faces down the road. At any angle the microphone keeps its distance from the track."""
    crossing, horn = item("road", -26 - 25j, complex(-26, away + 35)), -16 + 4j
    *site, microphone = _beside("track", away, item("source", horn, label="Horn"))
    if angle is not None and abs(angle) <= 60:
        aside = (away - horn.imag) * math.tan(math.radians(angle))
        microphone = item("microphone", complex(horn.real + aside, away))
    return [crossing, *site, microphone]


def _locomotive_horn(away: float, angle: float = 10) -> list[Item]:
    """Unless entered, the angle is within the rule's 20°, and clear of the track as the checklist asks."""
    microphone = 10 + cmath.rect(away, math.radians(angle))
    return [item("track", -40, 90), _LOCOMOTIVE, item("microphone", microphone)]


_LOCOMOTIVE = item("vehicle", -10, 10, label="Locomotive")
_UNIT = item("vehicle", -10, 10, label="Unit under test")
# The usual distance in metres, and the items for a given distance.
TEMPLATES: dict[str, tuple[float, Callable[[float], list[Item]]]] = {
    "receiving-property": (200 * FOOT, _receiving_property),
    "line-haul": (100 * FOOT, lambda away: _beside("track", away)),
    "stationary": (100 * FOOT, lambda away: _beside("track", away, _LOCOMOTIVE)),
    "locomotive-horn": (100 * FOOT, _locomotive_horn),
    "wayside-horn": (100 * FOOT, _wayside_horn),
    "cab": (0, lambda _: [item("track", -25, 25), _LOCOMOTIVE, item("microphone", 7, label="Cab")]),
    "quarters": (100 * FOOT, _quarters),
    "tsi-stationary": (7.5, lambda away: _beside("track", away, _UNIT, reach=4)),
    "tsi-starting": (
        7.5,
        lambda away: _beside("track", away, item("vehicle", -30, -10, label=_UNIT.label), reach=5),
    ),
    "tsi-pass-by": (7.5, lambda away: _beside("track", away, reach=4)),
    "rail-monitoring": (7.5, lambda away: _beside("track", away, reach=4)),
    "road-monitoring": (20, lambda away: _beside("road", away)),
    "free": (0, lambda _: [item("microphone", 0)]),
}
_ANGLED: dict[str, Callable[[float, float], list[Item]]] = {
    "locomotive-horn": _locomotive_horn,
    "wayside-horn": _wayside_horn,
}


def starting_plan(
    template: str, away: float | None = None, metric: bool = False, angle: float | None = None
) -> Sketch:
    """The microphone is `away` metres off, at `angle` degrees from the centerline, where they are entered."""
    usual, items = TEMPLATES[template]
    away = min(away or usual, 10_000)
    drawn = _ANGLED[template](away, angle) if angle is not None and template in _ANGLED else items(away)
    return Sketch(template=template, items=tuple(drawn), metric=metric)
