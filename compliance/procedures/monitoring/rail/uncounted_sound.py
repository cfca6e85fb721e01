"""Sound that a rail campaign does not count, and that may yet have come from trains."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy, exceeded
from compliance.acoustics.history import Flag, History
from compliance.acoustics.indicators import Calendar
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels, runs_where
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.overlaps import in_half_hours
from compliance.procedures.monitoring.common.receiver import receiver_of
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.common.wording import lasting
from compliance.procedures.monitoring.rail import passages, twins
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.trains import RESIDUAL_DB

# An event that lasts longer, in seconds, is more than one pass-by.
_LONGEST_PASS_BY = 600.0


def _as_train(train: Train) -> Contribution:
    unbounded = train.sel is None or (train.passage is not None and train.passage.overload)
    return train.start, math.inf if unbounded else float(energy(train.sel or 0)), 0, train.count


def _monitored(trains: Sequence[Train], monitored: MonitoredTime) -> list[Train]:
    inside = spans.holds(monitored.valid, [train.start for train in trains])
    return [train for train, counts in zip(trains, inside, strict=True) if counts]


def _strays(trains: Sequence[Train], monitored: MonitoredTime) -> list[UncertainSound]:
    taken = [t for t in trains if t.state == "stray" and not t.entry.stray and not t.entry.reviewed]
    if not (taken := _monitored(taken, monitored)):
        return []
    names = f"sound{'s' * (len(taken) > 1)} {listed([train.entry.id for train in taken], 4)}"
    what = f"Trackside took {names} for other noise, and nobody has reviewed that."
    unknown = Unknown("stray", what, "Review the doubtful sounds.", "iMonitraf RWG9", "event")
    return [UncertainSound(unknown, [*map(_as_train, taken)])]


def _overlapping(trains: Sequence[Train], monitored: MonitoredTime) -> list[UncertainSound]:
    if not (partly := _monitored([train for train in trains if train.reaches_further], monitored)):
        return []
    what = f"Event {listed([train.entry.id for train in partly])} overlaps another, and may hold more sound."
    unknown = Unknown("events-overlap", what, "Join the two, or move their ends apart.", step="event")
    return [UncertainSound(unknown, [*map(_as_train, partly)])]


def _typed_in_gaps(trains: Sequence[Train]) -> list[UncertainSound]:
    """Their level was measured, although the record says that their time was not."""
    typed = [
        train
        for train in trains
        if train.state == "left out" and train.problem and train.problem.code == "gap"
        if train.sel is not None and not train.entry.invalid
    ]
    if not typed:
        return []
    what = (
        f"Train {listed([train.entry.id for train in typed])} has a level, but lies in a gap of the record."
    )
    remedy = "Import the log of that time, or mark the train invalid."
    return [UncertainSound(Unknown("gap", what, remedy, step="event"), [*map(_as_train, typed)])]


def _standing_out(rows: History) -> tuple[float, int]:
    """The exposure and the number of the sounds that rise as far above the residual level as a train must."""
    levels = passages.profile(rows)
    loud = levels >= exceeded(levels, 90)[0] + RESIDUAL_DB
    sounds = spans.joined(runs_where(rows, loud), bridge=passages.HOLD)
    if not len(sounds):
        return 0.0, 0
    exposure = float((energy(rows.values("leq")[loud]) * rows.duration[loud]).sum())
    return math.inf if rows.flagged(Flag.OVERLOAD) else exposure, len(sounds)


def searched(assessment: AnyAssessment) -> spans.Spans:
    return spans.joined([(a.timestamp(), b.timestamp()) for a, b in assessment.inspection.subject.searched])


def _unsearched(
    assessment: AnyAssessment,
    campaign_levels: CampaignLevels,
    trains: Sequence[Train],
    monitored: MonitoredTime,
) -> list[UncertainSound]:
    """Time in which nobody looked for trains would pass for time without any."""
    sought = searched(assessment)
    left = spans.without(spans.common(monitored.valid, campaign_levels.covered), sought)
    if (seconds := spans.seconds(left)) <= 1:
        return []
    what, remedy = f"{lasting(seconds)} of the record is not yet searched.", "Find the trains."
    if receiver_of(assessment.inspection) is None:
        if len(sought):
            assessment.find("not-searched", "incomplete", f"{what} {remedy}", step="event")
        elif trains and seconds > 3600:
            message = "The record has not been searched, so any train that was not marked is missing."
            assessment.find("not-searched", "warning", message, step="event")
        return []
    # A typed train has only a time, somewhere in its sound.
    marked = [
        (t.start, t.end) if t.end > t.start else (t.start - 30, t.start + 30 + (t.tp or 0)) for t in trains
    ]
    unmarked = spans.without(left, spans.joined(marked))
    parts: list[Contribution] = []
    for start, end in in_half_hours(left):
        if found := campaign_levels.figures(spans.within(unmarked, start, end), _standing_out):
            parts.append((start, found[0], 0, found[1]))
    return [UncertainSound(Unknown("not-searched", what, remedy, step="event"), parts)]


def overloaded(passed: Sequence[Train]) -> list[UncertainSound]:
    """The mean SEL stands in for such a train in the indicators. Against a limit it has no upper bound."""
    if not (clipped := [train for train in passed if train.overloaded]):
        return []
    what = f"The meter was overloaded by train {listed([train.entry.id for train in clipped], 4)}."
    unknown = Unknown("overload", what, "Measure again on a higher range.", step="event", suppliable=False)
    return [UncertainSound(unknown, [(train.start, math.inf, 0, 0) for train in clipped])]


def without_level(trains: Sequence[Train]) -> list[UncertainSound]:
    """A train whose level is still to be entered has no upper bound."""
    if not (blank := [train for train in trains if train.state == "no level"]):
        return []
    what = f"Train {listed([train.entry.id for train in blank], 4)} may have been of any level."
    unknown = Unknown("level-missing", what, "Type the SEL, or mark the train invalid.", step="event")
    return [UncertainSound(unknown, [*map(_as_train, blank)])]


def divided(trains: Sequence[Train], calendar: Calendar) -> list[UncertainSound]:
    """One SEL for a long time counts where it begins, but may belong to any period that it reaches."""
    worst, best, hourly, names = list[Contribution](), list[Contribution](), list[Contribution](), []
    for train in trains:
        if train.state != "valid" or train.end - train.start <= _LONGEST_PASS_BY:
            continue
        _, exposure, _, count = _as_train(train)
        starts = np.array(in_half_hours(spans.joined([(train.start, train.end)])))[:, 0]
        firsts = np.unique(calendar.slots(starts) % 3, return_index=True)[1]
        if later := starts[firsts[firsts > 0]].tolist():
            worst += [(start, exposure, 0, count) for start in later]
            best.append((train.start, -exposure, 0, -count))
            names.append(train.entry.id)
            hours = np.unique((starts - calendar.edges[0]) // 3600, return_index=True)[1]
            hourly += [(start, exposure, 0, count) for start in starts[hours[1:]].tolist()]
    if not names:
        return []
    what = f"Event {listed(names, 4)} runs into another period. How its sound is divided is not known."
    unknown = Unknown("resolution", what, "Enter each train by itself.", step="event")
    return [UncertainSound(unknown, worst, best, hourly)]


def proposed(
    assessment: AnyAssessment, campaign_levels: CampaignLevels, monitored: MonitoredTime
) -> list[UncertainSound]:
    """An unanswered proposal may be a train that held its maximum throughout."""
    sounds = [s for s in assessment.unanswered if spans.holds(monitored.valid, [s.start.timestamp()])[0]]
    parts: list[Contribution] = []
    for sound in sounds:
        start, end = sound.start.timestamp(), sound.end.timestamp()
        passage = campaign_levels.figures([(start, end)], passages.measure)
        most = float(energy(sound.level)) * max(end - start, 1)
        parts.append((start, math.inf if passage and passage.overload else most, 0, 1))
    return [UncertainSound(assessment.unknown_sounds(sounds), parts)] if sounds else []


def of_campaign(
    assessment: AnyAssessment,
    campaign_levels: CampaignLevels,
    trains: Sequence[Train],
    monitored: MonitoredTime,
) -> list[UncertainSound]:
    return [
        *_strays(trains, monitored),
        *_overlapping(trains, monitored),
        *twins.one_or_two(trains),
        *_typed_in_gaps(trains),
        *_unsearched(assessment, campaign_levels, trains, monitored),
    ]
