"""A campaign's histories that hold the same time: one counts, provided that they agree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy, rounded
from compliance.acoustics.history import Span
from compliance.acoustics.span_index import index_of, touching_pairs
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common.campaign_levels import (
    SHORT,
    CampaignLevels,
    equivalent,
    row_length,
)
from compliance.procedures.monitoring.common.uncertain_sound import UncertainSound
from compliance.procedures.monitoring.common.wording import stamp

_HALF_HOUR = 1800
# Logs that follow one another share up to this many seconds, through their clocks alone.
_JOIN = 5.0
_REMEDY = "Remove the one that is not this microphone's, or check their clocks."


def in_half_hours(stretches: spans.Spans) -> list[Span]:
    """Cut at each full and half hour."""
    return [
        (max(start, low), min(end, low + _HALF_HOUR))
        for start, end in stretches.tolist()
        for low in np.arange(start // _HALF_HOUR * _HALF_HOUR, end, _HALF_HOUR).tolist()
    ]


def check_overlaps(
    assessment: AnyAssessment, campaign_levels: CampaignLevels, stretches: Sequence[Span]
) -> list[UncertainSound]:
    """In each of `stretches`, any two histories agree within 1 dB. Typed levels overrule a history."""
    unknown: Unknown | None = None
    more: dict[Span, float] = {}
    less: dict[Span, float] = {}
    alone = [
        campaign_levels.alone(history) for history in campaign_levels.used if history.source.origin != "typed"
    ]
    reaching = [(each.covered[0, 0], each.covered[-1, 1], each) for each in alone if len(each.covered)]
    pairs = touching_pairs([(start, end) for start, end, _ in reaching])
    by_time = index_of(stretches if pairs else ())
    for pair in pairs:
        (start, end, one), (begins, ends, other) = (reaching[place] for place in pair)
        if min(end, ends) - max(start, begins) <= _JOIN:
            continue
        both = spans.common(one.covered, other.covered)
        if not len(both := both[both[:, 1] - both[:, 0] > _JOIN]):
            continue
        histories = (one.used[0], other.used[0])
        # Part of a long row says nothing about that part's level.
        least = max(SHORT, *(0.99 * row_length(history) for history in histories))
        reported = False
        for stretch in by_time.as_listed(both[0, 0], both[-1, 1]):
            shared = spans.within(both, *stretch)
            if (seconds := sum(last - first for first, last in shared)) < least:
                continue
            mine, theirs = (each.figures(shared, equivalent) for each in (one, other))
            if mine is None or theirs is None or rounded(abs(mine - theirs)) <= SAME_DB:
                continue
            held = float(energy(campaign_levels.figures(shared, equivalent) or mine))
            low, high = ((float(energy(level)) - held) * seconds for level in sorted((mine, theirs)))
            more[stretch], less[stretch] = max(more.get(stretch, 0), high), min(less.get(stretch, 0), low)
            if not reported:
                names = listed([history.source.label or history.id for history in histories])
                when = stamp(assessment.inspection, shared[0][0])
                what = f"{names} differ by {abs(mine - theirs):.1f} dB at {when}."
                assessment.find("histories-differ", "incomplete", f"{what} {_REMEDY}", step="meter")
                unknown, reported = unknown or Unknown("histories-differ", what, _REMEDY, step="meter"), True
    worst, best = ([(start, by, 0.0, 0.0) for (start, _), by in each.items()] for each in (more, less))
    return [UncertainSound(unknown, worst, best)] if unknown else []
