"""Unweighted octave levels, from typed bands or from a history's octaves or one-third octaves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, exact_centre, weighting_gain
from compliance.acoustics.history import Column, Flag, History, Source, Span
from compliance.acoustics.span_index import index_of
from compliance.judging.checks.entries import covered, seconds_within_rows
from compliance.judging.readings import joining
from compliance.judging.readings.reading import Setting
from compliance.procedures.fra.audiometric_room.fields import BANDS
from compliance.record.inspection import Meter

# How an imported log's note ends where only its bands were overloaded. Its rows carry no flag for that.
_BAND_OVERLOAD = "so that the bands are too low"
_OVERLOADED, _UNDER_RANGE = "the meter was overloaded", "the level fell below the meter's range"


def _number(centre: float) -> int:
    """The band number, which rises by one with each one-third octave."""
    return round(10 * math.log10(centre)) if centre > 0 else -1


def _width(source: Source) -> int:
    """In one-third octaves. Octaves have only every third number, from that of 1000 Hz."""
    return 3 if all(_number(centre) % 3 == 0 for centre in source.bands) else 1


def _columns(source: Source, band: int) -> list[int]:
    numbers = {_number(centre): place for place, centre in enumerate(source.bands)}
    return [numbers[n] for n in range(_number(band) - 1, _number(band) + 2) if n in numbers]


class OctaveSetting(Setting):
    """The bands are judged, so the weighting and response of the overall level do not matter."""

    def __str__(self) -> str:
        return "unweighted octave or one-third-octave Leq"

    def matches(self, meter: Meter) -> bool:
        return True

    def column(self, history: History) -> Column | None:
        return history.first_of("leq", "level", "maximum")

    def refusal(self, history: History) -> str | None:
        source, name = history.source, history.source.label or "the source"
        if history.bands is None or not any(_columns(source, band) for band in BANDS):
            return f"{name} holds no octave or one-third-octave bands from 500 to 8000 Hz"
        if len({_number(centre) for centre in source.bands}) < len(source.bands):
            return f"{name} has bands narrower than one-third octaves"
        return None if self.column(history) else f"{name} holds no overall level beside its bands"

    def judged(self, history: History) -> dict[str, float]:
        found = {band: _over_time([history], band, 0.0) for band in BANDS}
        return {f"{band} Hz": octave.level for band, octave in found.items() if octave}


SETTING = OctaveSetting("leq", "slow", "Z")


@dataclass(frozen=True)
class Octave:
    level: float
    least: float
    most: float
    # Why the least and the most differ.
    doubts: tuple[str, ...] = ()
    # The highest of its rows, where it comes from a history.
    loudest: float | None = None

    @property
    def out_of_range(self) -> str:
        """The doubt that a figure read from the same meter shares. Empty where there is none."""
        return next((doubt for doubt in self.doubts if doubt in (_OVERLOADED, _UNDER_RANGE)), "")

    def raised(self, by: float) -> Octave:
        loudest = None if self.loudest is None else self.loudest + by
        return Octave(self.level + by, self.least + by, self.most + by, self.doubts, loudest)

    def widened(self, doubt: str, below: float = 0.0, above: float = 0.0) -> Octave:
        return replace(self, least=self.least - below, most=self.most + above, doubts=(*self.doubts, doubt))


@cache
def correction(weighting: str, centre: float, width: int) -> tuple[float, float, float]:
    """What undoes a weighting at a band's center; and the least and the most anywhere in the band."""
    across = float(exact_centre(centre)) * 10 ** (np.linspace(-0.05, 0.05, 21) * width)
    gains = weighting_gain(weighting, across)
    return -float(gains[10]), -float(gains.max()), -float(gains.min())


def _weighted(weighting: str) -> tuple[str, ...]:
    return (
        ()
        if weighting == "Z"
        else (f"its bands were {weighting}-weighted, which can only be undone roughly",)
    )


def typed(level: float, band: int, weighting: str) -> Octave:
    usual, least, most = correction(weighting, band, 3)
    return Octave(level + usual, level + least, level + most, _weighted(weighting))


def _over_time(
    parts: Sequence[History], band: int, seconds: float, holes: Sequence[Span] = ()
) -> Octave | None:
    """`seconds` is how long the reading was. What `parts` lack of that, or of the octave, may be anything."""
    sums, heard, loudest, doubts = np.zeros(3), 0.0, 0.0, list[str]()
    incomplete, left_out, held = False, spans.joined(holes), 0.0
    for rows in parts:
        source, columns = rows.source, _columns(rows.source, band)
        if rows.bands is None or not columns:
            continue
        width, levels = _width(source), np.round(rows.bands[:, columns].astype(np.float64), 4)
        lacking = np.isnan(levels)
        gains = energy([correction(source.band_weighting, source.bands[column], width) for column in columns])
        powers = np.where(lacking, 0.0, energy(levels)) @ gains
        # A row under the range may have been silent, but takes nothing from the others.
        powers[rows.flags & np.uint8(Flag.UNDER_RANGE) != 0, 1] = 0.0
        doubts += [_UNDER_RANGE] * rows.flagged(Flag.UNDER_RANGE)
        if (lost := seconds_within_rows(rows, left_out)).any():
            # All the sound of such a row may be the noise that was to be left out, or none of it.
            powers[lost > 0, 1], held = 0.0, held + float(lost.sum())
        sums += rows.duration.astype(np.float64) @ powers
        heard += float(rows.duration[~lacking.all(axis=1)].sum(dtype=np.float64))
        loudest = max(loudest, _loudest_second(rows, powers[:, 0]))
        incomplete |= len(columns) * width < 3 or bool((lacking.any(axis=1) & ~lacking.all(axis=1)).any())
        doubts += _weighted(source.band_weighting)
    if not heard or not sums[0] > 0:
        return None
    level, least, most = (decibels(total / heard) if total else -math.inf for total in sums.tolist())
    found = Octave(level, least, most, tuple(dict.fromkeys(doubts)), decibels(loudest))
    if held:
        doubt = "a long row of the log holds time that is left out"
        found = found.widened(doubt, above=decibels(heard / max(heard - held, 1e-3)))
    if incomplete:
        found = found.widened("a one-third octave is missing", above=math.inf)
    if heard < seconds - 1e-2:
        found = found.widened("part of it went unrecorded", decibels(seconds / heard), math.inf)
    return found


def _loudest_second(rows: History, powers: NDArray[np.float64]) -> float:
    """So that short rows do not show a higher figure than long ones for the same sound."""
    seconds = np.floor(rows.start - rows.start[0] + 1e-3).astype(np.int64)
    _, second = np.unique(seconds, return_inverse=True)
    weights = rows.duration.astype(np.float64) + 1e-12
    return float((np.bincount(second, powers * weights) / np.bincount(second, weights)).max())


def recorded(histories: Sequence[History], span: Span, holes: Sequence[Span]) -> dict[int, Octave]:
    """The equivalent level of each octave over a stretch of time, less `holes`."""
    suited = [history for history in histories if not SETTING.refusal(history)]
    pieces = joining.pieces(joining.best_first(joining.windows(suited, SETTING, span), SETTING), span)
    parts = [rows for piece in pieces if len(rows := piece.without(holes))]
    if not parts:
        return {}
    times = History.join([History(p.source, p.start, p.duration, p.flags) for p in pieces])
    # A window typed in whole seconds can reach a little past a log's end.
    gaps = [(a, b) for a, b in times.gaps(span) if b - a > 1.0 or span[0] < a < b < span[1]]
    by_time = index_of(holes)
    lost = sum(b - a - covered(by_time.touching(a, b), (a, b)) for a, b in gaps)
    seconds = sum(float(rows.duration.sum(dtype=np.float64)) for rows in parts) + lost
    found = {band: octave for band in BANDS if (octave := _over_time(parts, band, seconds, holes))}
    if any(_BAND_OVERLOAD in note for rows in parts for note in rows.source.notes):
        doubt = "the log's band analyzer was overloaded, and it is not known when"
        found = {band: octave.widened(doubt, above=math.inf) for band, octave in found.items()}
    if any(rows.flagged(Flag.OVERLOAD) for rows in parts):
        found = {b: o.widened(_OVERLOADED, above=math.inf) for b, o in found.items()}
    return found
