"""What each kind of site must keep clear, the distances on a sketch, and what breaks the rule.

A sketch is drawn with a finger, so it only ever warns. The entered distance and deviations decide.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from compliance.parsing.units import FOOT, metres
from compliance.record.sketch import geometry
from compliance.record.sketch.geometry import Path, apart, centre, direction, nearest, outline
from compliance.record.sketch.model import Item, Kind, Sketch

REFLECTORS: tuple[Kind, ...] = ("house", "farm-home", "building", "parked", "barrier", "noise-barrier")
# How far a drawn position may be from the rule's before it is queried.
SLACK = 0.05
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class Breach:
    message: str
    citation: str
    # The index of the item at fault.
    item: int | None = None


@dataclass(frozen=True)
class Zone:
    """Everything within `radius` of `core`, which none of `barred` may enter."""

    core: Path
    radius: float
    around: str
    barred: tuple[Kind, ...] = REFLECTORS
    # A point and a direction: only what lies in front of them counts.
    front: tuple[complex, complex] | None = None

    def distance(self, item: Item) -> float:
        shape = outline(item)
        if self.front is None or geometry.inside(self.core[0], shape):
            return apart(shape, self.core)
        return min(
            (apart(piece, self.core) for piece in geometry.ahead(shape, *self.front)), default=math.inf
        )

    @property
    def rim(self) -> Path:
        whole = geometry.widened(self.core, self.radius)
        return [end for piece in geometry.ahead(whole, *self.front) for end in piece] if self.front else whole


@dataclass(frozen=True)
class Distance:
    """From the nearest microphone to an item: to the middle of a source, and the nearest part of all else."""

    item: int
    start: complex
    end: complex

    @property
    def metres(self) -> float:
        return abs(self.end - self.start)

    def compass(self, north: float | None) -> str:
        if north is None or self.metres < 0.05:
            return ""
        bearing = math.degrees(cmath.phase((self.end - self.start) * 1j)) - north
        return _COMPASS[round(bearing / 45) % 8]


def _microphones(sketch: Sketch) -> list[tuple[int, complex]]:
    return [(index, centre(item)) for index, item in enumerate(sketch.items) if item.kind == "microphone"]


def _front(vehicle: Item, microphone: complex) -> tuple[complex, complex]:
    """The end that faces the microphone, and then the other: either end's horn may be under test."""
    near, far = sorted(geometry.points(vehicle), key=lambda end: abs(end - microphone))
    return near, far


def distances(sketch: Sketch) -> list[Distance]:
    found = []
    for index, item in enumerate(sketch.items):
        outside = [at for _, at in _microphones(sketch) if not geometry.inside(at, outline(item))]
        if item.nature.role in ("source", "way", "reflector") and outside:
            each = [Distance(index, at, _measured_to(sketch, item, at)) for at in outside]
            found.append(min(each, key=lambda distance: distance.metres))
    return found


def _measured_to(sketch: Sketch, item: Item, microphone: complex) -> complex:
    if item.kind == "vehicle" and sketch.template == "locomotive-horn":
        return _front(item, microphone)[0]
    return centre(item) if item.nature.role == "source" else nearest(microphone, outline(item))


def _foot(sketch: Sketch, microphone: complex) -> complex | None:
    """The nearest point of the track under test: the one that the vehicle stands on, or else the nearest."""
    near = next((centre(vehicle) for vehicle in sketch.of("vehicle")), microphone)
    track = min(sketch.of("track"), key=lambda track: apart([near], outline(track)), default=None)
    return None if track is None else nearest(microphone, outline(track))


# The clear zones, each for one microphone.


def _receiving_property(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    yield Zone([microphone], 10, "the microphone", ("building", "parked", "barrier"))
    yield Zone([microphone], 2, "the microphone", ("house", "farm-home"))


def _sideline(sketch: Sketch) -> float:
    """The rule gives "30 m (100 ft)", and either holds."""
    return 30 if sketch.metric else 100 * FOOT


def _pass_by(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    yield Zone([microphone], _sideline(sketch), "the microphone")
    if (foot := _foot(sketch, microphone)) is not None:
        yield Zone([foot], _sideline(sketch), "the track opposite the microphone")


def _stationary(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    yield Zone([microphone], _sideline(sketch), "the microphone")
    yield from (
        Zone(outline(source), _sideline(sketch), "the source") for source in sketch.of("vehicle", "source")
    )


def _horn(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    for source in sketch.of("vehicle")[:1] or sketch.of("source")[:1]:
        near, far = _front(source, microphone) if source.kind == "vehicle" else (microphone, centre(source))
        around = (
            "the locomotive's front or sides" if source.kind == "vehicle" else "the horn's front or sides"
        )
        yield Zone(outline(source), 200 * FOOT, around, front=(far, direction(far, near)))


def _cab(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    yield from (Zone(outline(vehicle), 25 * FOOT, "the locomotive") for vehicle in sketch.of("vehicle"))


def _free_field(sketch: Sketch, microphone: complex) -> Iterator[Zone]:
    if (foot := _foot(sketch, microphone)) is not None:
        yield Zone([microphone], 3 * abs(foot - microphone), "the microphone")
        along = (foot - microphone) * 2j
        triangle = [microphone, foot + along, foot - along, microphone]
        # Drawn for the ground cover and people that must stay out of it. The circle takes in all of it.
        yield Zone(triangle, 0, "the track", ())


# Other conditions, each giving a message and the item at fault, or None for the microphone.
Fault = tuple[str, int | None]


def _dwellings(sketch: Sketch, microphone: complex) -> Iterator[Fault]:
    names = sketch.names()
    homes = sorted(
        (apart([microphone], outline(item)), index)
        for index, item in enumerate(sketch.items)
        if item.kind in ("house", "farm-home")
    )
    for away, index in homes[:1]:
        if sketch.items[index].kind == "farm-home" and round(away, 2) > 10:
            allowed = f"{sketch.length(2)} to {sketch.length(10)}"
            yield (
                f"{names[index]} is {sketch.length(away)} away; at a farm home, stand {allowed} from a wall.",
                index,
            )
    paths = [[microphone, centre(source)] for source in sketch.of("source", "vehicle")]
    for away, index in homes:
        if 0 < away < 10 and any(apart(path, outline(sketch.items[index])) == 0 for path in paths):
            yield f"{names[index]} stands between the microphone and a source.", index


def _off(sketch: Sketch, drawn: float, wanted: float, what: str) -> Iterator[Fault]:
    if abs(drawn - wanted) > SLACK * wanted:
        yield (
            f"The microphone is drawn {sketch.length(drawn)} from {what}, not {sketch.length(wanted)}.",
            None,
        )


def _from_track(wanted: float) -> Callable[[Sketch, complex], Iterator[Fault]]:
    def check(sketch: Sketch, microphone: complex) -> Iterator[Fault]:
        if (foot := _foot(sketch, microphone)) is not None:
            yield from _off(sketch, abs(foot - microphone), wanted, "the track's center")

    return check


def _amidships(sketch: Sketch, microphone: complex) -> Iterator[Fault]:
    for vehicle in sketch.of("vehicle")[:1]:
        aside = abs(((microphone - centre(vehicle)) / direction(*geometry.points(vehicle))).real)
        if aside > SLACK * 30:
            yield (
                f"The microphone is drawn {sketch.length(aside)} along from the locomotive's midpoint.",
                None,
            )


def _angle(vehicle: Item, microphone: complex) -> int:
    near, far = _front(vehicle, microphone)
    return round(abs(math.degrees(cmath.phase((microphone - near) / direction(far, near)))))


def drawn_angles(sketch: Sketch) -> list[int]:
    """How many degrees each microphone is drawn off the centerline, from the locomotive's nearer end."""
    return [_angle(vehicle, at) for vehicle in sketch.of("vehicle")[:1] for _, at in _microphones(sketch)]


def _before_knuckle(sketch: Sketch, microphone: complex) -> Iterator[Fault]:
    for vehicle in sketch.of("vehicle")[:1]:
        near, _ = _front(vehicle, microphone)
        yield from _off(sketch, abs(microphone - near), 100 * FOOT, "the front knuckle")
        if (angle := _angle(vehicle, microphone)) > 20:
            yield f"The microphone is drawn {angle}° off the track's centerline; 20° is the most.", None


def _no_track_between(sketch: Sketch, microphone: complex) -> Iterator[Fault]:
    if (foot := _foot(sketch, microphone)) is not None:
        # Just short of the track under test, which is the triangle's base.
        near, along = microphone + (foot - microphone) * 0.9, (foot - microphone) * 1.8j
        for index, item in enumerate(sketch.items):
            if item.kind == "track" and not apart(
                outline(item), [microphone, near + along, near - along, microphone]
            ):
                yield f"{sketch.names()[index]} lies between the microphone and the track under test.", index


@dataclass(frozen=True)
class SiteRule:
    citation: str
    zones: Callable[[Sketch, complex], Iterator[Zone]]
    conditions: tuple[Callable[[Sketch, complex], Iterator[Fault]], ...] = ()


_SIDELINE, _EUROPEAN = _from_track(100 * FOOT), _from_track(7.5)
# By template. One that is not here has no rule about its surroundings.
RULES = {
    "receiving-property": SiteRule(
        "40 CFR 201.25(b); FRA handbook 4.2.1", _receiving_property, (_dwellings,)
    ),
    "line-haul": SiteRule("40 CFR 201.23 and 201.24", _pass_by, (_SIDELINE,)),
    "stationary": SiteRule("40 CFR 201.23 and 201.24(b)", _stationary, (_SIDELINE, _amidships)),
    "locomotive-horn": SiteRule("49 CFR 229.129(c)", _horn, (_before_knuckle,)),
    "wayside-horn": SiteRule("FRA handbook 5.1.1", _horn, (_SIDELINE,)),
    "cab": SiteRule("49 CFR 229, appendix H", _cab),
    "tsi-stationary": SiteRule("UTP NOI, C.2.1", _free_field, (_EUROPEAN,)),
    "tsi-starting": SiteRule("UTP NOI, D.1.1", _free_field, (_EUROPEAN,)),
    "tsi-pass-by": SiteRule("UTP NOI, E.1.1", _free_field, (_EUROPEAN, _no_track_between)),
    "rail-monitoring": SiteRule("iMonitraf guidelines", _free_field, (_EUROPEAN,)),
}


def zones(sketch: Sketch) -> list[Zone]:
    rule = RULES.get(sketch.template)
    found = [zone for _, at in _microphones(sketch) for zone in rule.zones(sketch, at)] if rule else []
    return [zone for index, zone in enumerate(found) if zone not in found[:index]]


def _disagrees(sketch: Sketch, entered: str) -> bool:
    drawn = [d.metres for d in distances(sketch) if sketch.items[d.item].nature.role != "reflector"]
    return bool(drawn) and all(abs(away - metres(entered)) > 2 * SLACK * metres(entered) for away in drawn)


def breaches(sketch: Sketch | None, entered: str | None = None) -> list[Breach]:
    """What the sketch shows to be against its site rule or the `entered` microphone distance, or lacks."""
    if sketch is None:
        return []
    rule, found = RULES.get(sketch.template), []
    if sketch.backdrop is not None and not sketch.backdrop.scaled:
        found.append(Breach("The picture under the sketch has not been scaled to a known length.", ""))
    if entered is not None and _disagrees(sketch, entered):
        found.append(Breach(f"The sketch shows no source or track at the {entered} that was entered.", ""))
    if rule is None:
        return found
    if not _microphones(sketch):
        found.append(Breach("The sketch shows no microphone.", rule.citation))
    clear, names = zones(sketch), sketch.names()
    for index, item in enumerate(sketch.items):
        near = [(zone.distance(item), zone) for zone in clear if item.kind in zone.barred]
        if intruded := [(away, zone) for away, zone in near if round(away, 2) < round(zone.radius, 2)]:
            away, zone = min(intruded, key=lambda pair: pair[0])
            where = f"{sketch.length(away)} from {zone.around}"
            message = f"{names[index]} is {where}, inside the clear zone of {sketch.length(zone.radius)}."
            found.append(Breach(message, rule.citation, index))
    for own, microphone in _microphones(sketch):
        for message, culprit in (fault for check in rule.conditions for fault in check(sketch, microphone)):
            found.append(Breach(message, rule.citation, own if culprit is None else culprit))
    return list(dict.fromkeys(found))
