"""A rail campaign's indicators, from the exposure levels of its trains (iMonitraf RWG5 and 6.9)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, rounded
from compliance.acoustics.indicators import PERIODS, Floats, Indicators
from compliance.judging.assessment import Assessment, listed
from compliance.judging.checks.site import Position
from compliance.judging.evaluation import Evaluation, Row
from compliance.judging.readings.reading import Problem, Reading
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import campaign, national_rating
from compliance.procedures.monitoring.common.campaign import stamp
from compliance.procedures.monitoring.common.campaign_levels import Survey
from compliance.procedures.monitoring.common.monitored_time import Watch, account_for, moments, watch
from compliance.procedures.monitoring.common.overlaps import check_overlaps, in_half_hours
from compliance.procedures.monitoring.common.receiver import judging_of
from compliance.procedures.monitoring.common.uncertain_sound import Doubt, Part, summed
from compliance.procedures.monitoring.rail import log_checks, uncounted_sound
from compliance.procedures.monitoring.rail.fields import TYPES, PassBy, RailInspection, Railway, TrainType
from compliance.procedures.monitoring.rail.trains import (
    CLOSE_MATCH,
    FINE_ROWS,
    SETTING,
    Train,
    listed_times,
    read_trains,
)

HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.1), Position.nominal("7.5 m", within=0.3)
MOST_INVALID_PERCENT = 10
_SITE = "iMonitraf RWG2, 6.2"
_MISSED = "the axle counter lists it, and the meter missed it"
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
        assert self.watched is not None
        parts = [(t.start, each, 0, t.count) for t, each in zip(self.passed, exposures.tolist(), strict=True)]
        sums = summed(parts, edges)
        sums[1] = np.diff(spans.seconds_before(self.watched.valid, edges)).round(3)
        return sums

    @cached_property
    def exposures(self) -> Floats:
        """Of each train that passed, as it enters the indicators."""
        levels = [-math.inf if train.counted is None else train.counted for train in self.passed]
        return energy(levels) * [train.count for train in self.passed]


def _recorded(inspection: RailInspection, survey: Survey, logs: Survey) -> spans.Spans | None:
    """None where the trains were not taken from an unbroken record, so that the stated period holds."""
    events = [entry for entry in inspection.log if entry.kind == "event" and not entry.invalid]
    if inspection.subject.triggered or not len(logs.covered):
        return None
    if not events or any(entry.level is None and not entry.samples for entry in events):
        return survey.covered if survey.used else None
    # Typed trains may have been read off a log, however coarse, whose gaps are then the campaign's.
    holds_all = spans.holds(logs.covered, [entry.span[0] for entry in events]).all()
    unbroken = spans.seconds(logs.covered) > (logs.covered[-1, 1] - logs.covered[0, 0]) / 2
    return logs.covered if holds_all and unbroken else None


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
        assessment.find("too-many-invalid", "invalid", message, _TEN_PERCENT, "event", about=())
    return working


def _judge(assessment: RailAssessment, result: RailResult, watched: Watch, doubts: list[Doubt]) -> None:
    """An invalid train counts for no less than was recorded of it. In a void period it takes no mean."""
    passed, void = result.passed, [Tally.of(result.in_period(period)).void for period in range(3)]
    without_mean = np.array([t.state == "invalid" and void[t.slot % 3] for t in passed], bool)
    recorded = energy([-math.inf if train.at_least is None else train.at_least for train in passed])
    exposures = np.maximum(np.where(without_mean, 0, result.exposures), recorded)
    if (raised := int(((recorded > result.exposures) & ~without_mean).sum())) > 0:
        message = (
            f"Of the overloaded or partly lost trains, {raised} recorded more than the mean SEL. "
            "Against the limits, what was recorded counts."
        )
        assessment.find("lower-bound", "warning", message, _TEN_PERCENT, "event")
    lost: list[Part] = [(passed[at].start, math.inf, 0, 0) for at in np.flatnonzero(without_mean)]
    what, remedy = "The invalid trains of a void period have no level.", "Monitor for longer."
    doubt = Doubt(Unknown("too-many-invalid", what, remedy, _TEN_PERCENT, "event", suppliable=False), lost)
    periods = (
        national_rating.calendar_of(watched).slots(np.array([train.start for train in passed])) % 3
    ).tolist()
    for time, index in national_rating.TIMES.items():
        tally = Tally.of([train for train, period in zip(passed, periods, strict=True) if period == index])
        if tally.void:
            message = (
                f"The {time}, {national_rating.HOURS.words(index)}, is not judged: {tally.invalid} of its "
                f"{tally.trains} trains are invalid."
            )
            about = [national_rating.group(time)]
            assessment.find("too-many-invalid", "invalid", message, _TEN_PERCENT, "event", about=about)
    national_rating.judge(assessment, watched, lambda edges: result.sums(edges, exposures), [*doubts, doubt])


def _indicators(assessment: RailAssessment, result: RailResult, watched: Watch, logs: Survey) -> None:
    working = [_replace_invalid(assessment, result, period) for period in range(3)]
    doubts = uncounted_sound.of_campaign(assessment, result.survey, result.trains, watched)
    sums = result.sums(watched.calendar.edges, result.exposures)
    result.indicators = campaign.indicator_rows(
        assessment, watched.calendar, sums, doubts, "iMonitraf RWG5", working
    )
    void = [f"l{name}" for index, name in enumerate(PERIODS) if Tally.of(result.in_period(index)).void]
    assessment.rows = [
        replace(row, verdict="invalid") if void and row.key in (*void, "lden") else row
        for row in assessment.rows
    ]
    if not result.passed:
        message = "No train counts yet. Find the trains in the record, or type them."
        assessment.find("too-few", "incomplete", message, step="event")
    survey, trains = result.survey, result.trains
    against_logs = [
        *log_checks.typed_too_low(survey, trains),
        *log_checks.unexplained(assessment, survey, logs, trains, watched),
        *log_checks.silences(assessment, logs, trains, watched),
    ]
    for doubt in against_logs:
        assessment.disclose(doubt.unknown)
    doubts += [*against_logs, *_check_histories(assessment, result, watched)]
    if judging_of(assessment.inspection):
        doubts += [
            *uncounted_sound.proposed(assessment, survey, watched),
            *uncounted_sound.overloaded(result.passed),
        ]
        _judge(assessment, result, watched, doubts)


def _missed(inspection: RailInspection, watched: Watch, place: int, moment: float) -> Train:
    line = inspection.subject.train_list[place]
    entry = PassBy(kind="event", id=f"L{place + 1}", start=inspection.local(moment), invalid=_MISSED)
    train = Train(entry, moment, moment, None, [line], "invalid", problem=Problem("missed", _MISSED))
    train.kind, train.slot = (
        line.train_type or "undefined",
        int(watched.calendar.slots(np.array([moment]))[0]),
    )
    return train


def _check_list(assessment: RailAssessment, result: RailResult, watched: Watch, unheard: list[int]) -> None:
    inspection, railway = assessment.inspection, assessment.inspection.subject
    if not railway.train_list or not result.trains:
        return
    # A train in time that is not yet searched has not been missed.
    sought = uncounted_sound.searched(assessment)
    listened = spans.common(watched.valid, sought) if len(sought) else watched.valid
    times = np.array(listed_times(railway))
    places = np.array(unheard, int)[spans.holds(listened, times[unheard])].tolist()
    if railway.list_kind == "counter":
        result.missed = [_missed(inspection, watched, place, float(times[place])) for place in places]
    if places:
        when = listed([stamp(inspection, moment) for moment in times[places]], 4)
        invalid = " They count as invalid trains." * bool(result.missed)
        message = (
            f"No sound matches {len(places)} of the listed trains: {when}.{invalid} "
            "Check the threshold and the clocks."
        )
        assessment.find("train-not-heard", "warning", message, "iMonitraf 6.9", "list")
    if unlisted := [train.entry for train in result.passed if not train.listed]:
        message = f"Counted as trains, but not on the list: {listed([entry.id for entry in unlisted])}."
        assessment.find("train-not-listed", "note", message, "iMonitraf 6.9", "event")
    if railway.list_kind is None:
        # The two kinds differ in what becomes of a line, or of a found sound, that has no close match.
        heard = spans.joined([(t.start - CLOSE_MATCH, t.end + CLOSE_MATCH) for t in result.trains])
        loose = not spans.holds(heard, times[spans.holds(listened, times)]).all()
        decides = places or loose or any(entry.found and entry.stray is None for entry in unlisted)
        message = "Enter whether the list is a timetable or an axle counter's."
        assessment.find("fact-missing", "incomplete" if decides else "warning", message, step="list")


def _check_trains(assessment: RailAssessment, result: RailResult) -> None:
    valid = [train for train in result.passed if train.state == "valid"]
    if blank := [train.entry.id for train in result.trains if train.state == "no level"]:
        message = (
            f"No level for {listed(blank)}. Type the SEL, import the meter's log, or mark the train invalid."
        )
        assessment.find("level-missing", "incomplete", message, step="event", about=())
    if unseen := sum(train.entry.found and not train.entry.reviewed for train in result.trains):
        message = f"{unseen} of {len(result.trains)} sounds have not been reviewed."
        assessment.find("not-reviewed", "note", message, "iMonitraf RWG9", "event")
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


def _check_histories(assessment: RailAssessment, result: RailResult, watched: Watch) -> list[Doubt]:
    """Histories must agree on each train that names none, and wherever only one of them was searched."""
    if not result.survey.overlaps:
        return []
    read = [t for t in result.passed if t.passage and not t.entry.samples and t.entry.history is None]
    sought = in_half_hours(spans.common(watched.valid, uncounted_sound.searched(assessment)))
    return check_overlaps(assessment, result.survey, [*((train.start, train.end) for train in read), *sought])


def _take_readings(assessment: RailAssessment, trains: list[Train]) -> None:
    for train in trains:
        entry = train.entry
        assessment.readings[entry.id] = Reading(
            entry,
            SETTING,
            train.start,
            train.end,
            train.sel,
            peak_time=train.passage.peak_time if train.passage else None,
            problems=[train.problem] if train.problem else [],
        )


def _account_for_entries(assessment: RailAssessment, result: RailResult) -> None:
    books = assessment.books
    for train in result.missed:
        mean = "; it takes the mean SEL of its period" * (train.counted is not None)
        books.missed[f"{train.entry.id}, {stamp(assessment.inspection, train.start)}"] = _MISSED + mean
    for train in result.trains:
        entry = train.entry
        if train.state == "invalid" and train.counted is not None:
            books.entries[entry.id] = f"{train.remark}; it takes the mean SEL of its period"
        elif train.state == "valid" and result.watched is None:
            books.entries[entry.id] = "the campaign has no period yet"
        elif train.state == "valid":
            books.counted_entries.add(entry.id)
            books.counted_histories.update([entry.history] if entry.history and train.passage else [])
    used = {train.background for train in result.passed}
    for entry in assessment.inspection.entries("background"):
        if entry.id in used:
            books.counted_entries.add(entry.id)
        else:
            blank = entry.level is None
            books.entries[entry.id] = "it has no level" if blank else "no train is checked against it"


def evaluate(inspection: RailInspection) -> Evaluation:
    assessment = Assessment(inspection, "sound")
    campaign.check_instruments(assessment)
    campaign.check_typed(assessment)
    withheld = "TEL needs 7.5 m and 1.2 m, and is withheld."
    emission = campaign.check_position(assessment, _SITE, HEIGHT, DISTANCE, withheld)
    survey = Survey(inspection.histories, short_rows=True)
    campaign.disclose(assessment, survey)
    # A log that is too coarse for an SEL still shows when the meter ran, and how loud it was.
    logs = Survey(inspection.histories)
    watched = watch(assessment, _recorded(inspection, survey, logs))
    trains, unheard = read_trains(
        inspection, survey, watched, moments(assessment, inspection.entries("event"))
    )
    for train in () if emission else trains:
        train.tp, train.tp_from = None, ""
    _take_readings(assessment, trains)
    result = RailResult(survey, trains, watched)
    if watched is not None:
        _check_list(assessment, result, watched, unheard)
    for kind, levels in result.tel80().items():
        label = f"Mean TEL 80, {TYPES[kind].lower()} trains"
        working = [("Arithmetic mean of", f"{len(levels)} trains")]
        assessment.row(f"tel80-{kind}", label, fmean(levels), None, working, citation="iMonitraf 6.1, 7.2")
    if watched is not None:
        _indicators(assessment, result, watched, logs)
        account_for(assessment, watched, survey)
    _check_trains(assessment, result)
    for train in trains:
        assessment.rows += _train_rows(train)
    _account_for_entries(assessment, result)
    return assessment.conclude(result)
