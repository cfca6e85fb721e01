"""Intensive periods: attended, paused for other noise, and set against STL-86+ (iMonitraf RG3 and 5.4.3)."""

from __future__ import annotations

from dataclasses import dataclass

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy_mean
from compliance.errors import BadInput
from compliance.judging.assessment import Assessment
from compliance.judging.evaluation import Progress
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.half_hour_levels import IntervalLevels, levels_of
from compliance.procedures.monitoring.common.lost_time import MISCALIBRATED
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.road.fields import (
    Intensive,
    Interval,
    LaneCount,
    Road,
    RoadInspection,
)
from compliance.procedures.monitoring.road.half_hours import WET_BELOW_DB
from compliance.procedures.monitoring.road.stl86 import stl86
from compliance.procedures.monitoring.road.traffic import Lanes, TrafficCounter, lanes_of, whole_road

MINUTES, VEHICLES = 30, 1000
CITATION = "iMonitraf RG3, 5.4.3"


@dataclass
class IntensiveResult:
    number: int
    period: Intensive
    # Without the pauses.
    seconds: float
    lanes: Lanes
    # At the microphone.
    measured: float | None = None
    modelled: float | None = None
    # Why it gives no K.
    fault: str = ""

    @property
    def vehicles(self) -> int:
        return round(sum(flow.count for flow in whole_road([self.lanes])))

    @property
    def k(self) -> float | None:
        return None if self.measured is None or self.modelled is None else self.measured - self.modelled


def counting(inspection: RoadInspection, period: Intensive) -> spans.Spans:
    if period.start is None:
        return spans.joined()
    end = (period.end or inspection.now or period.start).timestamp()
    pauses = [(p.start.timestamp(), p.end.timestamp() if p.end else end) for p in period.pauses if p.start]
    return spans.without(spans.joined([(period.start.timestamp(), end)]), spans.joined(pauses))


def _counts(period: Intensive) -> list[LaneCount]:
    """Typed or tallied. A speed typed for the whole road serves each lane that has none."""
    typed = {count.lane: count for count in period.counts}
    tallies = {"light": period.light_tally, "heavy": period.heavy_tally}
    counts = []
    for lane in dict.fromkeys([*typed, *sorted({*period.light_tally, *period.heavy_tally})]):
        own, road = typed.get(lane, LaneCount(lane=lane)), typed.get(None, LaneCount())
        lacking: dict[str, object] = {name: tally.count(lane) for name, tally in tallies.items()}
        lacking |= {"light_speed": road.light_speed, "heavy_speed": road.heavy_speed}
        counts.append(own.model_copy(update={k: v for k, v in lacking.items() if getattr(own, k) is None}))
    return counts


def _fault(
    found: IntensiveResult, levels: IntervalLevels | None, attended: spans.Spans, monitored: MonitoredTime
) -> str:
    typed = found.period.level is not None
    for loss in monitored.losses:
        if loss.code in ("weather", *MISCALIBRATED) and len(spans.common(attended, loss.spans)):
            return loss.reason
    if found.period.end is None:
        return "it has no end yet"
    if not typed and (levels is None or levels.measured < 0.95 * found.seconds):
        return "the record does not cover it; type its LAeq"
    if levels and levels.overload:
        return "the meter was overloaded"
    if levels and levels.dryness is not None and levels.dryness < WET_BELOW_DB:
        return "the road was wet"
    if round(found.seconds) < MINUTES * 60:
        return f"it has {found.seconds // 60:.0f} of {MINUTES} minutes without pauses"
    return f"it has {found.vehicles} of {VEHICLES} vehicles" if found.vehicles < VEHICLES else ""


def assess(
    assessment: Assessment[Road, Interval], campaign_levels: CampaignLevels, monitored: MonitoredTime
) -> tuple[list[IntensiveResult], float | None]:
    """Each period, and the K factor: the mean of measured less modelled over those that count."""
    inspection = assessment.inspection
    counter, every = TrafficCounter(inspection.subject.traffic), []
    for number, period in enumerate(inspection.subject.intensive, 1):
        attended = counting(inspection, period)
        lanes = lanes_of((count, 1) for count in _counts(period)) or counter.during(spans.pairs(attended))
        found = IntensiveResult(number, period, spans.seconds(attended), lanes)
        # Hour by hour, since a period that nobody stopped can last for days.
        hourly = [levels_of(rows) for rows in campaign_levels.hours(spans.common(attended, monitored.valid))]
        levels = _together(hourly) if hourly and period.level is None else None
        found.measured = levels.leq if levels else period.level
        found.fault = _fault(found, levels, attended, monitored)
        try:
            found.modelled = stl86(inspection, lanes, found.seconds) if found.seconds else None
        except BadInput as lack:
            found.fault = found.fault or f"the model needs {lack}"
        if found.fault:
            message = f"Intensive period {number} gives no K: {found.fault}."
            assessment.find("intensive", "warning", message, CITATION, "intensive")
        if period.end is None:
            assessment.progress += [
                Progress(found.seconds // 60, MINUTES, "minutes"),
                Progress(found.vehicles, VEHICLES, "vehicles"),
            ]
        every.append(found)
    factors = {found.number: found.k for found in every if not found.fault and found.k is not None}
    if not every:
        message = f"The guidelines ask for an intensive period of {MINUTES} minutes and {VEHICLES} vehicles."
        assessment.find("intensive", "warning", message, CITATION, "intensive")
    if not factors:
        return every, None
    k = sum(factors.values()) / len(factors)
    working = [
        (f"Period {number}, measured less modeled", f"{each:+.2f} dB") for number, each in factors.items()
    ]
    assessment.row("k", "K factor of STL-86+", k, None, working, unit="dB", citation=CITATION)
    return every, k


def _together(parts: list[IntervalLevels]) -> IntervalLevels:
    seconds = [part.measured for part in parts]
    shared = [centre for centre in parts[0].spectrum if all(centre in part.spectrum for part in parts)]
    return IntervalLevels(
        energy_mean([part.leq for part in parts], seconds),
        sum(seconds),
        spectrum={
            centre: energy_mean([part.spectrum[centre] for part in parts], seconds) for centre in shared
        },
        overload=any(part.overload for part in parts),
    )
