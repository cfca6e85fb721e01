"""The search for the valid period of a watch that gives the highest result."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy
from compliance.acoustics.history import Span
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import (
    US_DRIFT,
    brackets,
    calibrations,
    check_calibration,
)
from compliance.judging.checks.weather import bad_spells, by_time, mean_wind, spells
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.yard_sounds.fields import (
    FEWEST_SOUNDS,
    LONGEST,
    SHORTEST,
    Period,
    Sound,
    SoundRule,
)
from compliance.procedures.fra.common.yard_sounds.period import lost_time, remaining, watch
from compliance.procedures.fra.common.yard_sounds.sounds import read_sounds
from compliance.record.inspection import AnyInspection


def loudest_period(inspection: AnyInspection, rule: SoundRule) -> Span | None:
    """The valid period of the watch with the highest result, in whole seconds."""
    assessment: Assessment[Period, Sound] = Assessment(inspection)
    sounds = read_sounds(assessment, rule)
    check_calibration(assessment, sounds, US_DRIFT)
    heard = (s for s in sounds if s.in_play and s.raw is not None and not s.below)
    valid = sorted(heard, key=lambda sound: sound.time)
    watched = watch(inspection)
    if watched is None or len(valid) < FEWEST_SOUNDS:
        return None
    void = [bracket.span for bracket in brackets(inspection, US_DRIFT) if not bracket.usable]
    void += [spell for spell, _ in bad_spells(inspection, receiving_property.WEATHER_RULE)]
    if done := calibrations(inspection):
        void.append((-math.inf, done[0].span[0]))
        void += [(done[-1].span[1], math.inf)] if done[-1].span[1] >= valid[-1].time else []
    lost, winds = lost_time(inspection, watched, assessment.exclusions), spells(inspection)
    timed = by_time(winds)
    times = np.array([sound.time for sound in valid])
    sums = np.concatenate([[0], np.cumsum(energy([sound.level for sound in valid]))])

    best, loudest = None, 0.0
    for low, high in spans.pairs(remaining(watched, void)):
        low, high = math.ceil(low), math.floor(high)
        # A clock that stands still in the gaps turns "60 measured minutes" into plain subtraction.
        recorded = spans.pairs(remaining((low, high), *lost.values()))
        if not recorded:
            continue
        edges = np.ravel(recorded)
        elapsed = np.repeat(np.cumsum([0, *(end - start for start, end in recorded)]), 2)[1:-1]
        changes = np.unique(np.clip([low, high, *(spell[0] for spell, _ in winds)], low, high))
        wind_run = np.cumsum([0, *(mean_wind(timed, (a, b)) * (b - a) for a, b in pairwise(changes))])
        within = times[(times >= low) & (times <= high)]
        for first, time in enumerate(within):
            an_hour_on = np.interp(np.interp(math.floor(time), edges, elapsed) + SHORTEST, elapsed, edges)
            ends = np.ceil(np.maximum(within[first:], an_hour_on))
            to_end = np.interp(ends, edges, elapsed)
            starts = np.floor(np.minimum(time, np.interp(to_end - SHORTEST, elapsed, edges)))
            measured = to_end - np.interp(starts, edges, elapsed)
            begin, stop = np.searchsorted(times, starts), np.searchsorted(times, ends, side="right")
            fit = (measured >= SHORTEST - 0.01) & (ends - starts <= LONGEST) & (stop - begin >= FEWEST_SOUNDS)
            wind = (np.interp(ends, changes, wind_run) - np.interp(starts, changes, wind_run)) / np.maximum(
                ends - starts, 1
            )
            fit &= (wind < receiving_property.WEATHER_RULE.wind + 0.05) & (ends <= high)
            # The result is 10 lg(sum of energies / T), so that quotient ranks the periods.
            scores = np.where(fit, (sums[stop] - sums[begin]) / np.maximum(measured, 1), 0)
            if scores.max() > loudest:
                pick = int(scores.argmax())
                best, loudest = (float(starts[pick]), float(ends[pick])), float(scores[pick])
    return best
