"""The tally grid of an L90 run, with its three ranks ringed (FRA handbook 4.2.4, figures 9 and 16)."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import percentile_rank, rounded
from compliance.content.blocks import Block, Figure, Heading, Sheet, Text
from compliance.content.diagram import Circle, Diagram, Label, Line, Point, Shape, box
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import forms

TITLE = "Receiving property noise measurement data log sheet"
LEFT, CELL, COLUMNS = 62.0, 11.0, 30
_TOP, _RIGHT = 14.0, LEFT + COLUMNS * CELL
_MOST_ROWS = 44


def grid(levels: Sequence[str], columns: int = COLUMNS, per_box: int = 1, high: float = CELL) -> list[Shape]:
    """Empty boxes: a row for each of `levels` from the top down, with every fifth column numbered."""
    bottom, wide = _TOP + high * len(levels), (_RIGHT - LEFT) / columns
    shapes: list[Shape] = [Label((LEFT - 5, 6), "dB(A)", 7.5, "end", bold=True)]
    for row, words in enumerate(levels):
        y = _TOP + row * high
        shapes += [
            Line(((0, y), (_RIGHT + 36, y)), "faint", 0.3),
            Label((LEFT - 5, y + high / 2), words, 7.5, "end"),
        ]
    for column in range(1, columns + 1):
        x = LEFT + column * wide
        shapes.append(Line(((x, _TOP), (x, bottom)), "faint", 0.3 if column % 5 else 0.9))
        if column % (10 if columns > 50 else 5) == 0:
            shapes.append(Label((x - wide / 2, bottom + 7), str(column * per_box), 7.5))
    return [
        *shapes,
        Label((_RIGHT + 33, 6), "Count", 7.5, "end", bold=True),
        Label(((LEFT + _RIGHT) / 2, 6), "Readings at each level", 7.5, bold=True),
        box(0, _TOP, _RIGHT + 36, bottom - _TOP),
        box(LEFT, _TOP, _RIGHT - LEFT, bottom - _TOP),
    ]


def ordinal(number: int) -> str:
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def ranks(count: int) -> list[tuple[str, int, str]]:
    """Each statistic's name, its place in the ascending list, and that place in words."""
    l10, l90, l99 = (percentile_rank(percent, count) for percent in (10, 90, 99))
    return [
        ("L10", l10, f"{ordinal(count - l10)} highest"),
        ("L90", l90, f"{ordinal(l90 + 1)} lowest"),
        ("L99", l99, f"{ordinal(l99 + 1)} lowest"),
    ]


def _diagram(ascending: NDArray[np.float64]) -> tuple[Diagram, int]:
    """The filled grid, and how many readings a box stands for."""
    tenths = np.floor(ascending * 10 + 0.5 + 1e-6).astype(int)
    whole = not (tenths % 10).any()
    steps = (10, 20, 50) if whole else (1, 2, 5, 10, 20, 50)
    most = _MOST_ROWS if whole else 24
    step = next((step for step in steps if tenths[-1] // step - tenths[0] // step < most), 100)
    rows, lowest = tenths // step - tenths[0] // step, tenths[0] // step
    counts = np.bincount(rows)
    columns = next((columns for columns in (COLUMNS, 50, 100) if counts.max() <= columns), COLUMNS)
    per_box = next(n * 10**e for e in range(9) for n in (1, 2, 5) if n * 10**e * columns >= counts.max())
    wide, grain, decimals = (_RIGHT - LEFT) / columns, 10 if whole else 1, 0 if whole else 1

    def words(row: int) -> str:
        ends = dict.fromkeys(((lowest + row) * step, (lowest + row + 1) * step - grain))
        return " to ".join(f"{end / 10:.{decimals}f}" for end in ends)

    def middle(row: int, column: int) -> Point:
        return LEFT + (column + 0.5) * wide, _TOP + (len(counts) - row - 0.5) * CELL

    shapes = grid([words(row) for row in reversed(range(len(counts)))], columns, per_box)
    for row, count in enumerate(counts.tolist()):
        shapes += [
            Label(middle(row, column), "×", min(8, wide * 1.7))
            for column in range(math.ceil(count / per_box))
        ]
        shapes.append(Label((_RIGHT + 33, middle(row, 0)[1]), str(count or ""), 7.5, "end"))
    taken = 0.0
    for name, rank, _ in ranks(len(ascending)):
        row = int(rows[rank])
        at = middle(row, (rank - int(counts[:row].sum())) // per_box)
        taken = max(at[1], taken + 10)
        shapes.append(Circle(at, 5.6, width=1.4))
        shapes.append(
            Label((_RIGHT + 41, taken), f"◄ {name} {rounded(ascending[rank]):.1f}", 8.5, "start", bold=True)
        )
    return Diagram(520, max(taken + 6, _TOP + CELL * len(counts) + 13), tuple(shapes)), per_box


def _run(inspection: AnyInspection, reading: Reading[Any]) -> Iterator[Block]:
    series = reading.series
    if series is None or not (column := reading.setting.column(series)):
        return
    ascending = np.sort(np.round(series.values(column) - reading.drift, 3))
    diagram, per_box = _diagram(ascending)
    start, end = map(inspection.clock, (reading.start, reading.end))
    notes = [
        f"{len(ascending):,} readings in {units.spoken(reading.measured)}.",
        *([f"Each cross stands for up to {per_box} readings."] if per_box > 1 else []),
        "Ringed: " + "; ".join(f"{name}, the {place}" for name, _, place in ranks(len(ascending))) + ".",
        *([f"Levels are before the drift correction of {reading.drift:+.2f} dB."] if reading.drift else []),
        *(f"NOT USED: {problem.reason}." for problem in reading.problems),
    ]
    yield Heading(f"{reading.entry.name}, {start} to {end}")
    yield Figure(diagram, " ".join(notes))


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    readings = [reading for reading in evaluation.readings.values() if reading.setting.metric == "l90"]
    readings.sort(key=lambda reading: (reading.entry.kind != "event", reading.start))
    runs = [block for reading in readings for block in _run(inspection, reading)]
    head = [forms.opening(inspection), forms.site(inspection), *forms.instruments_of(inspection)]
    rule = Text("Statistical levels are found by rank, and never interpolated.")
    return [Sheet(TITLE, [*head, rule, *runs], place="top")] if runs else []
