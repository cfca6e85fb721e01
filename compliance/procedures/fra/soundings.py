"""Finding a horn's steady ten seconds in the level history, and the background on each side of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compliance.history import JITTER, Column, History, Span, timeline
from compliance.inspection import AnyInspection
from compliance.readings import Setting
from compliance.tones import died_away, runs

SETTING = Setting("leq", "slow")
SECONDS = 10.0
BACKGROUND_SECONDS = 5.0
# The horn is sounding while it is within this many dB of its usual level.
_SOUNDING_DB = 3.0
# The level falls this far between two soundings.
_APART_DB = 20.0
# Its valve takes a moment to open and close.
_VALVE = 2.0
# How far around a sound the rest of it and its backgrounds are sought.
_AROUND = 40.0


@dataclass(frozen=True)
class Sounding:
    # Shorter than ten seconds if the horn stopped too soon.
    steady: Span
    before: Span
    after: Span


def _usual(rows: History, column: Column) -> float:
    """The median of the loudest ten seconds, which a short spike cannot move."""
    order = np.argsort(-getattr(rows, column))
    middle = np.searchsorted(np.cumsum(rows.duration[order]), min(SECONDS, rows.measured) / 2)
    return float(getattr(rows, column)[order[middle]])


def _blast(rows: History, column: Column) -> History:
    """The longest part of a sound that is at the horn's level."""
    parts = runs(getattr(rows, column) >= _usual(rows, column) - _SOUNDING_DB)
    first, last = max(parts, key=lambda part: part[1] - part[0])
    return rows[first : last + 1]


def _steadiest(rows: History, column: Column) -> Span:
    """The ten unbroken seconds in which the level varies least; all of `rows` if there are none."""
    levels = rows.values(column)
    levels -= levels.mean()
    edges = np.append(rows.start, rows.span[1])
    starts = rows.start[rows.start + SECONDS <= rows.span[1] + 1e-3]

    def over_windows(values: np.ndarray) -> np.ndarray:
        totals = np.append(0, np.cumsum(values * rows.duration))
        return np.asarray((np.interp(starts + SECONDS, edges, totals) - totals[: len(starts)]) / SECONDS)

    variance = over_windows(levels**2) - over_windows(levels) ** 2
    for low, high in rows.gaps():
        variance[(starts < high) & (starts + SECONDS > low)] = np.inf
    if not np.isfinite(variance).any():
        return rows.span[0], min(rows.span[1], rows.span[0] + SECONDS)
    # Of those as steady as makes no difference, the middle one: it is farthest from both valve movements.
    best = np.flatnonzero(variance <= variance.min() + 1e-3)
    start = float(starts[best[len(best) // 2]])
    return start, start + SECONDS


def find(inspection: AnyInspection, span: Span, tones: Sequence[Span] = ()) -> list[Sounding]:
    """The soundings within `span`: each of full length, or failing that the longest."""
    fit = [history for history in inspection.histories if not SETTING.refusal(history)]
    around = timeline(fit, span[0] - _AROUND, span[1] + _AROUND)
    column = around and SETTING.column(around)
    if not around or not column:
        return []
    around = around.having(column).without(tones)
    if not len(rows := around.window(*span)):
        return []
    apart = rows.highest(column)[0] - _APART_DB
    blasts = [_blast(rows[first : last + 1], column) for first, last in runs(getattr(rows, column) >= apart)]
    whole = [blast for blast in blasts if blast.span[1] - blast.span[0] >= SECONDS - JITTER]
    found = []
    for blast in whole or [max(blasts, key=lambda blast: blast.measured)]:
        began, ended = blast.span[0] - _VALVE, died_away(around, column, blast.span[1]) + 1
        loud = around[getattr(around, column) >= _usual(blast, column) - _SOUNDING_DB]
        # Each background stops short of a neighbouring sounding.
        earlier = loud.start[loud.start < began - 1]
        later = loud.start[loud.start > ended + _VALVE + 1]
        quiet_from = died_away(around, column, float(earlier[-1]) + 1) if len(earlier) else -np.inf
        quiet_to = float(later[0]) - _VALVE if len(later) else np.inf
        before = (min(max(began - BACKGROUND_SECONDS, quiet_from), began - 1), began)
        after = (ended, min(ended + BACKGROUND_SECONDS, quiet_to))
        found.append(Sounding(_steadiest(blast, column), before, after))
    return found
