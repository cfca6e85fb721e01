"""A campaign's histories that hold the same time: one counts, provided that they agree."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from compliance import spans
from compliance.assessment import AnyAssessment, listed
from compliance.history import Span
from compliance.joining import SAME_DB
from compliance.levels import rounded
from compliance.procedures.monitoring.campaign import stamp
from compliance.procedures.monitoring.passages import equivalent
from compliance.procedures.monitoring.survey import SHORT, Survey, row_length

_HALF_HOUR = 1800
# Logs that follow one another share up to this many seconds, through their clocks alone.
_JOIN = 5.0


def in_half_hours(stretches: spans.Spans) -> list[Span]:
    """Cut at each full and half hour."""
    return [
        (max(start, low), min(end, low + _HALF_HOUR))
        for start, end in stretches.tolist()
        for low in np.arange(start // _HALF_HOUR * _HALF_HOUR, end, _HALF_HOUR).tolist()
    ]


def check_overlaps(assessment: AnyAssessment, survey: Survey, stretches: Sequence[Span]) -> None:
    """In each of `stretches`, any two histories agree within 1 dB. Typed levels overrule a history."""
    alone = [survey.alone(history) for history in survey.used if history.source.origin != "typed"]
    for one, other in combinations(alone, 2):
        both = spans.common(one.covered, other.covered)
        if not len(both := both[both[:, 1] - both[:, 0] > _JOIN]):
            continue
        histories = (one.used[0], other.used[0])
        # Part of a long row says nothing about that part's level.
        least = max(SHORT, *(0.99 * row_length(history) for history in histories))
        for stretch in stretches:
            shared = spans.within(both, *stretch)
            if sum(end - start for start, end in shared) < least:
                continue
            first, second = (each.figures(shared, equivalent) for each in (one, other))
            if first is not None and second is not None and rounded(abs(first - second)) > SAME_DB:
                names = listed([history.source.label or history.id for history in histories])
                message = (
                    f"{names} differ by {abs(first - second):.1f} dB at "
                    f"{stamp(assessment.inspection, shared[0][0])}. Remove the one that is not this "
                    "microphone's, or check their clocks."
                )
                assessment.find("histories-differ", "incomplete", message, step="meter")
                break
