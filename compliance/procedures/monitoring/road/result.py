"""A road campaign's result: its half hours, intensive periods and indicators."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from compliance.acoustics.indicators import Calendar, Indicators
from compliance.judging.assessment import Assessment
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
)
from compliance.procedures.monitoring.road import intensive
from compliance.procedures.monitoring.road.fields import Interval, Road
from compliance.procedures.monitoring.road.half_hours import HalfHour
from compliance.procedures.monitoring.road.traffic import Flow, Lanes, whole_road

RoadAssessment = Assessment[Road, Interval]


def _between(moments: Sequence[float], start: float, end: float) -> Sequence[float]:
    return moments[bisect_left(moments, start) : bisect_left(moments, end)]


@dataclass
class RoadResult:
    campaign_levels: CampaignLevels
    monitored: MonitoredTime | None
    correction: float
    halves: list[HalfHour] = field(default_factory=list)
    # The counts of each half hour of the campaign, whether or not it has levels.
    traffic: dict[float, Lanes] = field(default_factory=dict)
    indicators: Indicators | None = None
    attended: list[intensive.IntensiveResult] = field(default_factory=list)

    @cached_property
    def valid(self) -> list[HalfHour]:
        return [half for half in self.halves if not half.abnormal]

    @cached_property
    def _counted_starts(self) -> list[float]:
        return sorted(self.traffic)

    @cached_property
    def _uncounted_starts(self) -> list[float]:
        return sorted(half.start for half in self.valid if not self.traffic.get(half.start))

    def uncounted(self, start: float, end: float) -> bool:
        return bool(_between(self._uncounted_starts, start, end))

    def flows(self, start: float, end: float) -> tuple[Flow, Flow] | None:
        """None unless every half hour that has a level was counted: a part must not pass for the whole."""
        if self.uncounted(start, end):
            return None
        counted = [self.traffic[moment] for moment in _between(self._counted_starts, start, end)]
        return whole_road(counted) if counted else None

    def counted(self, calendar: Calendar, period: int) -> tuple[float, float]:
        """The vehicles of one of the calendar's periods, and the seconds for which they were counted."""
        periods = (calendar.slots(np.array(list(self.traffic))) % 3).tolist()
        own = [lanes for lanes, at in zip(self.traffic.values(), periods, strict=True) if at == period]
        return (sum(flow.count for flow in whole_road(own)) if own else 0.0), len(own) * HALF_HOUR
