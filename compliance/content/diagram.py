"""Drawings as data, so that the window and the PDF show the same picture, both as vectors.

Lengths are points on paper, x to the right and y downward. Inks are roles, not colours: the window
takes them from its theme, and the sheets print them in greys.
"""

from dataclasses import dataclass
from typing import Literal

Ink = Literal["ink", "faint", "paper", "shade", "accent", "good", "bad"]
Point = tuple[float, float]


@dataclass(frozen=True)
class Line:
    """A run of points; with `fill` or `closed`, a polygon."""

    points: tuple[Point, ...]
    ink: Ink | None = "ink"
    width: float = 1.0
    dashed: bool = False
    closed: bool = False
    fill: Ink | None = None


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius: float
    ink: Ink | None = "ink"
    width: float = 1.0
    dashed: bool = False
    fill: Ink | None = None


@dataclass(frozen=True)
class Label:
    """One line of plain text, centred in height on `at`, and turned anticlockwise by `angle` degrees."""

    at: Point
    text: str
    size: float = 9.0
    anchor: Literal["start", "middle", "end"] = "middle"
    ink: Ink = "ink"
    bold: bool = False
    angle: float = 0.0


@dataclass(frozen=True)
class Picture:
    """A PNG or JPEG, stretched over a box."""

    corner: Point
    width: float
    height: float
    data: bytes


Shape = Line | Circle | Label | Picture


@dataclass(frozen=True)
class Diagram:
    """Shapes on a canvas, which is scaled to fit. A sheet's text is about 520 points wide."""

    width: float
    height: float
    shapes: tuple[Shape, ...]
    # Shapes may run far off the canvas, and are cut at its edge.
    clipped: bool = False


def text_width(text: str, size: float) -> float:
    """Roughly, and on the generous side: enough to keep labels apart without loading a font."""
    return 0.56 * size * len(text)


def box(
    x: float, y: float, width: float, height: float, ink: Ink | None = "ink", fill: Ink | None = None
) -> Line:
    return Line(
        ((x, y), (x + width, y), (x + width, y + height), (x, y + height)), ink, closed=True, fill=fill
    )


def dimension(start: Point, end: Point, text: str) -> tuple[Shape, ...]:
    """A measured distance: a level or upright line with end ticks, and its figure."""
    (x0, y0), (x1, y1) = start, end
    upright = abs(y1 - y0) > abs(x1 - x0)
    dx, dy = (4, 0) if upright else (0, 4)
    ticks = (Line(((x - dx, y - dy), (x + dx, y + dy)), "accent") for x, y in (start, end))
    x, y = (x0 + x1) / 2, (y0 + y1) / 2
    label = (
        Label((x + 7, y), text, anchor="start", ink="accent")
        if upright
        else Label((x, y - 9), text, ink="accent")
    )
    return (Line((start, end), "accent"), *ticks, label)
