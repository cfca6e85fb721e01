"""Levels that stand for a long time, of which only a part counts toward a figure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy
from compliance.acoustics.history import History
from compliance.acoustics.indicators import Calendar, Floats
from compliance.judging.assessment import listed
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common.campaign_levels import SHORT
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR
from compliance.procedures.monitoring.common.overlaps import in_half_hours
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.common.wording import stamp
from compliance.procedures.monitoring.road.half_hours import HalfHour
from compliance.procedures.monitoring.road.result import RoadAssessment, RoadResult

# A cut this many seconds from a row's end comes from the clocks alone.
_SLACK = 0.5
_REMEDY = "Import a log with shorter rows and clear any typed level, or type a level for each part."


def _cut_rows(history: History, cuts: Floats) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the mean energy of each long row that has one of `cuts` inside it."""
    levels = history.level if history.leq is None else history.leq
    assert levels is not None
    at = np.maximum(history.start.searchsorted(cuts - _SLACK) - 1, 0)
    starts, lengths = history.start[at], history.duration[at]
    inside = (lengths > SHORT) & (starts < cuts - _SLACK) & (starts + lengths > cuts + _SLACK)
    for row in np.unique(at[inside & ~np.isnan(levels[at])]).tolist():
        start = float(history.start[row])
        yield start, start + float(history.duration[row]), float(energy(float(levels[row])))


def divided(
    assessment: RoadAssessment, result: RoadResult, heard: Sequence[HalfHour], calendar: Calendar
) -> list[UncertainSound]:
    """A row that runs into lost time or another period may have all of its energy in one part, or none."""
    assert result.monitored is not None
    counting = spans.common(
        result.monitored.valid, spans.joined([(half.start, half.start + HALF_HOUR) for half in heard])
    )
    hours = np.arange(calendar.edges[0], calendar.edges[-1] + 1, 3600)
    worst, best, hourly = list[Contribution](), list[Contribution](), list[Contribution]()
    cut, long = list[float](), list[float]()
    for history in result.campaign_levels.used:
        own = spans.common(counting, result.campaign_levels.held[history.id])
        for start, end, power in _cut_rows(history, np.concatenate([own.ravel(), calendar.edges, hours])):
            if not (pieces := in_half_hours(spans.joined(spans.within(own, start, end)))):
                continue
            starts, seconds = np.array(pieces)[:, 0], np.diff(pieces)[:, 0]
            periods = calendar.slots(starts) % 3
            for groups, parts in ((periods, worst), (hours.searchsorted(starts, "right"), hourly)):
                for group in np.unique(groups):
                    if (rest := end - start - float(seconds[groups == group].sum())) > _SLACK:
                        parts.append((float(starts[groups == group][0]), power * rest, 0, 0))
            long.append(start)
            if end - start - seconds[periods == periods[0]].sum() > _SLACK:
                best += [(first, -power * (last - first), 0, 0) for first, last in pieces]
                cut.append(start)
    if not long:
        return []
    when = listed([stamp(assessment.inspection, start) for start in sorted(cut or long)], 3)
    why = "runs into another period, or into time that does not count" if cut else "spans several hours"
    what = f"The level from {when} {why}. How its sound is divided is not known."
    return [UncertainSound(Unknown("resolution", what, _REMEDY, step="record"), worst, best, hourly)]
