"""Finding pass-bys by threshold, and the levels of each (iMonitraf RWG4, 6.1 and 7.1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, exceeded
from compliance.acoustics.history import Flag, History, Span
from compliance.procedures.monitoring.common.campaign_levels import (
    CampaignLevels,
    equivalent,
    runs_where,
    spectrum,
)
from compliance.procedures.monitoring.rail.pass_by_shape import PassByShape, moving_mean, shape_of

# A level that stays under the threshold for this many seconds has ended the event.
HOLD = 3.0
SHORTEST = 2.0
# An event is followed down its flanks to this far below its peak, which leaves out under 0.05 dB.
_FLANK_DB, _FLANK_SECONDS = 25.0, 20.0
# And to this far below its median, so that one loud wagon does not cut off the train's front and tail.
_UNDER_USUAL_DB = 20.0
# A two-second mean this far below the peaks on both sides parts two trains; the bogies of one dip less.
_VALLEY_DB, _VALLEY_SECONDS = 12.0, 2.0
# The guidelines' distance in meters, and the level there of a quiet railcar at 50 km/h. A train is a line
# of sources, which loses 3 dB each time the distance doubles.
USUAL_DISTANCE, _QUIET_TRAIN_DB = 7.5, 70.0
# A threshold more than this above that level would lose ordinary passenger trains.
_QUIET_TRAIN_RANGE = 5.0
# The threshold keeps this far from the residual level, and from the loudest trains.
_CLEAR_DB = 10.0
# In seconds.
_SHORT_TRAIN = 5.0
# Levels are tallied by whole decibels up to this.
_LOUDEST = 160


@dataclass(frozen=True)
class Passage:
    sel: float
    # LAFmax, and when it came.
    maximum: float
    peak_time: float
    # The line of the guidelines' chart: 10 dB below the peak of the five-point moving average.
    ten_down: float
    shape: PassByShape
    # The longest row, in seconds.
    step: float
    overload: bool
    spectrum: dict[float, float]


def profile(rows: History) -> NDArray[np.float64]:
    """LAF against time, or the short Leq where that is missing."""
    assert rows.leq is not None
    fast = rows.leq if rows.level is None else np.where(np.isnan(rows.level), rows.leq, rows.level)
    return fast.astype(np.float64)


def measure(rows: History) -> Passage:
    levels, (start, end) = profile(rows), rows.span
    peaks = levels if rows.maximum is None else np.fmax(rows.maximum, levels)
    return Passage(
        # By the mean, so that a row lost on the way does not count as silence.
        sel=equivalent(rows) + decibels(end - start),
        maximum=round(float(peaks.max()), 4),
        peak_time=float(rows.start[peaks.argmax()]),
        ten_down=float(moving_mean(levels, 5).max()) - 10,
        shape=shape_of(rows, levels),
        step=float(rows.duration.max()),
        overload=rows.flagged(Flag.OVERLOAD),
        spectrum=spectrum(rows),
    )


def suggest_threshold(
    campaign_levels: CampaignLevels, searched: spans.Spans, distance: float
) -> float | None:
    """Halfway from the residual level to the trains', but near that of the quietest train at `distance`."""
    hourly, seconds = [], np.zeros(_LOUDEST)
    for rows in campaign_levels.hours(searched):
        levels = profile(rows)
        hourly.append((*exceeded(levels[::7], 90), levels.max()))
        seconds += np.bincount(levels.clip(0, _LOUDEST - 1).astype(np.intp), rows.duration, _LOUDEST)
    if not hourly:
        return None
    quiet, maxima = np.array(hourly).T
    residual, exposure = float(np.median(quiet)), np.cumsum(seconds * energy(np.arange(_LOUDEST)))
    # Most hours of a branch line have no train, but its few trains still hold most of the day's energy.
    loud = max(exceeded(maxima, 25)[0], float(np.searchsorted(exposure, exposure[-1] / 2)))
    quietest = _QUIET_TRAIN_DB - decibels(distance / USUAL_DISTANCE)
    # Where trains are screened or slow, not even one short train a day is that loud.
    loudest = int(np.searchsorted(seconds.cumsum(), seconds.sum() * (1 - _SHORT_TRAIN / 86400)))
    threshold = min(max((residual + loud) / 2, quietest), quietest + _QUIET_TRAIN_RANGE, loudest - _CLEAR_DB)
    return float(round(max(threshold, residual + _CLEAR_DB)))


def _valleys(rows: History, shortest: float) -> list[float]:
    """The moments that part one train from the next."""
    step = (rows.span[1] - rows.span[0]) / len(rows)
    mean = 10 * np.log10(moving_mean(energy(profile(rows)), round(_VALLEY_SECONDS / step)))
    margin, cuts, waiting = max(1, round(shortest / step)), [], [(0, len(rows))]
    while waiting:
        low, high = waiting.pop()
        part = mean[low:high]
        depth = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1]) - part
        depth[:margin] = depth[-margin:] = 0
        if depth.max() >= _VALLEY_DB:
            cut = low + int(depth.argmax())
            cuts.append(float(rows.start[cut]))
            waiting += [(low, cut), (cut, high)]
    return sorted(cuts)


def _flanks(rows: History, crossing: Span) -> Span:
    """From where the level leaves the residual noise, or is far below the peak, to where it is so again."""
    levels = profile(rows)
    first, last = np.searchsorted(rows.start, np.subtract(crossing, 1e-3))
    loud = np.sort(levels[first : max(last, first + 1)])
    floor = max(min(loud[-1] - _FLANK_DB, loud[len(loud) // 2] - _UNDER_USUAL_DB), levels.min() + 3)
    quiet = np.flatnonzero(levels <= floor)
    first = quiet[quiet < first].max(initial=0)
    last = quiet[quiet >= last].min(initial=len(rows) - 1)
    return float(rows.start[first]), float(rows.start[last]) + float(rows.duration[last])


def find_passages(
    campaign_levels: CampaignLevels,
    searched: spans.Spans,
    threshold: float,
    shortest: float = SHORTEST,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Span]:
    """t1 and t2 of each sound that stays above `threshold` for `shortest` seconds in all."""
    loud, done, total = [], 0.0, spans.seconds(searched)
    for hour in campaign_levels.hours(searched):
        loud.append(runs_where(hour, profile(hour) >= threshold))
        done += hour.span[1] - hour.span[0]
        progress(min(1, done / total) / 2)
    above = spans.joined(*loud)
    crossings = spans.joined(above, bridge=HOLD)
    crossings = crossings[np.diff(spans.seconds_before(above, crossings))[:, 0] >= shortest - 1e-3]
    halfway = [-np.inf, *((crossings[:-1, 1] + crossings[1:, 0]) / 2).tolist(), np.inf]
    heard, found = spans.common(searched, campaign_levels.covered), list[Span]()
    for index, (start, end) in enumerate(spans.pairs(crossings)):
        progress(0.5 + index / len(crossings) / 2)
        low, high = max(start - _FLANK_SECONDS, halfway[index]), min(end + _FLANK_SECONDS, halfway[index + 1])
        # A flank stops at a gap.
        around = [part for part in spans.within(heard, low, high) if part[0] < end and part[1] > start]
        if (rows := campaign_levels.rows(around)) is not None:
            first, last = _flanks(rows, (start, end))
            found += pairwise([first, *_valleys(rows.window(start, end), shortest), last])
    return found
