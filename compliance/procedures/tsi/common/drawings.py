"""Plans of the microphone positions. The unit's front is on the left, so its left side is below."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from compliance.acoustics.history import Span
from compliance.content.diagram import Circle, Diagram, Label, Line, Point, Shape, box, dimension
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.rule.positions import GroundPosition, MeshPoint
from compliance.procedures.tsi.common.rule.unit import Unit

WIDTH, _SMALL = 520.0, 210.0
# A longer unit is drawn in several strips, so that the positions can still be told apart.
_STRIP_METRES, _CLOSE_METRES = 84.0, 32.0
_STRIP_HEIGHT, _ASIDE = 128.0, 40.0


def _notice(text: str) -> Diagram:
    return Diagram(WIDTH, 40, (Label((WIDTH / 2, 20), text, 11),))


def _microphone(at: Point, place: Point, name: str, omitted: bool, due: bool) -> Iterator[Shape]:
    yield Circle(
        at, 4, "faint" if omitted else "ink", fill="paper" if omitted else "accent" if due else "ink"
    )
    if due:
        yield Circle(at, 8, "accent", 2)
    yield Label(place, name, 11 if due else 8, ink="accent" if due else "ink", bold=due)


def _strip(
    unit: Unit,
    spots: Mapping[str, GroundPosition],
    omitted: Collection[str],
    due: str | None,
    view: Span,
    width: float,
) -> Iterator[Shape]:
    """The stretch of the unit that is in `view`, in metres from its front, about the line y = 0."""
    edges = [0.0, *accumulate(positions.vehicle_lengths(unit) or [max(s.along for s in spots.values()) + 2])]
    scale = min((width - 24) / (view[1] - view[0]), 12.0)

    def x(along: float) -> float:
        return width / 2 + (along - (view[0] + view[1]) / 2) * scale

    yield Line(((0, 0), (width, 0)), "faint", dashed=True)
    for front, back in pairwise(edges):
        if (start := max(front, view[0])) < (end := min(back, view[1])):
            yield box(x(start), -10, (end - start) * scale, 20, fill="shade")
    if view[0] <= 0 and x(min(edges[1], view[1])) - x(0) > 38:
        yield Label((x(0) + 3, 0), "◄ Front", 8, "start")
    for spot in (spot for spot in spots.values() if view[0] <= spot.along < view[1]):
        at = (x(spot.along), spot.across / positions.DISTANCE * _ASIDE)
        if spot.id in positions.ENDS:
            yield Line(((x(0 if spot.id[0] == "F" else edges[-1]), 0), at), "faint", 0.6, dashed=True)
        place = (at[0], at[1] + math.copysign(15, spot.across))
        yield from _microphone(at, place, spot.id, spot.id in omitted, spot.id == due)


def _lowered(shape: Shape, by: float) -> Shape:
    if isinstance(shape, Line):
        return replace(shape, points=tuple((x, y + by) for x, y in shape.points))
    if isinstance(shape, Circle):
        return replace(shape, centre=(shape.centre[0], shape.centre[1] + by))
    assert isinstance(shape, Label)
    return replace(shape, at=(shape.at[0], shape.at[1] + by))


def _extent(unit: Unit, spots: Mapping[str, GroundPosition]) -> Span:
    places = [0, unit.metres or 0, *(spot.along for spot in spots.values())]
    return min(places) - 2, max(places) + 2


def _plan(unit: Unit, spots: Mapping[str, GroundPosition], omitted: Collection[str], key: str) -> Diagram:
    first, last = _extent(unit, spots)
    count = min(8, math.ceil((last - first) / _STRIP_METRES)) if len(spots) > 14 else 1
    edges = [first + (last - first) * index / count for index in range(count + 1)]
    shapes = [
        _lowered(shape, (row + 0.5) * _STRIP_HEIGHT)
        for row, view in enumerate(pairwise(edges))
        for shape in _strip(unit, spots, omitted, None, view, WIDTH)
    ]
    height = count * _STRIP_HEIGHT
    return Diagram(WIDTH, height + 16, (*shapes, Label((WIDTH / 2, height + 8), key, 9)))


def close_up(
    unit: Unit, spots: Mapping[str, GroundPosition], omitted: Collection[str], due: str | None
) -> Diagram:
    """Small enough to stand beside the plot: the position that is due, and its neighbours."""
    if not spots:
        return Diagram(_SMALL, 20, (Label((_SMALL / 2, 10), "No positions yet"),))
    first, last = _extent(unit, spots)
    if len(spots) > 14 and last - first > _CLOSE_METRES:
        centre = spots[due].along if due and due in spots else first
        first = min(max(first, centre - _CLOSE_METRES / 2), last - _CLOSE_METRES)
        last = first + _CLOSE_METRES
    shapes = _strip(unit, spots, omitted, due, (first, last), _SMALL)
    return Diagram(_SMALL, _STRIP_HEIGHT, tuple(_lowered(shape, _STRIP_HEIGHT / 2) for shape in shapes))


def mesh(unit: Unit, points: Sequence[MeshPoint]) -> Diagram:
    if not (spots := positions.mesh_spots(unit, points)):
        return _notice("The mesh is drawn once the lengths, and a trailer's cabs, are known.")
    key = "● measured   ○ omitted.   7.5 m from the track's center, 1.2 m above the rail."
    if any(name in positions.ENDS for name in spots):
        key += f" Ends: 7.5 m away, at {positions.end_angle(unit)}°."
    return _plan(unit, spots, {point.id for point in points if point.same_as}, key)


def starting(unit: Unit) -> Diagram:
    if not (spots := positions.starting_spots(unit)):
        return _notice("The positions are drawn once the unit's length is known.")
    key = "7.5 m from the track's center, 1.2 m above the rail." + " One side is enough." * bool(
        unit.symmetric
    )
    return _plan(unit, spots, (), key)


def cab(due: str | None = None, *, small: bool = False) -> Diagram:
    """Eight positions round the driver's head, clockwise from straight ahead."""
    width = _SMALL if small else WIDTH
    x, y, radius = width / 2, 86.0, 45.0
    shapes: list[Shape] = [
        box(x - 100, 16, 200, 140),
        Label((x, 7), "Windscreen", 9),
        Circle((x, y), radius, "faint", dashed=True),
        Circle((x, y), 13, fill="shade"),
        Label((x, y), "Head", 8),
    ]
    notes = () if small else ("Level with the seated", "driver's ears, 25 ± 2.5 cm", "from the head's center")
    shapes += (Label((x + 110, y + 14 * (line - 1)), note, 9, "start") for line, note in enumerate(notes))
    for index in range(8):
        across, up = math.sin(index * math.pi / 4), math.cos(index * math.pi / 4)
        at, place = ((x + out * across, y - out * up) for out in (radius, radius + 16))
        shapes += _microphone(at, place, str(index + 1), False, due == str(index + 1))
    return Diagram(width, 158, tuple(shapes))


def site() -> Diagram:
    """The free field round an outdoor position."""
    x, y, metre = WIDTH / 2, 26.0, 9.0
    microphone = (x, y + 7.5 * metre)
    triangle = ((x - 15 * metre, y), (x + 15 * metre, y), microphone)
    shapes = (
        Line(triangle, "faint", dashed=True, closed=True, fill="shade"),
        *(Line(((40, y + side), (WIDTH - 40, y + side)), width=1.5) for side in (-5, 5)),
        Label((x, y - 15), "Clear triangle, 15 m along the track each way"),
        *dimension((x + 150, y), (x + 150, microphone[1]), "7.5 m"),
        Circle(microphone, 4, fill="ink"),
        Label(
            (x, microphone[1] + 14), "Microphone 1.2 m above the rail top; no large reflector within 22.5 m"
        ),
    )
    return Diagram(WIDTH, 118, shapes)


def passing(vehicles: Sequence[tuple[float, bool]], marks: tuple[float, float], words: str) -> Diagram:
    """A train of lengths, shaded where under test, with the two places that pass at T1 and T2."""
    scale = 400 / max(sum(length for length, _ in vehicles), marks[1])
    shapes: list[Shape] = [Label((8, 44), "◄ Travel", 9, "start")]
    x = 70.0
    for length, tested in vehicles:
        shapes.append(box(x + 1.5, 32, length * scale - 3, 22, fill="shade" if tested else "paper"))
        shapes.append(Label((x + length * scale / 2, 64), "under test" if tested else "adjacent", 8))
        x += length * scale
    for name, mark in zip(("T1", "T2"), marks, strict=True):
        x = 70 + mark * scale
        shapes += (Line(((x, 18), (x, 56)), "accent", 2), Label((x, 9), name, 11, ink="accent", bold=True))
    return Diagram(WIDTH, 92, (*shapes, Label((WIDTH / 2, 83), words, 9)))
