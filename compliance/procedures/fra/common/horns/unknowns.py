"""How far bounded levels and unanswered sounds could move a horn's mean and standard deviation."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Sequence
from fractions import Fraction

from compliance.judging.proposals import at_most, instrument_of
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.procedures.fra.common.horns.fields import Blast, HornAssessment
from compliance.procedures.fra.common.horns.readings import mean_and_deviation, narrowed
from compliance.procedures.fra.common.horns.soundings import SECONDS, SETTING
from compliance.record.inspection import Proposal


def _least_deviation(blasts: Sequence[Reading[Blast]]) -> float:
    """With each level that is only a bound as near to the mean as its bounds allow."""
    levels = [blast.level for blast in blasts]
    for _ in range(200):
        mean = statistics.fmean(levels)
        levels = [min(max(mean, blast.level - blast.below), blast.level + blast.above) for blast in blasts]
    return statistics.stdev(levels)


def _with_each(levels: Sequence[float], more: Sequence[float]) -> Iterator[tuple[float, float]]:
    """The mean and the standard deviation as each of `more` joins the levels. The sums are exact."""
    total = squares = Fraction()
    for count, level in enumerate(map(Fraction, (*levels, *more)), 1):
        total, squares = total + level, squares + level**2
        if count > len(levels):
            yield float(total) / count, math.sqrt((squares - total**2 / count) / (count - 1))


def unanswered_soundings(assessment: HornAssessment) -> dict[Proposal, float]:
    """The proposed sounds that are long enough to be soundings, with the level that each would have."""
    inspection, entries, found = assessment.inspection, {}, {}
    for sound in assessment.unanswered:
        if sound.span[1] - sound.span[0] < SECONDS:
            assessment.disclose(assessment.unknown_sounds([sound]))
            continue
        whole = Blast(kind="event", start=sound.start, end=sound.end, history=sound.history)
        entries[sound] = narrowed(
            assessment, whole.model_copy(update={"instrument": instrument_of(inspection, sound)})
        )
    readings = take(inspection, [*entries.values()], SETTING, assessment.tones) if entries else []
    for sound, reading in zip(entries, readings, strict=True):
        # One that is only a bound is left to prevent a pass.
        if not reading.bounded and at_most(inspection, sound) < math.inf:
            found[sound] = sound.level if reading.raw is None else reading.raw
    return found


def unknown_mean_and_deviation(
    assessment: HornAssessment, blasts: Sequence[Reading[Blast]], proposed: dict[Proposal, float]
) -> tuple[list[Unknown], list[Unknown]]:
    """How far what is not known could move the mean, and the standard deviation."""
    levels = [blast.level for blast in blasts]
    mean, deviation = mean_and_deviation(levels)
    of_mean: list[Unknown] = []
    of_deviation: list[Unknown] = []
    if mean is None or deviation is None:
        return of_mean, of_deviation
    if bounded := [blast for blast in blasts if blast.bounded]:
        again = len(bounded) < len(blasts)
        below, above = (sum(getattr(b, side) for b in bounded) / len(blasts) for side in ("below", "above"))
        of_mean.append(assessment.unknown_levels(bounded, below, above, suppliable=again))
        spare = deviation - _least_deviation(blasts)
        of_deviation.append(assessment.unknown_levels(bounded, spare, math.inf, suppliable=again))
    if proposed:
        # Any of them may be a sounding. The extremes come from the loudest, the quietest or the most central.
        ranked = sorted(proposed.values())
        central = sorted(ranked, key=lambda level: abs(level - mean))
        orders = (ranked, ranked[::-1], central, central[::-1])
        cases = [(mean, deviation), *(case for order in orders for case in _with_each(levels, order))]
        for unknowns, figure, column in ((of_mean, mean, 0), (of_deviation, deviation, 1)):
            moves = [case[column] - figure for case in cases]
            unknowns.append(assessment.unknown_sounds([*proposed], -min(moves), max(moves)))
    return of_mean, of_deviation
