"""A rail campaign's indicators, from the exposure levels of its trains (iMonitraf RWG5 and 6.9)."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, rounded
from compliance.acoustics.indicators import PERIODS
from compliance.judging.assessment import Assessment
from compliance.judging.checks.site import Position
from compliance.judging.evaluation import Evaluation, Row
from compliance.procedures.monitoring.common import campaign
from compliance.procedures.monitoring.common.calibrated_time import moments
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
    monitored_time,
)
from compliance.procedures.monitoring.common.receiver import receiver_of
from compliance.procedures.monitoring.common.time_account import account_for, report_time
from compliance.procedures.monitoring.common.uncertain_sound import UncertainSound
from compliance.procedures.monitoring.rail import against_limits, log_checks, uncounted_sound
from compliance.procedures.monitoring.rail.fields import TYPES, RailInspection
from compliance.procedures.monitoring.rail.result import (
    MOST_INVALID_PERCENT,
    TEN_PERCENT,
    RailAssessment,
    RailResult,
    TrainCount,
)
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.train_checks import (
    account_for_entries,
    check_histories,
    check_list,
    check_tracks,
    check_trains,
    take_readings,
)
from compliance.procedures.monitoring.rail.trains import read_trains

HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.1), Position.nominal("7.5 m", within=0.3)
_SITE = "iMonitraf RWG2, 6.2"


def _recorded(
    inspection: RailInspection, campaign_levels: CampaignLevels, logs: CampaignLevels
) -> spans.Spans | None:
    """None where the trains were not taken from an unbroken record, so that the stated period holds."""
    events = [entry for entry in inspection.log if entry.kind == "event" and not entry.invalid]
    if inspection.subject.triggered or not len(logs.covered):
        return None
    if not events or any(entry.level is None and not entry.samples for entry in events):
        return campaign_levels.covered if campaign_levels.used else None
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
        assessment.find("too-many-invalid", "invalid", message, TEN_PERCENT, "event", about=())
    return working


def _indicators(
    assessment: RailAssessment, result: RailResult, monitored: MonitoredTime
) -> list[UncertainSound]:
    """Lday, Levening, Lnight and Lden. Returns the sound that may be missing from them."""
    working = [_replace_invalid(assessment, result, period) for period in range(3)]
    uncertain_sounds = uncounted_sound.of_campaign(
        assessment, result.campaign_levels, result.trains, monitored
    )
    divided = uncounted_sound.divided(result.passed, monitored.calendar)
    sums = result.sums(monitored.calendar.edges, result.exposures)
    result.indicators = campaign.indicator_rows(
        assessment, monitored.calendar, sums, [*uncertain_sounds, *divided], "iMonitraf RWG5", working
    )
    void = [f"l{name}" for index, name in enumerate(PERIODS) if TrainCount.of(result.in_period(index)).void]
    assessment.rows = [
        replace(row, verdict="invalid") if void and row.key in (*void, "lden") else row
        for row in assessment.rows
    ]
    if not result.passed:
        message = "No train counts yet. Find the trains in the record, or type them."
        assessment.find("too-few", "incomplete", message, step="event")
    return uncertain_sounds


def _check_logs(
    assessment: RailAssessment, result: RailResult, monitored: MonitoredTime, logs: CampaignLevels
) -> list[UncertainSound]:
    campaign_levels, trains = result.campaign_levels, result.trains
    against_logs = [
        *log_checks.typed_too_low(campaign_levels, trains),
        *log_checks.unexplained(assessment, campaign_levels, logs, trains, monitored),
        *log_checks.silences(assessment, logs, trains, monitored),
    ]
    for doubt in against_logs:
        assessment.disclose(doubt.unknown)
    return [*against_logs, *check_histories(assessment, result, monitored)]


def _train_rows(train: Train) -> list[Row]:
    if train.tel is None or train.state == "stray":
        return []
    name, verdict = train.entry.id, "measured" if train.state == "valid" else "invalid"
    working: tuple[tuple[str, str], ...] = (
        ("SEL", f"{train.sel:.2f} dB(A)"),
        (f"Tp, {train.tp_from}", f"{train.tp:.2f} s"),
    )
    if farther := train.way.to_reference:
        working += ((f"From {train.way.distance:g} m to 7.5 m", f"{farther:+.2f} dB"),)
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


def _mean_tel_rows(assessment: RailAssessment, result: RailResult) -> None:
    for kind, levels in result.tel80().items():
        label = f"Mean TEL 80, {TYPES[kind].lower()} trains"
        working = [("Arithmetic mean of", f"{len(levels)} trains")]
        assessment.row(f"tel80-{kind}", label, fmean(levels), None, working, citation="iMonitraf 6.1, 7.2")


def _trains(
    assessment: RailAssessment,
    campaign_levels: CampaignLevels,
    monitored: MonitoredTime | None,
    *,
    with_tel: bool,
) -> RailResult:
    inspection = assessment.inspection
    trains, unheard = read_trains(
        inspection, campaign_levels, monitored, moments(assessment, inspection.entries("event"))
    )
    for train in () if with_tel else trains:
        train.tp, train.tp_from = None, ""
    take_readings(assessment, trains)
    result = RailResult(campaign_levels, trains, monitored)
    if monitored is not None:
        check_list(assessment, result, monitored, unheard)
    return result


def evaluate(inspection: RailInspection) -> Evaluation:
    assessment = Assessment(inspection, "sound")

    # The measuring point (6.2) and the instruments (RWG7).
    withheld = "TEL needs 7.5 m and 1.2 m, and is withheld."
    with_tel = campaign.check_position(assessment, _SITE, HEIGHT, DISTANCE, withheld)
    campaign.check_instruments(assessment)
    campaign.check_typed(assessment)

    # The levels, and the time that counts (6.3, RWG8).
    campaign_levels = CampaignLevels(inspection.histories, short_rows=True)
    campaign.disclose(assessment, campaign_levels)
    # A log that is too coarse for an SEL still shows when the meter ran, and how loud it was.
    logs = CampaignLevels(inspection.histories)
    if monitored := monitored_time(assessment, _recorded(inspection, campaign_levels, logs)):
        report_time(assessment, monitored)

    # Each pass-by, and the emission of each type of train (6.1).
    result = _trains(assessment, campaign_levels, monitored, with_tel=with_tel)
    _mean_tel_rows(assessment, result)

    # The indicators (RWG5, 6.9), and the national limits (1.3, 1.4).
    if monitored:
        uncertain_sounds = [
            *_indicators(assessment, result, monitored),
            *_check_logs(assessment, result, monitored, logs),
        ]
        if receiver_of(inspection):
            against_limits.judge(assessment, result, monitored, uncertain_sounds)
        account_for(assessment, monitored, campaign_levels)

    # What became of each train.
    check_trains(assessment, result)
    check_tracks(assessment, result)
    assessment.rows += [row for train in result.trains for row in _train_rows(train)]
    account_for_entries(assessment, result)
    return assessment.conclude(result)
