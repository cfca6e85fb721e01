"""A road campaign's indicators, from its valid half hours (iMonitraf RG5 and 5.5)."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from compliance.assessment import Assessment, listed
from compliance.checks.site import Position, check_site
from compliance.errors import BadInput
from compliance.evaluation import Evaluation, Severity
from compliance.indicators import Calendar, Floats, Indicators
from compliance.levels import energy
from compliance.procedures.monitoring import campaign, half_hours, intensive, national
from compliance.procedures.monitoring.campaign import stamp
from compliance.procedures.monitoring.half_hours import HALF_HOUR, HalfHour
from compliance.procedures.monitoring.road_site import Interval, Road, RoadInspection, normalisation
from compliance.procedures.monitoring.survey import Survey
from compliance.procedures.monitoring.traffic import Counter as TrafficCounter
from compliance.procedures.monitoring.traffic import Flow, Lanes, stl86, whole_road
from compliance.procedures.monitoring.watching import Watch, watch
from compliance.readings import Reading, Setting

SETTING = Setting("leq", "fast")
# Levels are normalised, so the position is free within reason.
HEIGHT, DISTANCE = (
    Position(0.5, 50, "4 m, or a height to normalise from"),
    Position(1, 200, "20 m, or a distance to normalise from"),
)
_FLAGS = {
    half_hours.WET: ("wet-road", "iMonitraf 5.9.1"),
    half_hours.INTERRUPTED: ("traffic-interrupted", "iMonitraf 5.9.2"),
    half_hours.OUTLIER: ("outlier", "iMonitraf 5.9.3"),
    "meter overloaded": ("overload", ""),
}
RoadAssessment = Assessment[Road, Interval]


def _between(edges: Floats, rows: list[tuple[float, float, float]]) -> tuple[Floats, Floats]:
    """From the start, level and seconds of half hours."""
    starts, levels, seconds = np.array(rows).reshape(-1, 3).T
    slots = np.searchsorted(edges, starts, side="right")
    exposure, measured = (
        np.bincount(slots, w, len(edges) + 1)[1:-1] for w in (energy(levels) * seconds, seconds)
    )
    return exposure.astype(np.float64), measured.astype(np.float64)


@dataclass
class RoadResult:
    survey: Survey
    watched: Watch | None
    correction: float
    halves: list[HalfHour] = field(default_factory=list)
    # The counts of each half hour of the campaign, whether or not it has levels.
    traffic: dict[float, Lanes] = field(default_factory=dict)
    indicators: Indicators | None = None
    attended: list[intensive.Attended] = field(default_factory=list)

    @cached_property
    def valid(self) -> list[HalfHour]:
        return [half for half in self.halves if not half.abnormal]

    def between(self, edges: Floats, less: float = 0) -> tuple[Floats, Floats]:
        return _between(
            edges, [(half.start, half.levels.leq - less, half.levels.measured) for half in self.valid]
        )

    def flows(self, start: float, end: float) -> tuple[Flow, Flow] | None:
        counted = [lanes for moment, lanes in self.traffic.items() if start <= moment < end]
        return whole_road(counted) if counted else None

    def rates(self, calendar: Calendar) -> list[float | None]:
        periods = (calendar.slots(np.array(list(self.traffic))) % 3).tolist()
        counted = [
            [lanes for lanes, at in zip(self.traffic.values(), periods, strict=True) if at == i]
            for i in (0, 2)
        ]
        return [
            sum(f.count for f in whole_road(each)) / len(each) / HALF_HOUR if each else None
            for each in counted
        ]


def _report(assessment: RoadAssessment, result: RoadResult) -> None:
    inspection = assessment.inspection
    for reason, count in Counter(half.abnormal for half in result.halves).items():
        if reason in _FLAGS:
            when = listed(
                [stamp(inspection, half.start) for half in result.halves if half.abnormal == reason], 3
            )
            code, citation = _FLAGS[reason]
            message = f"{count} half hour{'s' * (count > 1)} set aside, {reason}: {when}."
            assessment.find(code, "unusable", message, citation, "half-hours")
    if result.halves and not result.valid:
        # A meter that is still being set up hears little traffic, and that condemns nothing.
        unfinished = any(finding.code == "calibration-missing" for finding in assessment.findings)
        severity: Severity = "incomplete" if unfinished and inspection.now else "invalid"
        assessment.find("none-usable", severity, "None of the half hours can be used.", step="half-hours")
    total = len(result.valid)
    if untested := sum(half.levels.dryness is None for half in result.valid):
        message = f"{untested} of {total} half hours lack the 1 kHz and 10 kHz bands that show a wet road."
        assessment.find("spectrum-missing", "warning", message, "iMonitraf 5.9.1", "record")
    if untested := sum(half.typical is None for half in result.valid):
        message = (
            f"{untested} of {total} half hours have too few like days to be checked against a typical one."
        )
        assessment.find("typical-day", "note", message, "iMonitraf 5.9.3", "half-hours")
    if uncounted := sum(not half.lanes for half in result.valid):
        message = f"{uncounted} of {total} half hours have no traffic count."
        assessment.find("traffic-missing", "warning", message, "iMonitraf RG4", "traffic")


def _modelled(assessment: RoadAssessment, result: RoadResult, calendar: Calendar, k: float) -> None:
    """The indicator that the counts give by themselves, as they would for a whole year."""
    rows = []
    for start, lanes in result.traffic.items():
        if not any(flow.count for flow in whole_road([lanes])):
            rows.append((start, -np.inf, HALF_HOUR))
        with suppress(BadInput):
            rows.append(
                (start, stl86(assessment.inspection, lanes, HALF_HOUR) + k + result.correction, HALF_HOUR)
            )
    if (lden := calendar.indicators(*_between(calendar.edges, rows)).overall.lden) is not None:
        working = [("Half hours with counts and speeds", str(len(rows))), ("K", f"{k:+.2f} dB")]
        assessment.row(
            "lden-model", "Lden from traffic, STL-86+ with K", lden, None, working, citation="iMonitraf 5.5"
        )


def _analyse(assessment: RoadAssessment, result: RoadResult, watched: Watch) -> None:
    inspection, calendar = assessment.inspection, watched.calendar
    result.halves = half_hours.half_hours(inspection, result.survey, watched, result.correction)
    counter, known = (
        TrafficCounter(inspection.subject.traffic),
        {half.start: half.lanes for half in result.halves},
    )
    for start in half_hours.half_hour_edges(inspection, watched.period)[:-1]:
        if lanes := known[start] if start in known else counter.during([(start, start + HALF_HOUR)]):
            result.traffic[start] = lanes
    result.indicators = calendar.indicators(*result.between(calendar.edges))
    periods = Counter((calendar.slots(np.array([half.start for half in result.valid])) % 3).tolist())
    working = [
        [
            ("Valid half hours", str(periods[index])),
            ("Normalised to 20 m and 4 m by", f"{result.correction:+.2f} dB"),
        ]
        for index in range(3)
    ]
    campaign.indicator_rows(assessment, result.indicators, "iMonitraf RG5, 5.5", working)
    days = result.indicators.overall.whole.measured / campaign.DAY
    assessment.progress[0] = replace(assessment.progress[0], have=int(days * 10 + 0.01) / 10)
    national.judge(assessment, watched, lambda edges: result.between(edges, result.correction), result.rates)
    result.attended, k = intensive.assess(assessment, result.survey, watched)
    if k is not None:
        _modelled(assessment, result, calendar, k)
    _report(assessment, result)


def evaluate(inspection: RoadInspection) -> Evaluation:
    assessment = Assessment(inspection)
    campaign.check_instruments(assessment)
    check_site(assessment, "iMonitraf RG2, 5.2", HEIGHT, DISTANCE)
    correction = normalisation(inspection) or 0.0
    survey = Survey([*half_hours.typed_histories(inspection, correction), *inspection.histories])
    campaign.disclose(assessment, survey)
    result = RoadResult(survey, watch(assessment, survey.covered), correction)
    if result.watched is not None:
        _analyse(assessment, result, result.watched)
    for entry in half_hours.typed_entries(inspection):
        reading = assessment.readings[entry.id] = Reading(entry, SETTING, *entry.typed_span, entry.level)
        if entry.invalid:
            reading.refuse("rejected", entry.invalid)
    return assessment.conclude(result)
