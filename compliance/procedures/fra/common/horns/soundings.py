"""Finding a horn's steady ten seconds in the level history, and the background on each side of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics.decibels import energy, rounded
from compliance.acoustics.history import JITTER, Column, History, Span, timeline
from compliance.acoustics.slow import slow_levels
from compliance.judging.readings.reading import Setting
from compliance.judging.readings.tones import died_away, runs
from compliance.record.inspection import AnyInspection

SETTING = Setting("leq", "slow")
SECONDS = 10.0
BACKGROUND_SECONDS = 5.0
# The horn is sounding while it is within this many dB of its usual level.
_SOUNDING_DB = 3.0
# It has stopped once it has been this far down for `_VALVE`; anything less is a dip.
_DIP_DB = 6.0
# A sound this far below the loudest is no sounding of the same horn.
_OTHER_DB = 10.0
# The chimes beat against each other, so the level of shorter rows is averaged over this many seconds.
_FLUTTER = 1.0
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


def spread_on_slow(rows: History) -> float:
    """How far the level of a reading ranges. A sound horn flutters by several dB on Fast."""
    return rounded(float(np.ptp(slow_levels(rows))))


def _smoothed(rows: History, column: Column) -> History:
    """With Slow as `level`, and as `leq` the mean around each row, which does not lag as Slow does."""
    levels = rows.values(column)
    if column == "leq":
        middles = rows.start + rows.duration / 2
        low, high = (np.searchsorted(middles, middles + side * (_FLUTTER / 2 - 0.01)) for side in (-1, 1))
        exposure, seconds = (
            np.append(0, np.cumsum(each * rows.duration.astype(np.float64))) for each in (energy(levels), 1)
        )
        levels = 10 * np.log10(
            np.maximum(exposure[high] - exposure[low], 1e-9) / (seconds[high] - seconds[low])
        )
    return replace(rows, level=slow_levels(rows).astype(np.float32), leq=levels.astype(np.float32))


def _usual(rows: History) -> float:
    """The median of the loudest ten seconds, which a short spike cannot move."""
    levels = rows.values("leq")
    order = np.argsort(-levels)
    middle = np.searchsorted(np.cumsum(rows.duration[order]), min(SECONDS, rows.measured) / 2)
    return float(levels[order[middle]])


def _above(rows: History, level: float) -> list[History]:
    """The stretches at `level` or more, with the short dips in them."""
    parts: list[tuple[int, int]] = []
    for first, last in runs(rows.values("leq") >= level):
        dip = bool(parts) and rows.start[first] - rows.start[parts[-1][1] + 1] < _VALVE
        parts.append((parts.pop()[0] if dip else first, last))
    return [rows[first : last + 1] for first, last in parts]


def _blasts(rows: History) -> list[History]:
    """Each stretch in which the horn sounds, from the opening of its valve to the closing."""
    # A horn that stopped within seconds has no usual level, but its loudest moment shows it.
    sounds = _above(rows, max(_usual(rows), rows.highest("leq")[0] - 2 * _OTHER_DB) - _OTHER_DB)
    return [blast for sound in sounds for blast in _above(sound, _usual(sound) - _DIP_DB)]


def _at_full_level(blast: History) -> History:
    first, last = np.flatnonzero(blast.values("leq") >= _usual(blast) - _SOUNDING_DB)[[0, -1]]
    return blast[first : last + 1]


def _steadiest(rows: History) -> Span:
    """The ten unbroken seconds in which Slow varies least; all of `rows` if there are none."""
    levels = rows.values("level")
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


def searched_for(span: Span) -> Span:
    """The time whose levels bear on the soundings within `span`."""
    return span[0] - _AROUND, span[1] + _AROUND


def _heard(
    inspection: AnyInspection, span: Span, tones: Sequence[Span]
) -> list[tuple[History, History, History]]:
    """For each sounding the levels around it, all of its blast, and the part at full level."""
    reach = searched_for(span)
    around = timeline([h for h in inspection.histories_near(*reach) if not SETTING.refusal(h)], *reach)
    column = around and SETTING.column(around)
    if not around or not column:
        return []
    around = around.having(column).without(tones)
    if not len(around.window(*span)):
        return []
    around = _smoothed(around, column)
    blasts = [(blast, _at_full_level(blast)) for blast in _blasts(around.window(*span))]
    whole = [(blast, full) for blast, full in blasts if full.span[1] - full.span[0] >= SECONDS - JITTER]
    return [(around, *each) for each in whole or [max(blasts, key=lambda each: each[1].measured)]]


def find(inspection: AnyInspection, span: Span, tones: Sequence[Span] = ()) -> list[Sounding]:
    """The soundings within `span`: each of full length, or failing that the longest."""
    return [
        Sounding(_steadiest(full), *_backgrounds(around, blast))
        for around, blast, full in _heard(inspection, span, tones)
    ]


def steady_spans(inspection: AnyInspection, span: Span, tones: Sequence[Span]) -> list[Span]:
    """Only the steady ten seconds of each that `find` gives."""
    return [_steadiest(full) for *_, full in _heard(inspection, span, tones)]


def _backgrounds(around: History, blast: History) -> tuple[Span, Span]:
    """The quiet before and after a blast. Each stops short of a neighboring sounding."""
    loud = _above(around, _usual(blast) - _DIP_DB)
    # The blast may reach beyond the span in which it was sought.
    own = [each.span for each in loud if each.span[0] < blast.span[1] and each.span[1] > blast.span[0]]
    start, end = own[0][0], own[-1][1]
    last = max((each.span[1] for each in loud if each.span[1] < start), default=-np.inf)
    following = min((each.span[0] for each in loud if each.span[0] > end), default=np.inf)
    # In a short pause the valves leave less time, and Slow may never come down: the quietest second serves.
    began, quiet_to = start - min(_VALVE, (start - last) / 4), following - min(_VALVE, (following - end) / 4)
    quiet_from = died_away(around, "leq", last) if last > -np.inf else last
    ended = min(died_away(around, "leq", end) + 1, quiet_to - 1)
    before = (min(max(began - BACKGROUND_SECONDS, quiet_from), began - 1), began)
    return before, (ended, min(ended + BACKGROUND_SECONDS, quiet_to))
