"""Charts as diagrams, so that the window and the PDF draw them alike. Series differ in shape, not colour."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from compliance.content.blocks import Chart, Series
from compliance.content.diagram import Circle, Diagram, Ink, Label, Line, Point, Shape, box, text_width

WIDTH = 520.0
SMALL = 7.5
Ticks = Sequence[tuple[float, str]]
Numbers = NDArray[np.float64]
_FILLS: tuple[Ink, ...] = ("faint", "paper", "ink", "shade")
_PENS: tuple[tuple[Ink, float], ...] = (("ink", 1.0), ("faint", 2.2), ("accent", 2.0), ("faint", 0.8))


@dataclass(frozen=True)
class Axes:
    """A box on the canvas, and the values at its edges."""

    left: float
    top: float
    right: float
    bottom: float
    across: tuple[float, float]
    up: tuple[float, float]

    def x(self, value: float) -> float:
        return float(np.interp(value, self.across, (self.left, self.right)))

    def y(self, value: float) -> float:
        return float(np.interp(value, self.up, (self.bottom, self.top)))

    def points(self, x: ArrayLike, y: ArrayLike) -> tuple[Point, ...]:
        """Values beyond the box are held at its edge."""
        xs = np.interp(np.asarray(x, float), self.across, (self.left, self.right)).round(2)
        ys = np.interp(np.asarray(y, float), self.up, (self.bottom, self.top)).round(2)
        return tuple(zip(xs.tolist(), ys.tolist(), strict=True))

    def band(self, start: float, end: float, fill: Ink = "shade") -> Line:
        left = self.x(start)
        return box(left, self.top, max(0.6, self.x(end) - left), self.bottom - self.top, None, fill)

    def frame(self, x_ticks: Ticks, y_ticks: Ticks) -> Iterator[Shape]:
        """The box, its rules and their figures, thinned out evenly where they would touch."""
        for value, words in y_ticks:
            y = self.y(value)
            yield Line(((self.left, y), (self.right, y)), "faint", 0.25)
            yield Label((self.left - 4, y), words, SMALL, "end")
        ticks = [(self.x(value), text_width(words, SMALL) / 2, words) for value, words in sorted(x_ticks)]
        yield from (Line(((x, self.bottom), (x, self.bottom + 3)), width=0.5) for x, _, _ in ticks)
        for stride in range(1, len(ticks) + 1):
            if all(a[0] + a[1] < b[0] - b[1] for a, b in pairwise(ticks[::stride])):
                for x, half, words in ticks[::stride]:
                    yield Label((min(x, WIDTH - half), self.bottom + 9), words, SMALL)
                break
        yield box(self.left, self.top, self.right - self.left, self.bottom - self.top)


def round_ticks(low: float, high: float, most: int = 7, finest: float = 0) -> list[tuple[float, str]]:
    """Round numbers, from the last at or under `low` to the first at or over `high`."""
    if high - low < 1e-9 * max(1, abs(high)):
        low, high = low - max(1, abs(low) / 100), high + max(1, abs(high) / 100)
    rough = max(finest, (high - low) / most)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough * 0.999)
    steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    return [(n * step, f"{n * step:.10g}") for n in steps]


def thinned(x: Numbers, y: Numbers, columns: int = 900) -> tuple[Numbers, Numbers]:
    """The lowest and highest of each column, so that no peak is lost. `x` must ascend."""
    if len(x) <= 2 * columns:
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], columns, endpoint=False)))
    extremes = np.column_stack((np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)))
    return np.repeat(x[starts], 2), extremes.ravel()


def marker(at: Point, style: int, radius: float = 2.2) -> Shape:
    (x, y), r = at, radius
    fill: Ink = "paper" if style % 2 else "ink"
    if style % 6 < 2:
        return Circle(at, r, width=0.7, fill=fill)
    corners = (
        ((-r, -r), (r, -r), (r, r), (-r, r))
        if style % 6 < 4
        else ((0, -1.3 * r), (1.2 * r, r), (-1.2 * r, r))
    )
    return Line(tuple((x + dx, y + dy) for dx, dy in corners), width=0.7, fill=fill)


def _stroke(points: tuple[Point, ...], series: Series, style: int) -> Shape:
    ink, width = _PENS[style % len(_PENS)]
    if len(points) == 1:
        return Circle(points[0], 1.5, None, fill=ink)
    return Line(points, ink, width, dashed=series.style == "dashed")


def _bar(corners: tuple[Point, ...], style: int) -> list[Shape]:
    """The palest grey prints much like white, so it is ruled."""
    fill, (xs, ys) = _FILLS[style % len(_FILLS)], zip(*corners, strict=True)
    rules = np.arange(max(ys) - 2.7, min(ys), -2.7).tolist() if fill == "shade" else []
    ruled = (Line(((min(xs), y), (max(xs), y)), width=0.4) for y in rules)
    return [Line(corners, width=0.4, fill=fill), *ruled]


def _key(series: Series, style: int, x: float, y: float) -> list[Shape]:
    if series.style == "points":
        return [marker((x + 9, y), style)]
    if series.style == "bars":
        return _bar(box(x + 4, y - 4, 10, 8).points, style)
    return [_stroke(((x, y), (x + 18, y)), series, style)]


def _values(series: Series, log_y: bool) -> tuple[Numbers, Numbers]:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if log_y:
        y = np.log10(np.where(y > 0, y, np.nan))
    return x, np.where(np.isfinite(x) & np.isfinite(y), y, np.nan)


def _trace(axes: Axes, series: Series, style: int, x: Numbers, y: Numbers) -> Iterator[Shape]:
    known = np.flatnonzero(~np.isnan(y))
    if series.style == "points":
        yield from (marker(point, style) for point in dict.fromkeys(axes.points(x[known], y[known])))
        return
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if len(run):
            ascending = (np.diff(x[run]) >= 0).all()
            yield _stroke(
                axes.points(*(thinned(x[run], y[run]) if ascending else (x[run], y[run]))), series, style
            )


def _grain(values: Numbers) -> float:
    """Counts and numbered things have no ticks between whole numbers."""
    return float((values == values.round()).all())


def chart_diagram(chart: Chart) -> Diagram:
    data = [_values(series, chart.log_y) for series in chart.series]
    xs = np.concatenate([[at for at, _ in chart.x_ticks], *(x[~np.isnan(y)] for x, y in data)])
    ys = np.concatenate([[], *(y[~np.isnan(y)] for _, y in data)])
    if not len(ys):
        return Diagram(
            WIDTH, 30, (box(0, 0, WIDTH, 30, "faint"), Label((WIDTH / 2, 15), "Nothing to plot yet"))
        )
    bars = [index for index, series in enumerate(chart.series) if series.style == "bars"]
    places = np.unique(np.concatenate([[], *(data[index][0] for index in bars)]))
    pitch = float(np.diff(places).min()) if len(places) > 1 else 1.0

    if chart.log_y:
        decades = range(math.floor(ys.min()), math.floor(ys.max()) + 2)
        y_ticks = [(float(decade), f"{10.0**decade:g}") for decade in decades]
    else:
        # Bars of counts stand on zero. Decibels have no zero to stand on.
        floor = ys.min() if not bars else ys.min() - 5 if "dB" in chart.y_label else min(0, ys.min())
        y_ticks = round_ticks(
            floor, ys.max() + 0.03 * (ys.max() - floor), max(3, int(chart.height / 28)), _grain(ys)
        )
    margin = pitch * 0.6 if bars else (np.ptp(xs) * 0.02 or 1.0)
    across = (float(xs.min() - margin), float(xs.max() + margin))
    x_ticks = chart.x_ticks or [
        tick for tick in round_ticks(*across, 10, _grain(xs)) if across[0] <= tick[0] <= across[1]
    ]
    left = 20 + max(text_width(words, SMALL) for _, words in y_ticks)
    axes = Axes(left, 6, WIDTH - 8, chart.height - 28, across, (y_ticks[0][0], y_ticks[-1][0]))

    shapes: list[Shape] = [
        axes.band(*span) for span in chart.shaded if span[1] > across[0] and span[0] < across[1]
    ]
    shapes += axes.frame(x_ticks, y_ticks)
    shapes.append(Label(((axes.left + axes.right) / 2, chart.height - 7), chart.x_label, 8))
    shapes.append(Label((6, (axes.top + axes.bottom) / 2), chart.y_label, 8, angle=90))
    styles = [
        [s.style for s in chart.series[:i]].count(series.style) for i, series in enumerate(chart.series)
    ]
    for index in bars:
        wide = pitch * 0.8 / len(bars)
        for x, y in zip(*data[index], strict=True):
            if not math.isnan(y):
                start = x - pitch * 0.4 + styles[index] * wide
                corners = axes.points((start, start, start + wide, start + wide), (0, y, y, 0))
                shapes += _bar(corners, styles[index])
    key_x, key_y = axes.left, chart.height + 7
    for series, style, values in zip(chart.series, styles, data, strict=True):
        if series.style != "bars":
            shapes += _trace(axes, series, style, *values)
        if series.label and len(chart.series) > 1:
            wide = 32 + text_width(series.label, SMALL)
            if key_x + wide > WIDTH and key_x > axes.left:
                key_x, key_y = axes.left, key_y + 11
            shapes += [
                *_key(series, style, key_x, key_y),
                Label((key_x + 22, key_y), series.label, SMALL, "start"),
            ]
            key_x += wide
    return Diagram(WIDTH, key_y + 7 if key_x > axes.left else chart.height, tuple(shapes))
