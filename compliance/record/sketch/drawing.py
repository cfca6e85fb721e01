"""A sketch as a diagram: the same drawing on the touch canvas and on the sheet."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from compliance.content.diagram import (
    Circle,
    Diagram,
    Ink,
    Label,
    Line,
    Picture,
    Point,
    Shape,
    box,
    text_width,
)
from compliance.errors import BadInput
from compliance.parsing.units import FOOT
from compliance.record import photos
from compliance.record.evidence import Attachment
from compliance.record.sketch import moves, rules
from compliance.record.sketch.geometry import Path, apart, centre, direction, outline, points
from compliance.record.sketch.model import Item, Sketch

LONGEST_NAME = 32


def xy(point: complex) -> Point:
    return round(point.real, 2), round(point.imag, 2)


@dataclass(frozen=True)
class View:
    """The part of the site in sight: the place at its middle, points to the metre, and its size in points."""

    middle: complex
    scale: float
    size: complex

    @classmethod
    def fitting(cls, sketch: Sketch, size: complex) -> View:
        places = [point for item in sketch.items for point in outline(item)]
        places += [point for zone in rules.zones(sketch) for point in zone.rim]
        if picture := sketch.backdrop:
            places += [
                complex(*picture.corner) + part for part in (0, complex(picture.width, picture.height))
            ]
        xs, ys = [place.real for place in places] or [0], [place.imag for place in places] or [0]
        across, down = max(max(xs) - min(xs), 40), max(max(ys) - min(ys), 20)
        scale = min(max(size.real - 70, 10) / across, max(size.imag - 56, 10) / down)
        return cls(complex(max(xs) + min(xs), max(ys) + min(ys)) / 2, scale, size)

    def on_page(self, place: complex) -> complex:
        return (place - self.middle) * self.scale + self.size / 2

    def on_site(self, point: complex) -> complex:
        return (point - self.size / 2) / self.scale + self.middle

    def line(self, path: Path) -> tuple[Point, ...]:
        return tuple(xy(self.on_page(place)) for place in path)

    def free_place(self, sketch: Sketch) -> complex:
        """Near the middle of the view, and clear of what is drawn if that can be."""
        quarter = self.size / 4 / self.scale
        places = [
            self.middle + complex(x * quarter.real, y * quarter.imag) for y in (0, 1, -1) for x in (0, 1, -1)
        ]
        shapes = [outline(item) for item in sketch.items]
        return max(
            places, key=lambda place: min([70 / self.scale, *(apart([place], shape) for shape in shapes)])
        )

    def shows(self, point: complex) -> bool:
        return 0 <= point.real <= self.size.real and 0 <= point.imag <= self.size.imag


class _Lettering:
    """Puts each label at the first of its places where it covers nothing already there."""

    def __init__(self, view: View, size: float) -> None:
        self.view, self.size = view, size
        self.shapes: list[Shape] = []
        self._taken: list[tuple[complex, complex]] = []

    def reserve(self, middle: complex, half: complex) -> None:
        self._taken.append((middle, half))

    def _covers(self, middle: complex, half: complex) -> int:
        return sum(
            abs((middle - other).real) < (half + its).real and abs((middle - other).imag) < (half + its).imag
            for other, its in self._taken
        )

    def put(
        self, text: str, near: Sequence[complex], gap: float, ink: Ink = "ink", bold: bool = False
    ) -> None:
        """Beside one of the points `near` by `gap`, or on it if that is 0."""
        text = " ".join(text[:200].split())
        text = text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 1]}…"
        half = complex(text_width(text, self.size) * (0.5 if bold else 0.46) + 2, self.size * 0.62)
        sides = [-1j, 1j, 1, -1, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j, -2.4j, 2.4j]
        tried = [
            point + complex(side.real * (gap + half.real), side.imag * (gap + half.imag))
            for side in map(complex, sides if gap else [0, *sides])
            for point in near
            if self.view.shows(point)
        ]
        if fitting := [at for at in tried if self.view.shows(at - half) and self.view.shows(at + half)]:
            at = min(fitting, key=lambda at: self._covers(at, half))
            self.reserve(at, half)
            self.shapes.append(box(*xy(at - half), *xy(half * 2), None, "paper"))
            self.shapes.append(Label(xy(at), text, self.size, ink=ink, bold=bold))


def _in_sight(view: View, start: complex, end: complex) -> tuple[float, float]:
    """How far along a stretch on the page the part that can be in sight begins and ends."""
    middle = ((view.size / 2 - start) / direction(start, end)).real
    return max(0.0, middle - abs(view.size) / 2), min(abs(end - start), middle + abs(view.size) / 2)


def _ticks(view: View, path: Path, pitch: float, reach: tuple[float, float], ink: Ink) -> Iterator[Shape]:
    for start, end in pairwise(map(view.on_page, path)):
        along, (low, high) = direction(start, end), _in_sight(view, start, end)
        for step in range(math.ceil(low / pitch), math.floor(high / pitch) + 1):
            yield Line(tuple(xy(start + along * complex(step * pitch, side)) for side in reach), ink, 0.7)


def _rails(view: View, path: Path, half: float, ink: Ink, width: float) -> Iterator[Shape]:
    stretches = list(pairwise(map(view.on_page, path)))
    for side in (half * 1j, half * -1j):
        yield Line(tuple(xy(end + direction(*ends) * side) for ends in stretches for end in ends), ink, width)


def _symbol(view: View, item: Item, ink: Ink, size: float) -> Iterator[Shape]:
    path, at, r = outline(item), view.on_page(centre(item)), size * 0.6
    match item.kind:
        case "microphone":
            yield Circle(xy(at), r, ink, 1.4, fill="paper")
            yield Circle(xy(at), r * 0.5, None, fill="accent")
        case "source" | "other-source":
            star = (at + cmath.rect(r * (1.4 - 0.7 * (n % 2)), n * math.pi / 8) for n in range(16))
            yield Line(tuple(map(xy, star)), ink, fill=ink if item.kind == "source" else "paper")
        case "track":
            half = max(1.6, 0.72 * view.scale)
            yield from _ticks(view, path, max(7, half * 1.6), (-half * 1.9, half * 1.9), "faint")
            yield from _rails(view, path, half, ink, 0.9)
        case "road":
            yield from _rails(view, path, max(4, 3.5 * view.scale), ink, 0.8)
            yield Line(view.line(path), "faint", 0.8, dashed=True)
        case "barrier" | "noise-barrier":
            yield Line(view.line(path), ink, 3)
            yield from _ticks(view, path, 7, (0, 5), ink) if item.kind == "noise-barrier" else ()
        case "fence":
            yield Line(view.line(path), ink, 0.9, dashed=True)
        case "ruler":
            yield Line(view.line(path), "accent", 1.2)
            yield from (Circle(end, 2.2, None, fill="accent") for end in view.line(path))
        case "label":
            pass
        case _:
            yield Line(view.line(path[:4]), ink, 1.2, fill="faint" if item.kind == "vehicle" else "shade")
            if item.kind in ("house", "farm-home"):
                yield Line(view.line(points(item)), ink, 0.5)


def _along(view: View, item: Item) -> list[complex]:
    """Places for the name of a run, on the parts of it that are in sight."""
    places = []
    for start, end in pairwise(map(view.on_page, points(item))):
        low, high = _in_sight(view, start, end)
        shares = (0.5, 0.3, 0.7) if item.kind == "ruler" else (0.15, 0.85, 0.3, 0.7, 0.5)
        places += [start + direction(start, end) * (low + (high - low) * share) for share in shares]
    return places


def _name(lettering: _Lettering, sketch: Sketch, item: Item, name: str, faulty: bool) -> None:
    view, size = lettering.view, lettering.size
    near, gap = [view.on_page(centre(item))], size
    if item.kind == "label":
        gap = 0
    elif item.nature.form == "run":
        half = {"track": 1.4, "road": 3.5}.get(item.kind, 0) * view.scale
        near, gap = _along(view, item), max(4, half + 1)
    elif item.nature.form == "box":
        gap = max(abs((view.on_page(corner) - near[0]).imag) for corner in outline(item)) + 2
    if item.kind == "ruler":
        name = f"{sketch.length(moves.run_length(item))} {item.label}"
    bold = faulty or item.kind == "microphone"
    lettering.put(f"⚠ {name}" if faulty else name, near, gap, "bad" if faulty else "ink", bold)


def _north(sketch: Sketch, lettering: _Lettering) -> Iterator[Shape]:
    size = lettering.size
    at = complex(lettering.view.size.real - size * 3.2, size * 3.2)
    lettering.reserve(at, (1 + 1j) * size * 2.8)
    yield Circle(xy(at), size * 2.7, "faint", 0.6, fill="paper")
    if sketch.north is None:
        yield from (
            Label(xy(at + 0.55j * size * row), words, size * 0.9)
            for row, words in ((-1, "North"), (1, "not set"))
        )
        return
    up = cmath.rect(size, math.radians(sketch.north - 90))
    yield Line(tuple(xy(at + up * corner) for corner in (1.1, -1.9 + 0.8j, -1.2, -1.9 - 0.8j)), fill="ink")
    yield Label(xy(at + up * 1.85), "N", size, bold=True)


def _scale_bar(sketch: Sketch, lettering: _Lettering) -> Iterator[Shape]:
    view, size, unit = lettering.view, lettering.size, 1 if sketch.metric else FOOT
    most = view.size.real / 5 / view.scale / unit
    decade = 10.0 ** math.floor(math.log10(most))
    metres = unit * next(decade * factor for factor in (5, 2, 1) if decade * factor <= most * 1.001)
    words, wide, y = sketch.length(metres), metres * view.scale, view.size.imag - size * 1.3
    half = complex(wide + 14 + text_width(words, size), size * 1.6) / 2
    lettering.reserve(complex(4 + half.real, y), half)
    yield box(4, y - half.imag, 2 * half.real, 2 * half.imag, None, "paper")
    yield from (box(8, y - 2, wide, 4), box(8, y - 2, wide / 2, 4, fill="ink"))
    yield Label((wide + 14, y), words, size, "start")


def _backdrop(sketch: Sketch, view: View, attachments: Sequence[Attachment]) -> Iterator[Shape]:
    for attachment in attachments:
        if (picture := sketch.backdrop) and attachment.id == picture.attachment:
            with suppress(BadInput):
                corner, data = (
                    view.on_page(complex(*picture.corner)),
                    photos.upright(attachment.data, 2400).data,
                )
                yield Picture(xy(corner), picture.width * view.scale, picture.height * view.scale, data)


def draw(sketch: Sketch, view: View, attachments: Sequence[Attachment] = (), size: float = 8) -> Diagram:
    """`size` is that of the lettering."""
    lettering, names = _Lettering(view, size), sketch.names()
    furniture = [*_north(sketch, lettering), *_scale_bar(sketch, lettering)]
    faulty = {breach.item for breach in rules.breaches(sketch)}
    shapes, zones = list(_backdrop(sketch, view, attachments)), rules.zones(sketch)
    for zone in zones:
        # The pale line under the dashes keeps them visible on a picture.
        shapes.append(Line(view.line(zone.rim), "paper", 2.5, closed=True))
        shapes.append(
            Line(view.line(zone.rim), "good", 1.2 if zone.radius else 0.6, dashed=True, closed=True)
        )

    order = sorted(
        range(len(names)), key=lambda index: ("run", "box", "spot").index(sketch.items[index].nature.form)
    )
    measured = [d for d in rules.distances(sketch) if d.metres * view.scale > size * 2.5]
    sources = [d for d in measured if sketch.items[d.item].nature.role == "source"]
    ways = sorted((d for d in measured if sketch.items[d.item].nature.role == "way"), key=lambda d: d.metres)
    drawn = [*sources, *(d for d in ways[:1] if all(abs(d.end - s.end) * view.scale > size for s in sources))]
    shapes += [Line(view.line((d.start, d.end)), "accent", 0.7) for d in drawn]
    for index in order:
        item = sketch.items[index]
        if sketch.backdrop is not None and item.nature.form == "run":
            shapes.append(
                Line(view.line(outline(item)), "paper", max(5, 3 * view.scale * (item.kind == "track")))
            )
        shapes += _symbol(view, item, "bad" if index in faulty else "ink", size)
        if item.nature.form != "run" and item.kind != "label":
            at = view.on_page(centre(item))
            reach = [view.on_page(corner) - at for corner in outline(item)] + [(1 + 1j) * size * 0.8]
            lettering.reserve(at, complex(max(abs(r.real) for r in reach), max(abs(r.imag) for r in reach)))
    for d in drawn:
        places = [view.on_page(d.start + (d.end - d.start) * share) for share in (0.55, 0.7, 0.4, 0.8)]
        lettering.put(sketch.length(d.metres), places, 0, "accent", bold=True)
    for index in reversed(order):
        _name(lettering, sketch, sketch.items[index], names[index], index in faulty)
    for zone in zones[:1]:
        rim = sorted(map(view.on_page, zone.rim), key=lambda point: -point.imag - 0.8 * point.real)
        words = f"Clear zone, {sketch.length(zone.radius)}"
        outside = complex(text_width(words, size) / 2, size / 2)
        lettering.put(words, [point + outside for point in rim[::6]], 0, "good")
    frame = box(0.5, 0.5, view.size.real - 1, view.size.imag - 1, "faint")
    return Diagram(
        view.size.real, view.size.imag, (*shapes, *lettering.shapes, *furniture, frame), clipped=True
    )
