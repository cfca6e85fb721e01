"""A rail campaign's indicators, from the exposure levels of its trains (iMonitraf RWG5 and 6.9)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

import numpy as np

from compliance import spans
from compliance.assessment import Assessment, listed
from compliance.checks.site import Position, check_site
from compliance.evaluation import Evaluation, Row
from compliance.indicators import PERIODS, Calendar, Floats, Indicators
from compliance.levels import decibels, energy, rounded
from compliance.procedures.monitoring import campaign, national
from compliance.procedures.monitoring.campaign import lasting, stamp
from compliance.procedures.monitoring.railway import TYPES, PassBy, RailInspection, Railway, TrainType
from compliance.procedures.monitoring.survey import Survey
from compliance.procedures.monitoring.trains import FINE_ROWS, Train, listed_times, read_trains
from compliance.procedures.monitoring.watching import Watch, watch
from compliance.readings import Reading, Setting

SETTING = Setting("exposure", "fast")
HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.1), Position.nominal("7.5 m", within=0.3)
MOST_INVALID_PERCENT = 10
_TEN_PERCENT = "iMonitraf RWG9, 6.9"
RailAssessment = Assessment[Railway, PassBy]


@dataclass(frozen=True)
class Tally:
    trains: int = 0
    invalid: int = 0

    @property
    def void(self) -> bool:
        return self.invalid * 100 > self.trains * MOST_INVALID_PERCENT

    @classmethod
    def of(cls, trains: list[Train]) -> Tally:
        return cls(sum(t.count for t in trains), sum(t.count for t in trains if t.state == "invalid"))


@dataclass
class RailResult:
    survey: Survey
    trains: list[Train]
    watched: Watch | None
    indicators: Indicators | None = None

    @cached_property
    def passed(self) -> list[Train]:
        """The trains of the monitored time, valid or not."""
        return [train for train in self.trains if train.state in ("valid", "invalid")]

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

    def _monitored(self, edges: Floats) -> Floats:
        assert self.watched is not None
        return np.diff(spans.seconds_before(self.watched.valid, edges)).round(3)

    def between(self, edges: Floats) -> tuple[Floats, Floats]:
        counted = np.array([(t.start, t.counted, t.count) for t in self.passed if t.counted is not None])
        starts, levels, counts = counted.reshape(-1, 3).T
        slots = np.searchsorted(edges, starts, side="right")
        exposure = np.bincount(slots, energy(levels) * counts, len(edges) + 1)[1:-1]
        return exposure.astype(np.float64), self._monitored(edges)

    def rates(self, calendar: Calendar) -> list[float | None]:
        periods = calendar.slots(np.array([train.start for train in self.passed])) % 3
        trains = np.bincount(periods, [train.count for train in self.passed], 3)
        seconds = self._monitored(calendar.edges).reshape(-1, 3).sum(axis=0)
        return [float(trains[index] / seconds[index]) if seconds[index] else None for index in (0, 2)]


def _recorded(inspection: RailInspection, survey: Survey) -> spans.Spans | None:
    """None where the trains were not taken from an unbroken record, so that the stated period holds."""
    events = [entry for entry in inspection.log if entry.kind == "event" and not entry.invalid]
    typed = events and all(entry.level is not None or entry.samples for entry in events)
    return None if typed or inspection.subject.triggered or not survey.used else survey.covered


def _replace_invalid(assessment: RailAssessment, result: RailResult, period: int) -> list[tuple[str, str]]:
    """An invalid train takes the arithmetic mean SEL of the valid ones in its period. Returns the working."""
    trains = result.in_period(period)
    valid = [train for train in trains if train.state == "valid"]
    levels = [train.sel - decibels(train.count) for train in valid if train.sel is not None]
    mean = fmean(levels, [train.count for train in valid]) if valid else None
    for train in trains:
        train.counted = mean
    for train, level in zip(valid, levels, strict=True):
        train.counted = level
    tally = Tally.of(trains)
    working = [("Trains", str(tally.trains))]
    if tally.invalid and mean is not None:
        working.append((f"{tally.invalid} invalid, each taken as the mean SEL", f"{mean:.2f} dB(A)"))
    if tally.void:
        message = (
            f"L{PERIODS[period]} is void: {tally.invalid} of its {tally.trains} trains are invalid, "
            f"and {MOST_INVALID_PERCENT} % is the most allowed."
        )
        assessment.find("too-many-invalid", "invalid", message, _TEN_PERCENT, "event")
    return working


def _indicators(assessment: RailAssessment, result: RailResult, watched: Watch) -> None:
    working = [_replace_invalid(assessment, result, period) for period in range(3)]
    result.indicators = watched.calendar.indicators(*result.between(watched.calendar.edges))
    campaign.indicator_rows(assessment, result.indicators, "iMonitraf RWG5", working)
    void = [f"l{name}" for index, name in enumerate(PERIODS) if Tally.of(result.in_period(index)).void]
    assessment.rows = [
        replace(row, verdict="invalid") if void and row.key in (*void, "lden") else row
        for row in assessment.rows
    ]
    if not result.passed:
        message = "No train counts yet. Find the trains in the record, or type them."
        assessment.find("too-few", "incomplete", message, step="event")
    national.judge(assessment, watched, result.between, result.rates)


def _check_search(assessment: RailAssessment, result: RailResult, watched: Watch) -> None:
    """Time in which nobody looked for trains would pass for time without any."""
    searched = [(start.timestamp(), end.timestamp()) for start, end in assessment.inspection.subject.searched]
    unsearched = spans.without(spans.common(watched.valid, result.survey.covered), spans.joined(searched))
    if searched and spans.seconds(unsearched) > 1:
        message = f"{lasting(spans.seconds(unsearched))} is not yet searched. Find the trains again."
        assessment.find("not-searched", "incomplete", message, step="event")
    elif not searched and result.passed and spans.seconds(unsearched) > 3600:
        message = "The record has not been searched, so any train that was not marked is missing."
        assessment.find("not-searched", "warning", message, step="event")


def _check_list(assessment: RailAssessment, result: RailResult, watched: Watch, unheard: list[int]) -> None:
    inspection, railway = assessment.inspection, assessment.inspection.subject
    if not railway.train_list or not result.trains:
        return
    assessment.need(railway.list_kind, "whether the list is a timetable or an axle counter's", "list")
    times = np.array(listed_times(railway))[unheard]
    if len(times := times[spans.holds(watched.valid, times)]):
        when = listed([stamp(inspection, moment) for moment in times], 4)
        message = (
            f"No sound matches {len(times)} of the listed trains: {when}. Check the threshold and the clocks."
        )
        assessment.find("train-not-heard", "warning", message, "iMonitraf 6.9", "list")
    if unlisted := [train.entry.id for train in result.passed if not train.listed]:
        message = f"Counted as trains, but not on the list: {listed(unlisted)}."
        assessment.find("train-not-listed", "note", message, "iMonitraf 6.9", "event")


def _check_trains(assessment: RailAssessment, result: RailResult) -> None:
    valid = [train for train in result.passed if train.state == "valid"]
    if blank := [train.entry.id for train in result.trains if train.state == "no level"]:
        message = (
            f"No level for {listed(blank)}. Type the SEL, import the meter's log, or mark the train invalid."
        )
        assessment.find("level-missing", "incomplete", message, step="event")
    if unseen := sum(train.entry.found and not train.entry.reviewed for train in result.trains):
        message = f"{unseen} of {len(result.trains)} sounds have not been reviewed."
        assessment.find("not-reviewed", "note", message, "iMonitraf RWG9", "event")
    if dropped := sum(
        train.state == "stray" and not train.entry.stray and not train.entry.reviewed
        for train in result.trains
    ):
        message = f"Trackside took {dropped} of the sounds for other noises. Check that none is a train."
        assessment.find("stray", "warning", message, "iMonitraf RWG9", "event")
    if untested := sum(train.residual is None or train.maximum is None for train in valid):
        message = f"{untested} of {len(valid)} trains lack the LAFmax or residual level for the 10 dB rule."
        assessment.find("background-missing", "warning", message, "iMonitraf RWG2, 6.2.1", "event")
    if slow := sum(train.speed is None and train.count == 1 for train in valid):
        message = f"{slow} of {len(valid)} trains have no speed, and so no TEL 80."
        assessment.find("speed-missing", "note", message, "iMonitraf 6.1", "list")
    if rough := sum(train.roughly_timed for train in valid):
        message = (
            f"{rough} of {len(valid)} trains are timed from rows longer than {FINE_ROWS:g} s, so a short "
            "train's Tp is too long and its TEL too low. Enter speed and length, or log every 0.1 s."
        )
        assessment.find("resolution", "warning", message, "iMonitraf 6.1", "list")
    reach, twice = -np.inf, []
    for train in valid:
        if train.entry.level is None and not train.entry.samples:
            twice += [train.entry.id] if train.start < reach - 0.01 else []
            reach = max(reach, train.end)
    if twice:
        message = f"Sound would count twice: train {listed(twice)} overlaps the one before it. Join them."
        assessment.find("events-overlap", "incomplete", message, step="event")


def _train_rows(train: Train) -> list[Row]:
    if train.tel is None or train.state == "stray":
        return []
    name, verdict = train.entry.id, "measured" if train.state == "valid" else "invalid"
    working = (("SEL", f"{train.sel:.2f} dB(A)"), (f"Tp, {train.tp_from}", f"{train.tp:.2f} s"))
    moving = (*working, ("Speed", f"{train.speed or 0:g} km/h"))
    figures = (
        ("", train.tel, working),
        (" 80", train.tel_at(80), moving),
        (" 120", train.tel_at(120), moving),
    )
    return [
        Row(
            f"{name}-tel{speed.strip()}",
            f"Train {name}, TEL{speed}",
            rounded(level),
            verdict,  # type: ignore[arg-type]
            citation="iMonitraf 6.1",
            working=lines,
            minor=True,
        )
        for speed, level, lines in figures
        if level is not None
    ]


def evaluate(inspection: RailInspection) -> Evaluation:
    assessment = Assessment(inspection)
    campaign.check_instruments(assessment)
    check_site(assessment, "iMonitraf RWG2, 6.2", HEIGHT, DISTANCE)
    survey = Survey(inspection.histories, short_rows=True)
    campaign.disclose(assessment, survey)
    watched = watch(assessment, _recorded(inspection, survey))
    trains, unheard = read_trains(inspection, survey, watched)
    result = RailResult(survey, trains, watched)
    for kind, levels in result.tel80().items():
        label = f"Mean TEL 80, {TYPES[kind].lower()} trains"
        working = [("Arithmetic mean of", f"{len(levels)} trains")]
        assessment.row(f"tel80-{kind}", label, fmean(levels), None, working, citation="iMonitraf 6.1, 7.2")
    if watched is not None:
        _indicators(assessment, result, watched)
        _check_search(assessment, result, watched)
        _check_list(assessment, result, watched, unheard)
    _check_trains(assessment, result)
    for train in trains:
        assessment.rows += _train_rows(train)
        assessment.readings[train.entry.id] = Reading(
            train.entry,
            SETTING,
            train.start,
            train.end,
            train.sel,
            peak_time=train.passage.peak_time if train.passage else None,
            problems=[train.problem] if train.problem else [],
        )
    return assessment.conclude(result)
