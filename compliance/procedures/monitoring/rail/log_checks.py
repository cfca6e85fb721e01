"""Checking a rail campaign's trains against its logs, also those too coarse to give an SEL."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean, median

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, exceeded, rounded
from compliance.acoustics.history import Flag, History
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import national_rating
from compliance.procedures.monitoring.common.campaign import DAY
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.overlaps import in_half_hours
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.common.wording import lasting, stamp
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.trains import COPIED_DB

# An L90 above this, in dB, is not taken for residual noise. Nor is one of fewer rows than this.
_LOUDEST_RESIDUAL, _FEWEST_ROWS = 55.0, 6
# A train that was typed with only a time is sought from this many seconds before it to this many after.
_BEFORE, _AFTER = 30.0, 60.0
# A pause is in doubt if it lasts a night, and this many times the campaign's median pause.
_NIGHT, _FAR_LONGER = 8 * 3600.0, 4
# If the meter did not listen throughout, this many seconds are enough.
_HOUR = 3600.0
# Pauses that begin or end within this many seconds by the clock are the timetable's.
_SAME_HOUR = 3 * 3600.0


def _heard(rows: History) -> tuple[float, bool, bool]:
    """The exposure less the residual noise, whether there is such quiet, and whether the meter overloaded."""
    levels = rows.values("leq")
    floor = exceeded(levels, 90)[0]
    quiet = floor <= _LOUDEST_RESIDUAL
    residual = float(energy(floor)) if quiet and len(rows) >= _FEWEST_ROWS else 0.0
    exposure = float(((energy(levels) - residual) * rows.duration).sum())
    return max(exposure, 0.0), quiet, rows.flagged(Flag.OVERLOAD)


def _exposure(train: Train) -> float:
    return float(energy(train.sel if train.sel is not None else train.counted or 0))


def typed_too_low(campaign_levels: CampaignLevels, trains: Sequence[Train]) -> list[UncertainSound]:
    """A typed SEL may not fall short of the log, nor stand for more than a bound where that overloaded."""
    parts: list[Contribution] = []
    names = []
    for at, train in enumerate(trains if campaign_levels.used else ()):
        if train.state not in ("valid", "invalid") or train.entry.level is None or train.entry.invalid:
            continue
        start, end = train.start, train.end
        if start == end:
            earlier = max((t.end for t in trains[max(at - 3, 0) : at] if t.end < start), default=-math.inf)
            later = min((t.start for t in trains[at + 1 : at + 4] if t.start > end), default=math.inf)
            start = max(start - _BEFORE, (earlier + start) / 2)
            end = min(end + max(_AFTER, train.tp or 0), (later + end) / 2)
        found = [
            log.figures([(start, end)], _heard) for log in campaign_levels.witnesses(train.entry.history)
        ]
        exposure, _, overload = max(filter(None, found), default=(0.0, True, False))
        over = rounded(decibels(max(exposure, 1)) - train.entry.level)
        if over > SAME_DB or (overload and train.state == "valid" and over >= -COPIED_DB):
            parts.append((train.start, math.inf if overload else exposure - _exposure(train), 0, 0))
            names.append(train.entry.id)
    if not parts:
        return []
    what = f"The log shows more than was typed for train {listed(names, 4)}."
    remedy = "Correct the SEL, or clear it so that the log is read."
    return [UncertainSound(Unknown("log-differs", what, remedy, step="event"), parts)]


def unexplained(
    assessment: AnyAssessment,
    campaign_levels: CampaignLevels,
    logs: CampaignLevels,
    trains: Sequence[Train],
    monitored: MonitoredTime,
) -> list[UncertainSound]:
    """Sound in a day or night that its trains do not explain. `logs` includes the coarse logs.

    A fine log is searched instead, which misses only a sound that never stops.
    """
    trains = [train for train in trains if train.state != "left out"]
    calendar, parts = national_rating.calendar_of(monitored), list[Contribution]()
    coarse = spans.common(monitored.valid, spans.without(logs.covered, campaign_levels.covered))
    fine = spans.common(monitored.valid, campaign_levels.covered)
    starts = np.array([train.start for train in trains])
    exposures = np.array([_exposure(train) for train in trains])
    usual = fmean(exposures.tolist() or [0]) or math.inf
    in_coarse = spans.holds(coarse, starts)
    for low, high in zip(calendar.edges[:-1].tolist(), calendar.edges[1:].tolist(), strict=True):
        own = (starts >= low) & (starts < high)
        heard = []
        for log, time in ((logs, coarse), *(() if own.any() else [(campaign_levels, fine)])):
            for start, end in in_half_hours(spans.joined(spans.within(time, low, high))):
                if (found := log.figures([(start, end)], _heard)) and (log is logs or not found[1]):
                    known = float(exposures[(starts >= start) & (starts < end)].sum())
                    heard.append((start, found[0], max(found[0] - known, 0.0), found[2]))
        total, known = sum(each[1] for each in heard), float(exposures[own & in_coarse].sum())
        parts += [(start, math.inf, 0, 0) for start, _, _, overload in heard if overload]
        if rounded(decibels(max(total, 1) / max(known, 1))) > SAME_DB:
            share = (total - known) / max(sum(each[2] for each in heard), 1)
            parts += [(start, more * share, 0, more * share / usual) for start, _, more, _ in heard if more]
    if not parts:
        return []
    first = stamp(assessment.inspection, min(part[0] for part in parts))
    what = f"The log shows sound that the trains do not explain, first from {first}."
    remedy = "Enter the missing trains, correct their SELs, or exclude the time with the reason."
    return [UncertainSound(Unknown("log-differs", what, remedy, step="event"), parts)]


def _same_hour(one: float, other: float) -> bool:
    return abs((one - other + DAY / 2) % DAY - DAY / 2) <= _SAME_HOUR


def silences(
    assessment: AnyAssessment, logs: CampaignLevels, trains: Sequence[Train], monitored: MonitoredTime
) -> list[UncertainSound]:
    """Long pauses between trains in which nothing shows that the meter ran."""
    unlogged = spans.without(monitored.valid, logs.covered)
    listened = assessment.inspection.subject.triggered
    if listened or not len(unlogged):
        return []
    # Once the meter is known to have been off at times, no timetable explains a pause.
    interrupted = listened is False
    first, last = monitored.period
    marks = sorted({first, last, *(train.start for train in trains if first < train.start < last)})
    pauses = np.column_stack([marks[:-1], marks[1:]])
    lengths = np.diff(spans.seconds_before(unlogged, pauses))[:, 0]
    whole = np.diff(marks)
    doubtful = []
    for at in np.flatnonzero(lengths >= (_HOUR if interrupted else _NIGHT)).tolist():
        (start, end), others = pauses[at].tolist(), np.arange(len(whole)) != at
        recurs = (
            not interrupted
            and lengths[at] < DAY
            and any(
                _same_hour(start, begins) or _same_hour(end, ends)
                for begins, ends in pauses[others & (whole >= lengths[at] * 0.75)].tolist()
            )
        )
        if not recurs and lengths[at] > _FAR_LONGER * median(whole[others].tolist() or [0]):
            doubtful.append((start, end))
    if not doubtful:
        return []
    silent = spans.common(unlogged, spans.joined(doubtful))
    what = (
        f"For {lasting(spans.seconds(silent))} from {stamp(assessment.inspection, doubtful[0][0])} there is "
        "no train, and no log shows that the meter ran."
    )
    remedy = "Correct the period, exclude the outage, or enter that the meter listened for the whole period."
    parts: list[Contribution] = [(start, math.inf, 0, 0) for start, _ in in_half_hours(silent)]
    return [UncertainSound(Unknown("gap", what, remedy, step="period"), parts)]
