"""Columns whose values are implausible for the level that their name gives."""

import numpy as np

from compliance.acoustics.history import Levels

# Enough rows to tell by, and few enough to cost nothing.
_ROWS = 20_000


def is_running_mean(leq: Levels) -> bool:
    """Whether levels are the Leq since the start: the energy so far never falls, and they settle."""
    levels = leq[:_ROWS].astype(np.float64)
    levels = levels[~np.isnan(levels)]
    if len(levels) < 30 or np.ptp(levels) < 1:
        return False
    so_far = levels + 10 * np.log10(np.arange(1, len(levels) + 1))
    if (np.maximum.accumulate(so_far) - so_far).max() > 0.11:
        return False
    steps = np.diff(levels)
    early, late = np.abs(steps[: len(steps) // 5]).mean(), np.median(np.abs(steps[len(steps) // 2 :]))
    return bool((steps < 0).sum() >= 5 and (steps > 0).any() and early > 3 * late)


def lies_below(maximum: Levels, levels: Levels) -> bool:
    """Whether a maximum is mostly lower than its row's other level, as when columns' names were swapped."""
    apart = maximum[:_ROWS] - levels[:_ROWS]
    apart = apart[~np.isnan(apart)]
    return len(apart) >= 5 and bool((apart < -0.15).mean() > 0.8)


def is_held(maximum: Levels, levels: Levels) -> bool:
    """Whether a maximum is the highest since the start: it never falls, though the level does."""
    known = ~np.isnan(maximum[:_ROWS]) & ~np.isnan(levels[:_ROWS])
    held, others = maximum[:_ROWS][known], levels[:_ROWS][known]
    steps = np.diff(held)
    if len(held) < 20 or (steps < 0).any() or (steps > 0).sum() < 2 or (steps == 0).mean() < 0.5:
        return False
    return bool((np.maximum.accumulate(others) - others).max() > 3)


def is_marker(levels: Levels) -> bool:
    """Whether values are a few small codes, or the numbers of the rows."""
    known = levels[:_ROWS][~np.isnan(levels[:_ROWS])]
    if not len(known) or (known % 1).any():
        return False
    counts = len(known) > 4 and known[0] <= 1 and (np.diff(known) == 1).all()
    return bool(counts or np.fmax.reduce(levels) < 10)


def lies_apart(level: Levels, leq: Levels) -> bool:
    """Whether a supposed momentary level is nowhere near its row's Leq."""
    apart = level[:_ROWS] - leq[:_ROWS]
    apart = apart[~np.isnan(apart)]
    return len(apart) >= 5 and bool((np.abs(apart) > 25).mean() > 0.9)
