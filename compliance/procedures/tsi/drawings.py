"""Plans of the microphone positions. The unit's front is on the left, so its left side is below."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate

from compliance.diagram import Circle, Diagram, Label, Line, Point, Shape, box, dimension
from compliance.procedures.tsi import positions
from compliance.procedures.tsi.positions import MeshPoint, Spot
from compliance.procedures.tsi.unit import Unit

WIDTH = 520.0
# A longer unit is drawn in several strips, so that the positions can still be told apart.
_STRIP_METRES = 84.0
_STRIP_HEIGHT, _ASIDE = 124.0, 40.0


def _notice(text: str) -> Diagram:
    return Diagram(WIDTH, 40, (Label((WIDTH / 2, 20), text, 11),))


def _microphone(at: Point, name: str, below: bool, omitted: bool, due: bool) -> Iterator[Shape]:
    yield Circle(
        at, 4, "faint" if omitted else "ink", fill="paper" if omitted else "accent" if due else "ink"
    )
    if due:
        yield Circle(at, 8, "accent", 2)
    place = (at[0], at[1] + (15 if below else -15))
    yield Label(place, name, 11 if due else 8, ink="accent" if due else "ink", bold=due)


def _plan(
    unit: Unit, spots: Mapping[str, Spot], omitted: Collection[str], due: str | None, margin: float, key: str
) -> Diagram:
    """The whole unit or, while a position is `due`, the strip that has it."""
    edges = [0.0, *accumulate(positions.vehicle_lengths(unit) or [max(s.along for s in spots.values()) + 2])]
    whole = edges[-1] + 2 * margin
    count = min(8, math.ceil(whole / _STRIP_METRES)) if len(spots) > 14 else 1
    reach = whole / count
    scale = min((WIDTH - 40) / reach, 12.0)
    left = (WIDTH - scale * reach) / 2

    def strip_of(spot: Spot) -> int:
        return min(count - 1, max(0, int((spot.along + margin) // reach)))

    strips = [strip_of(spots[due])] if due and due in spots else list(range(count))
    shapes: list[Shape] = []
    for row, strip in enumerate(strips):
        first, y = strip * reach - margin, (row + 0.5) * _STRIP_HEIGHT
        shapes.append(Line(((0, y), (WIDTH, y)), "faint", dashed=True))
        for index in range(len(edges) - 1):
            start, end = max(edges[index], first), min(edges[index + 1], first + reach)
            if end > start:
                shapes.append(
                    box(left + (start - first) * scale, y - 10, (end - start) * scale, 20, fill="shade")
                )
        if strip == 0:
            shapes.append(Label((left + margin * scale + 3, y), "◄ Front", 8, "start"))
        for spot in (spot for spot in spots.values() if strip_of(spot) == strip):
            at = (left + (spot.along - first) * scale, y + spot.across / positions.DISTANCE * _ASIDE)
            if spot.id in positions.ENDS:
                end = 0 if spot.id[0] == "F" else edges[-1]
                shapes.append(Line(((left + (end - first) * scale, y), at), "faint", 0.6, dashed=True))
            shapes += _microphone(at, spot.id, spot.across > 0, spot.id in omitted, spot.id == due)
    height = len(strips) * _STRIP_HEIGHT
    return Diagram(WIDTH, height + 16, (*shapes, Label((WIDTH / 2, height + 8), key, 9)))


def mesh(unit: Unit, points: Sequence[MeshPoint], due: str | None = None) -> Diagram:
    if not (spots := positions.mesh_spots(unit, points)):
        return _notice("The mesh is drawn once the lengths, and a trailer's cabs, are known.")
    key = "● measured   ○ omitted.   7.5 m from the track's centre, 1.2 m above the rail."
    if any(name in positions.ENDS for name in spots):
        key += f" Ends: 7.5 m away, at {positions.end_angle(unit)}°."
    return _plan(unit, spots, {point.id for point in points if point.same_as}, due, 9, key)


def starting(unit: Unit, due: str | None = None) -> Diagram:
    if not (spots := positions.starting_spots(unit)):
        return _notice("The positions are drawn once the unit's length is known.")
    key = (
        "L1 and R1 are 10 m ahead of the front. All are 7.5 m from the track's centre, 1.2 m above the rail."
    )
    omitted = [name for name in spots if unit.symmetric and name[0] != (due or "L")[0]]
    return _plan(unit, spots, omitted, due, 14, key)


def cab(due: str | None = None) -> Diagram:
    """Eight positions round the driver's head, clockwise from straight ahead."""
    x, y, radius = WIDTH / 2, 88.0, 48.0
    shapes: list[Shape] = [
        box(x - 130, 16, 260, 146),
        Label((x, 7), "Windscreen", 9),
        Circle((x, y), radius, "faint", dashed=True),
        Circle((x, y), 13, fill="shade"),
        Label((x, y), "Head", 8),
        Label((x + 140, y - 14), "Level with the seated", 9, "start"),
        Label((x + 140, y), "driver's ears, 25 ± 2.5 cm", 9, "start"),
        Label((x + 140, y + 14), "from the head's centre", 9, "start"),
    ]
    for index in range(8):
        across, up = math.sin(index * math.pi / 4), math.cos(index * math.pi / 4)
        at, now = (x + radius * across, y - radius * up), due == str(index + 1)
        shapes.append(Circle(at, 4, fill="accent" if now else "ink"))
        shapes += [Circle(at, 8, "accent", 2)] if now else []
        place = (x + (radius + 16) * across, y - (radius + 16) * up)
        shapes.append(
            Label(place, str(index + 1), 12 if now else 9, ink="accent" if now else "ink", bold=now)
        )
    return Diagram(WIDTH, 166, tuple(shapes))


def site() -> Diagram:
    """The free field round an outdoor position."""
    x, y, metre = WIDTH / 2, 26.0, 9.0
    microphone = (x, y + 7.5 * metre)
    triangle = ((x - 15 * metre, y), (x + 15 * metre, y), microphone)
    shapes = (
        Line(triangle, "faint", dashed=True, closed=True, fill="shade"),
        *(Line(((40, y + side), (WIDTH - 40, y + side)), width=1.5) for side in (-5, 5)),
        Label((x, y - 15), "Keep this triangle clear, 15 m along the track each way"),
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
