"""A road campaign's typed intervals, checked against each other and against the log."""

from __future__ import annotations

import math

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, rounded
from compliance.judging.assessment import listed
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import half_hour_levels
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels, equivalent
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
)
from compliance.procedures.monitoring.common.overlaps import in_half_hours
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.road import half_hours
from compliance.procedures.monitoring.road.result import RoadAssessment, RoadResult
from compliance.procedures.monitoring.road.traffic import TrafficCounter as TrafficCounter

SETTING = Setting("leq", "fast")


def take_readings(assessment: RoadAssessment, correction: float) -> None:
    """An interval that was typed twice counts once, provided that the two agree."""
    again = half_hours.repeats(assessment.inspection)
    for entry in half_hours.typed_entries(assessment.inspection):
        reading = assessment.readings[entry.id] = Reading(entry, SETTING, *entry.typed_span, entry.level)
        if entry.invalid:
            reading.refuse("rejected", entry.invalid)
        elif (first := again.get(entry.id)) is not None:
            reading.refuse("duplicate", f"event {first.id} holds the same time")
            mine, theirs = (half_hours.at_microphone(each, correction) for each in (entry, first))
            if not first.invalid and rounded(abs(mine - theirs)) > SAME_DB:
                message = f"Events {first.id} and {entry.id} give different levels for one time. Reject one."
                assessment.find("events-overlap", "incomplete", message, step="record")


def _counting(result: RoadResult, monitored: MonitoredTime) -> spans.Spans:
    return spans.common(monitored.valid, spans.joined([(h.start, h.start + HALF_HOUR) for h in result.valid]))


def overlapping(
    assessment: RoadAssessment, result: RoadResult, monitored: MonitoredTime
) -> list[UncertainSound]:
    """The earlier of two intervals holds where they overlap, but the later one's level may be right."""
    worst, best, names, reach = list[Contribution](), list[Contribution](), [], -math.inf
    counting = _counting(result, monitored)
    for entry in half_hours.typed_entries(assessment.inspection):
        start, end = entry.typed_span
        if start < reach and assessment.readings[entry.id].usable:
            names.append(entry.id)
            power = float(energy(half_hours.at_microphone(entry, result.correction)))
            for first, last in in_half_hours(spans.joined(spans.within(counting, start, min(end, reach)))):
                if (held := result.campaign_levels.figures([(first, last)], equivalent)) is not None:
                    more = (power - float(energy(held))) * (last - first)
                    (worst if more > 0 else best).append((first, more, 0, 0))
        reach = max(reach, end)
    if not names:
        return []
    what = f"Event {listed(names, 4)} overlaps the one before it, and counts only from the end of that."
    return [
        UncertainSound(Unknown("events-overlap", what, "Correct their times.", step="record"), worst, best)
    ]


def too_low(assessment: RoadAssessment, result: RoadResult, monitored: MonitoredTime) -> list[UncertainSound]:
    """A typed level may not fall short of the log. Time that the log lacks is taken as silent in it."""
    inspection, parts, names = assessment.inspection, list[Contribution](), []
    typed = [e for e in half_hours.typed_entries(inspection) if assessment.readings[e.id].usable]
    if not typed or not inspection.histories:
        return []
    record = CampaignLevels(inspection.histories)
    counting = _counting(result, monitored)
    for entry in typed:
        power = float(energy(half_hours.at_microphone(entry, result.correction)))
        stretches = in_half_hours(spans.joined(spans.within(counting, *entry.typed_span)))
        stated = power * sum(end - start for start, end in stretches)
        for log in record.witnesses(entry.history):
            heard = [
                (at[0], found) for at in stretches if (found := log.figures([at], half_hour_levels.levels_of))
            ]
            logged = sum(float(energy(each.leq)) * each.measured for _, each in heard)
            if heard and rounded(decibels(logged / stated)) > SAME_DB:
                for start, each in heard:
                    more = max(float(energy(each.leq)) - power, 0) * each.measured
                    parts.append((start, math.inf if each.overload else more, 0, 0))
                names.append(entry.id)
                break
    if not names:
        return []
    what = f"The log shows more than was typed for event {listed(names, 4)}."
    remedy = "Correct the level, or clear it so that the log is read."
    unknown = Unknown("log-differs", what, remedy, step="record")
    assessment.disclose(unknown)
    return [UncertainSound(unknown, parts)]
