"""A rail campaign's indicators, from the exposure levels of its trains (iMonitraf RWG5 and 6.9)."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, rounded
from compliance.acoustics.indicators import PERIODS
from compliance.judging.assessment import Assessment
from compliance.judging.checks.site import Position
from compliance.judging.evaluation import Evaluation, Row
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import campaign, national_rating
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
    account_for,
    moments,
    monitored_time,
)
from compliance.procedures.monitoring.common.receiver import receiver_of
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.rail import log_checks, uncounted_sound
from compliance.procedures.monitoring.rail.fields import TYPES, RailInspection
from compliance.procedures.monitoring.rail.result import (
    MOST_INVALID_PERCENT,
    RailAssessment,
    RailResult,
    TrainCount,
)
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.train_checks import (
    account_for_entries,
    check_histories,
    check_list,
    check_trains,
    take_readings,
)
from compliance.procedures.monitoring.rail.trains import read_trains

HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.1), Position.nominal("7.5 m", within=0.3)
_SITE = "iMonitraf RWG2, 6.2"
_TEN_PERCENT = "iMonitraf RWG9, 6.9"


def _recorded(inspection: RailInspection, survey: CampaignLevels, logs: CampaignLevels) -> spans.Spans | None:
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
    tally = TrainCount.of(trains)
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


def _judge(
    assessment: RailAssessment, result: RailResult, watched: MonitoredTime, doubts: list[UncertainSound]
) -> None:
    """An invalid train counts for no less than was recorded of it. In a void period it takes no mean."""
    passed, void = result.passed, [TrainCount.of(result.in_period(period)).void for period in range(3)]
    without_mean = np.array([t.state == "invalid" and void[t.slot % 3] for t in passed], bool)
    recorded = energy([-math.inf if train.at_least is None else train.at_least for train in passed])
    exposures = np.maximum(np.where(without_mean, 0, result.exposures), recorded)
    if (raised := int(((recorded > result.exposures) & ~without_mean).sum())) > 0:
        message = (
            f"Of the overloaded or partly lost trains, {raised} recorded more than the mean SEL. "
            "Against the limits, what was recorded counts."
        )
        assessment.find("lower-bound", "warning", message, _TEN_PERCENT, "event")
    lost: list[Contribution] = [(passed[at].start, math.inf, 0, 0) for at in np.flatnonzero(without_mean)]
    what, remedy = "The invalid trains of a void period have no level.", "Monitor for longer."
    doubt = UncertainSound(
        Unknown("too-many-invalid", what, remedy, _TEN_PERCENT, "event", suppliable=False), lost
    )
    periods = (
        national_rating.calendar_of(watched).slots(np.array([train.start for train in passed])) % 3
    ).tolist()
    for time, index in national_rating.TIMES.items():
        tally = TrainCount.of(
            [train for train, period in zip(passed, periods, strict=True) if period == index]
        )
        if tally.void:
            message = (
                f"The {time}, {national_rating.HOURS.words(index)}, is not judged: {tally.invalid} of its "
                f"{tally.trains} trains are invalid."
            )
            about = [national_rating.group(time)]
            assessment.find("too-many-invalid", "invalid", message, _TEN_PERCENT, "event", about=about)
    national_rating.judge(assessment, watched, lambda edges: result.sums(edges, exposures), [*doubts, doubt])


def _indicators(
    assessment: RailAssessment, result: RailResult, watched: MonitoredTime, logs: CampaignLevels
) -> None:
    working = [_replace_invalid(assessment, result, period) for period in range(3)]
    doubts = uncounted_sound.of_campaign(assessment, result.survey, result.trains, watched)
    sums = result.sums(watched.calendar.edges, result.exposures)
    result.indicators = campaign.indicator_rows(
        assessment, watched.calendar, sums, doubts, "iMonitraf RWG5", working
    )
    void = [f"l{name}" for index, name in enumerate(PERIODS) if TrainCount.of(result.in_period(index)).void]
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
    doubts += [*against_logs, *check_histories(assessment, result, watched)]
    if receiver_of(assessment.inspection):
        doubts += [
            *uncounted_sound.proposed(assessment, survey, watched),
            *uncounted_sound.overloaded(result.passed),
        ]
        _judge(assessment, result, watched, doubts)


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
    assessment = Assessment(inspection, "sound")
    campaign.check_instruments(assessment)
    campaign.check_typed(assessment)
    withheld = "TEL needs 7.5 m and 1.2 m, and is withheld."
    emission = campaign.check_position(assessment, _SITE, HEIGHT, DISTANCE, withheld)
    survey = CampaignLevels(inspection.histories, short_rows=True)
    campaign.disclose(assessment, survey)
    # A log that is too coarse for an SEL still shows when the meter ran, and how loud it was.
    logs = CampaignLevels(inspection.histories)
    watched = monitored_time(assessment, _recorded(inspection, survey, logs))
    trains, unheard = read_trains(
        inspection, survey, watched, moments(assessment, inspection.entries("event"))
    )
    for train in () if emission else trains:
        train.tp, train.tp_from = None, ""
    take_readings(assessment, trains)
    result = RailResult(survey, trains, watched)
    if watched is not None:
        check_list(assessment, result, watched, unheard)
    for kind, levels in result.tel80().items():
        label = f"Mean TEL 80, {TYPES[kind].lower()} trains"
        working = [("Arithmetic mean of", f"{len(levels)} trains")]
        assessment.row(f"tel80-{kind}", label, fmean(levels), None, working, citation="iMonitraf 6.1, 7.2")
    if watched is not None:
        _indicators(assessment, result, watched, logs)
        account_for(assessment, watched, survey)
    check_trains(assessment, result)
    for train in trains:
        assessment.rows += _train_rows(train)
    account_for_entries(assessment, result)
    return assessment.conclude(result)
