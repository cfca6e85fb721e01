"""Plane geometry for the sketch. A point is a complex number, so that turning is multiplying."""

import cmath
from collections.abc import Iterator, Sequence
from itertools import pairwise

from compliance.record.sketch.model import Item

# A point, a run of points, or a convex outline that ends where it began.
Path = Sequence[complex]


def points(item: Item) -> list[complex]:
    return [complex(*point) for point in item.points]


def centre(item: Item) -> complex:
    return sum(points(item)) / len(item.points)


def direction(start: complex, end: complex) -> complex:
    """Of length one; to the right where the two are the same."""
    return (end - start) / abs(end - start) if abs(end - start) > 1e-9 else 1


def outline(item: Item) -> Path:
    if item.nature.form != "box":
        return points(item)
    start, end = points(item)
    half = direction(start, end) * 0.5j * (item.width or 0)
    return [start - half, end - half, end + half, start + half, start - half]


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def _edges(path: Path) -> list[tuple[complex, complex]]:
    return list(pairwise(path)) or [(path[0], path[0])]


def inside(point: complex, path: Path) -> bool:
    if len(path) < 4 or path[0] != path[-1]:
        return False
    sides = [_cross(end - start, point - start) for start, end in pairwise(path) if start != end]
    return bool(sides) and (min(sides) > 0 or max(sides) < 0)


def nearest(point: complex, path: Path) -> complex:
    """The point of the line or outline that is nearest."""

    def foot(start: complex, end: complex) -> complex:
        along = direction(start, end)
        return start + along * min(max(((point - start) / along).real, 0), abs(end - start))

    return min((foot(*edge) for edge in _edges(path)), key=lambda found: abs(found - point))


def _meet(a: complex, b: complex, c: complex, d: complex) -> bool:
    return _cross(b - a, c - a) * _cross(b - a, d - a) < 0 and _cross(d - c, a - c) * _cross(d - c, b - c) < 0


def apart(one: Path, other: Path) -> float:
    """The least distance between two shapes: nothing if they cross, or one lies inside the other."""
    if inside(one[0], other) or inside(other[0], one):
        return 0.0
    if any(_meet(*a, *b) for a in _edges(one) for b in _edges(other)):
        return 0.0
    pairs = [(point, other) for point in one] + [(point, one) for point in other]
    return min(abs(point - nearest(point, path)) for point, path in pairs)


def ahead(path: Path, origin: complex, facing: complex) -> Iterator[Path]:
    """The pieces of a line or outline that lie in front of someone at `origin`."""
    for start, end in _edges(path):
        a, b = ((start - origin) / facing).real, ((end - origin) / facing).real
        if a >= 0 or b >= 0:
            crossing = start + (end - start) * a / (a - b) if min(a, b) < 0 else start
            yield [start if a >= 0 else crossing, end if b >= 0 else crossing]


def widened(path: Path, radius: float) -> Path:
    """The outline of everything within `radius` of a convex shape."""
    turns = [cmath.rect(1, (step + 0.5) * cmath.tau / 96) for step in range(96)]
    rim = [max(path, key=lambda point: (point / turn).real) + turn * radius for turn in turns]
    return [*rim, rim[0]]
