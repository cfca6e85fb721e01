"""Long rows and typed levels of which only part counts. Their sound may have come in either part."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import History, Span
from compliance.procedures.fra.general.figures import Figures, figures_of
from compliance.procedures.fra.general.levels import Piece

# Times typed in whole seconds can miss a row's edge by this much.
SLACK = 1.0
# The level that stands for silence, in dB.
_SILENT = -200.0
# Bounds that are nearer than this to their figure, in dB, are lost in its rounding.
_UNSEEN = 0.05


@dataclass(frozen=True)
class CutRow:
    # What the figures hold of it.
    span: Span
    # The seconds of the whole row, and the share of `span` that no exclusion or tone covers.
    length: float
    clear: float
    # Of one typed level: its Leq before any of its time went to a log.
    leq: float | None = None


def cut_rows(pieces: Sequence[Piece], span: Span, holes: spans.Spans) -> list[CutRow]:
    """The rows that reach outside `span` or into `holes`. A momentary level has no parts."""
    found = []
    for piece in pieces:
        origin, typed = piece.origin, piece.origin.source.origin == "typed"
        if (origin.leq is None and origin.maximum is None) or piece.interval <= SLACK:
            continue
        rows = piece.rows.window(*span)
        ends, whole = rows.start + rows.duration, origin.start.searchsorted(rows.start + 1e-3) - 1
        first, last = origin.start[whole], origin.start[whole] + origin.duration[whole]
        outside = np.maximum(span[0] - first, 0) + np.maximum(last - span[1], 0)
        # An exclusion over a typed level already makes that reading a bound.
        own = holes[:0] if typed else holes
        lost = spans.seconds_before(own, ends) - spans.seconds_before(own, rows.start)
        for i in np.flatnonzero(outside + lost > SLACK).tolist():
            leq = float(origin.leq[0]) if typed and origin.leq is not None else None
            clear = max(1 - float(lost[i] / rows.duration[i]), 1e-6)
            found.append(CutRow((rows.start.item(i), ends.item(i)), float(last[i] - first[i]), clear, leq))
    return found


def extremes(rows: History, cut: Sequence[CutRow]) -> tuple[History, History] | None:
    """`rows` with none of the cut rows' sound in the time that counts, and with all of it."""
    held = [(i, each) for each in cut for i in rows.starting_in(each.span)]
    if not held:
        return None
    assert rows.level is not None and rows.maximum is not None and rows.leq is not None
    places, duration = [i for i, _ in held], rows.duration.copy()
    level, leq = rows.level.copy(), rows.leq.copy()
    for i, each in held:
        duration[i] *= each.clear
        leq[i] = (leq[i] if each.leq is None else each.leq) + decibels(each.length / float(duration[i]))
    level[places] = rows.maximum[places]
    quiet = [column.copy() for column in (rows.level, rows.maximum, rows.leq)]
    for column in quiet:
        column[places] = np.where(np.isnan(column[places]), np.nan, _SILENT)
    return (
        replace(rows, duration=duration, level=quiet[0], maximum=quiet[1], leq=quiet[2]),
        replace(rows, duration=duration, level=level, leq=leq),
    )


def between(value: float, least: float | None, most: float | None) -> tuple[float, float] | None:
    """A figure's bounds from its two extremes. None where they would not show."""
    least = -math.inf if least is None or least < _SILENT / 2 else min(least, value)
    most = math.inf if most is None else max(most, value)
    return (least, most) if max(value - least, most - value) >= _UNSEEN else None


def bound(figures: Figures, rows: History, cut: Sequence[CutRow]) -> Figures:
    """Give `figures`, which are of `rows`, the bounds that the cut rows leave."""
    if both := extremes(rows, cut):
        least, most = (figures_of(each, (), figures.weighting).values for each in both)
        for key in figures.values.keys() & least.keys():
            if found := between(figures.values[key], least[key], most[key]):
                figures.bounds[key] = found
        if "lmax" in figures.bounds:
            figures.peak_time = None
    return figures
