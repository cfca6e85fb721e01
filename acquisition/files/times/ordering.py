"""Rows put in time order: turned round, sorted, taken once, or parted into measurements."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.files import limits
from acquisition.files.times.jitter import even_out
from acquisition.files.times.utc import Arrays, TimeBase, local
from acquisition.files.times.zones import Seconds, check_jump
from compliance.errors import BadInput

# Stamps closer than this are the same.
SAME = 1e-4


def picked(rows: Arrays, which: slice | NDArray[Any]) -> Arrays:
    return {name: array[which] for name, array in rows.items()}


def _levels(rows: Arrays) -> list[NDArray[Any]]:
    return [array for name, array in rows.items() if isinstance(name, int) or name.startswith("total")]


def without_level(rows: Arrays) -> NDArray[np.bool_]:
    return np.asarray(np.logical_and.reduce([np.isnan(array) for array in _levels(rows)]))


def usual_step(steps: Seconds) -> float | None:
    """The median of the steps forward. A sample will do for a long record."""
    sample = steps[:: max(1, len(steps) // 20_011)]
    forward = sample[sample > SAME] if (sample > SAME).any() else steps[steps > SAME]
    return float(np.sort(forward)[(len(forward) - 1) // 2]) if len(forward) else None


def runs(rows: Arrays, found: TimeBase) -> Iterator[tuple[Arrays, list[str]]]:
    """The measurements among `rows`, each in time order and in UTC, with notes on what was done."""
    steps = np.diff(rows["start"])
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        rows, steps = {name: array[::-1].copy() for name, array in rows.items()}, -steps[::-1]
    usual = usual_step(steps) or 0.0
    odd = np.flatnonzero((steps < 0) | (steps > usual + 2700))
    shown = rows["start"][odd]
    # A header that comes again after a pause begins another measurement; without one, it is a new page.
    cuts = odd[:0]
    if "part" in rows:
        cuts = np.flatnonzero((np.diff(rows.pop("part")) != 0) & (steps > 1.5 * usual))
    del steps
    notes = found.settle(rows["start"])
    steps = rows["start"][odd + 1] - rows["start"][odd]
    for wall, step in zip(shown[:500], steps, strict=False) if found.wall else ():
        notes += check_jump(wall, step - usual, usual)
    if len(back := odd[steps < 0]):
        when = local(float(rows["start"][back[0]]), found.zone)
        ordered = picked(rows, np.argsort(rows["start"], kind="stable"))
        if not _overlap(ordered, usual if len(back) < 0.1 * len(ordered["start"]) else 2 * SAME):
            rows, cuts = ordered, cuts[:0]
            notes.append(f"The file's time steps back after {when}; its rows were put in order.")
        elif len(back) <= 100:
            cuts = np.union1d(cuts, back)
            notes.append(f"The file's time steps back after {when}, so it is read as separate measurements.")
        else:
            raise BadInput(f"its time steps back {len(back):,} times over other rows, first after {when}.")
    if len(cuts) >= limits.MEASUREMENTS:
        cuts = cuts[:0]
    for low, high in pairwise([0, *(cuts + 1).tolist(), len(rows["start"])]):
        yield picked(rows, slice(low, high)) if len(cuts) else rows, notes


def _overlap(ordered: Arrays, usual: float) -> bool:
    """Whether more than a few rows give other levels for a time that already has some."""
    count = len(ordered["start"])
    clashes = np.count_nonzero((np.diff(ordered["start"]) < usual / 2) & ~_repeats(ordered)[1:])
    return bool(clashes > max(5, 0.002 * count) or clashes > count / 4)


def _repeats(rows: Arrays) -> NDArray[np.bool_]:
    """Rows that are the one before them over again."""
    same: NDArray[np.bool_] = np.diff(rows["start"], prepend=-np.inf) == 0
    for array in _levels(rows):
        same[1:] &= (array[1:] == array[:-1]) | (np.isnan(array[1:]) & np.isnan(array[:-1]))
    return same


def drop_totals(rows: Arrays) -> None:
    """A long row is a total of others if they lie within it, or if it lasts as long as all of them."""
    lengths, steps = np.nan_to_num(rows["duration"]), np.diff(rows["start"])
    usual, step = float(np.median(lengths)), usual_step(steps)
    if len(lengths) < 4 or not usual or step is None:
        return
    # In steps, since the unit of the durations is not yet known.
    room = np.maximum(np.append(steps, 0), np.append(0, steps)) / step
    totals = (lengths > 3 * usual) & (room < lengths / usual / 2)
    totals[-1] &= lengths[-1] > 0.9 * lengths[:-1].sum(dtype=np.float64) or steps[-1] < SAME
    totals[0] &= steps[0] / step < lengths[0] / usual / 2
    if totals.any():
        rows.update(picked(rows, ~totals))


def mend_jitter(rows: Arrays) -> list[str]:
    """Where one stamp comes twice and its neighbor not at all, the clock wavered, and nothing is missing."""
    equal, empty = np.diff(rows["start"]) < SAME, without_level(rows)
    doubled = equal & ~empty[1:] & ~empty[:-1]
    if np.array_equal(_repeats(rows)[1:] & doubled, doubled):
        return []
    moved = even_out(rows["start"], doubled)
    return [f"The file's stamps waver; rows moved one step to even them out: {moved:,}."] if moved else []


def part_equal_stamps(rows: Arrays) -> list[str]:
    """Of rows with one stamp, drop copies and markers, or spread them where the stamps are too coarse."""
    equal = np.diff(rows["start"]) < SAME
    twice, empty = _repeats(rows), without_level(rows)
    # A download that is doubled has every row twice; coarse stamps repeat a level only by chance.
    doubled = twice.sum() == equal.sum() and twice.mean() < 0.6
    if not doubled and (equal & ~empty[1:] & ~empty[:-1]).sum() > 0.28 * len(empty):
        spacing = _spread(rows["start"])
        return [
            f"The file's stamps are coarser than its rows, which were spread evenly, {spacing:.3g} s apart."
        ]
    # A marker such as "Run" has the stamp of the first row, and no level.
    marker = empty & (np.append(equal, False) | np.append(False, equal))
    rows.update(picked(rows, ~(twice | marker)))
    copies = np.count_nonzero(twice & ~empty)
    return [f"Rows written twice were taken once: {copies:,}."] if copies else []


def stamp_groups(seconds: Seconds) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Where each stamp first comes, how many rows have it, and each row's place among those."""
    firsts = np.flatnonzero(np.diff(seconds, prepend=-np.inf) > SAME)
    counts = np.diff(firsts, append=len(seconds))
    return firsts, counts, np.arange(len(seconds)) - np.repeat(firsts, counts)


def _spread(seconds: Seconds) -> float:
    """A spreadsheet drops the seconds when it saves, and some loggers write none of their fractions."""
    firsts, counts, places = stamp_groups(seconds)
    resolution = 1.0 if (seconds[firsts] % 60).any() else 60.0
    step = usual_step(np.diff(seconds[firsts]))
    if len(firsts) < 3 or step is None or abs(step - resolution) > SAME:
        raise BadInput(
            "several rows in turn have the same time, and nothing says how they differ. Export it with "
            "seconds in its times, or with one position or channel in a file."
        )
    usual = float(np.median(counts[1:-1]))
    # The first minute was joined late.
    places[: counts[0]] += max(0, int(usual) - counts[0])
    seconds += places * np.repeat(resolution / np.maximum(usual, counts), counts)
    return resolution / usual
