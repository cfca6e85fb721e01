"""The search for the loudest 480 minutes of a record."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from compliance.acoustics.decibels import decibels, energy
from compliance.acoustics.history import History, Span
from compliance.procedures.fra.sleeping_quarters.fields import EIGHT_HOURS, SETTING


@dataclass(frozen=True)
class LoudestPeriod:
    """The 480 minutes on the clock that hold the most energy."""

    span: Span
    # The mean of what remains in them after gaps and exclusions, and how many seconds that is.
    level: float
    counted: float


def loudest_eight_hours(rows: History) -> LoudestPeriod:
    """Of rows that are corrected for drift and have lost their exclusions."""
    column = SETTING.column(rows)
    assert column is not None
    first, last = rows.span
    if last - first <= EIGHT_HOURS + 1e-3:
        return LoudestPeriod(rows.span, rows.equivalent(column), rows.measured)
    energies = energy(getattr(rows, column)) * rows.duration
    step = float(rows.duration[0])
    places, count = (rows.start - first) / step, round(EIGHT_HOURS / step)
    slots = (places + 0.5).astype(np.intp)
    even = not np.ptp(rows.duration) and abs(count * step - EIGHT_HOURS) <= 1e-3 and slots[-1] < 4 * len(rows)
    if even and np.abs(places - slots).max() < 1e-3:
        # Even rows, as most logs have, are summed far more quickly.
        counted, total = (
            np.append(0, np.bincount(slots, part).cumsum()) for part in (rows.duration, energies)
        )
        starts = first + step * np.arange(len(counted) - count, dtype=np.float64)
        seconds, sums = (each[count:] - each[:-count] for each in (counted, total))
    else:
        counted, total = (
            np.append(0, np.cumsum(part, dtype=np.float64)) for part in (rows.duration, energies)
        )
        # The energy can only peak where the window begins or ends with a row.
        ends = rows.start + rows.duration
        edges = np.maximum.accumulate(np.column_stack([rows.start, ends]).ravel())
        starts = np.unique(np.clip(np.append(rows.start, ends - EIGHT_HOURS), first, last - EIGHT_HOURS))
        seconds, sums = (
            np.interp(starts + EIGHT_HOURS, edges, at_edges) - np.interp(starts, edges, at_edges)
            for at_edges in (np.repeat(each, 2)[1:-1] for each in (counted, total))
        )
    best = int(sums.argmax())
    start = float(starts[best])
    return LoudestPeriod(
        (start, start + EIGHT_HOURS), decibels(sums[best] / seconds[best]), float(seconds[best])
    )
