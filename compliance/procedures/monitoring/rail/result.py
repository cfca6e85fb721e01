"""A rail campaign's trains by period and type, and the share that may be invalid (iMonitraf RWG9)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy
from compliance.acoustics.indicators import Floats, Indicators
from compliance.judging.assessment import Assessment
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.uncertain_sound import summed
from compliance.procedures.monitoring.rail.fields import TYPES, PassBy, Railway, TrainType
from compliance.procedures.monitoring.rail.train import Train

MOST_INVALID_PERCENT = 10
TEN_PERCENT = "iMonitraf RWG9, 6.9"


@dataclass(frozen=True)
class TrainCount:
    trains: int = 0
    invalid: int = 0

    @property
    def void(self) -> bool:
        return self.invalid * 100 > self.trains * MOST_INVALID_PERCENT

    @classmethod
    def of(cls, trains: list[Train]) -> TrainCount:
        return cls(sum(t.count for t in trains), sum(t.count for t in trains if t.state == "invalid"))


@dataclass
class RailResult:
    campaign_levels: CampaignLevels
    trains: list[Train]
    monitored: MonitoredTime | None
    indicators: Indicators | None = None
    # Those that an axle counter lists and the meter missed. They have no entry in the log.
    missed: list[Train] = field(default_factory=list)

    @cached_property
    def passed(self) -> list[Train]:
        """The trains of the monitored time, valid or not."""
        heard = [train for train in self.trains if train.state in ("valid", "invalid")]
        return sorted([*heard, *self.missed], key=lambda train: train.start)

    @cached_property
    def by_slot(self) -> dict[int, list[Train]]:
        slots: dict[int, list[Train]] = {}
        for train in self.passed:
            slots.setdefault(train.slot, []).append(train)
        return slots

    def in_period(self, period: int, day: int | None = None) -> list[Train]:
        if day is not None:
            return self.by_slot.get(3 * day + period, [])
        return [train for train in self.passed if train.slot % 3 == period]

    def tel80(self) -> dict[TrainType, list[float]]:
        """Of the valid trains, for each type that has any."""
        levels: dict[TrainType, list[float]] = {kind: [] for kind in TYPES}
        for train in self.passed:
            if train.state == "valid" and (level := train.tel_at(80)) is not None:
                levels[train.kind].append(level)
        return {kind: found for kind, found in levels.items() if found}

    def sums(self, edges: Floats, exposures: Floats) -> Floats:
        """Given the exposure of each train that passed."""
        assert self.monitored is not None
        parts = [(t.start, each, 0, t.count) for t, each in zip(self.passed, exposures.tolist(), strict=True)]
        sums = summed(parts, edges)
        sums[1] = np.diff(spans.seconds_before(self.monitored.valid, edges)).round(3)
        return sums

    @cached_property
    def exposures(self) -> Floats:
        """Of each train that passed, as it enters the indicators."""
        levels = [-math.inf if train.counted is None else train.counted for train in self.passed]
        return energy(levels) * [train.count for train in self.passed]


RailAssessment = Assessment[Railway, PassBy]
