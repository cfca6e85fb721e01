"""A rail campaign's trains against the national limits."""

from __future__ import annotations

import math

import numpy as np

from compliance.acoustics.decibels import energy, energy_mean, energy_sum, rounded
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import national_rating
from compliance.procedures.monitoring.common.monitored_time import (
    MonitoredTime,
)
from compliance.procedures.monitoring.common.receiver import receiver_of
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.rail import uncounted_sound
from compliance.procedures.monitoring.rail.result import (
    TEN_PERCENT,
    RailAssessment,
    RailResult,
    TrainCount,
)
from compliance.procedures.monitoring.rail.train import Train


def _by_time(result: RailResult, monitored: MonitoredTime) -> dict[str, list[Train]]:
    """The trains of the national day, and those of the night."""
    periods = national_rating.calendar_of(monitored).slots(np.array([t.start for t in result.passed])) % 3
    return {
        time: [result.passed[at] for at in np.flatnonzero(periods == index)]
        for time, index in national_rating.TIMES.items()
    }


def _in_void_periods(
    assessment: RailAssessment, result: RailResult, by_time: dict[str, list[Train]]
) -> set[str]:
    """The ids of the invalid trains that take no mean SEL."""
    void = [trains for period in range(3) if TrainCount.of(trains := result.in_period(period)).void]
    for time, trains in by_time.items():
        if (tally := TrainCount.of(trains)).void:
            void.append(trains)
            message = (
                f"The {time}, {national_rating.HOURS.words(national_rating.TIMES[time])}, cannot pass: "
                f"{tally.invalid} of its {tally.trains} trains are invalid. Only what was measured counts."
            )
            assessment.find("too-many-invalid", "invalid", message, TEN_PERCENT, "event", about=())
    return {train.entry.id for trains in void for train in trains if train.state == "invalid"}


def _check_other_sources(assessment: RailAssessment, by_time: dict[str, list[Train]]) -> None:
    """Of the zoning's values, only the emission value is for one source alone."""
    judging = receiver_of(assessment.inspection)
    if judging is None or judging.law != "italian-zoning" or judging.zoning_value == "emission":
        return
    rows = {row.key: row for row in assessment.rows}
    for time, trains in by_time.items():
        row = rows.get(f"laeq-{time}")
        if row is None or row.limit is None or row.verdict != "pass":
            continue
        known = "No residual level was entered."
        if residuals := [train.residual for train in trains if train.residual is not None]:
            residual = energy_mean(residuals)
            if row.limit.allows(rounded(energy_sum([row.value or 0, residual]))):
                continue
            known = f"With the microphone's residual level of {residual:.1f} dB(A), it would fail."
        message = (
            f"The {judging.zoning_value} value covers all sources, and the {time} passes on trains alone. "
            f"{known} Measure all sound at the receiver."
        )
        assessment.find("other-sources", "warning", message, national_rating.CITATION, "limits")


def judge(
    assessment: RailAssessment,
    result: RailResult,
    monitored: MonitoredTime,
    uncertain_sounds: list[UncertainSound],
) -> None:
    """An invalid train counts for no less than was recorded of it. In a void period it takes no mean."""
    passed, by_time = result.passed, _by_time(result, monitored)
    void = _in_void_periods(assessment, result, by_time)
    without_mean = np.array([train.entry.id in void for train in passed], bool)
    recorded = energy([-math.inf if train.at_least is None else train.at_least for train in passed])
    exposures = np.maximum(np.where(without_mean, 0, result.exposures), recorded)
    if (raised := int(((recorded > result.exposures) & ~without_mean).sum())) > 0:
        message = (
            f"Of the overloaded or partly lost trains, {raised} recorded more than the mean SEL. "
            "Against the limits, what was recorded counts."
        )
        assessment.find("lower-bound", "warning", message, TEN_PERCENT, "event")
    lost: list[Contribution] = [(passed[at].start, math.inf, 0, 0) for at in np.flatnonzero(without_mean)]
    what, remedy = "The invalid trains of a void period have no level.", "Monitor for longer."
    unknown = Unknown("too-many-invalid", what, remedy, TEN_PERCENT, "event", suppliable=False)
    uncertain_sounds = [
        *uncertain_sounds,
        *uncounted_sound.proposed(assessment, result.campaign_levels, monitored),
        *uncounted_sound.divided(passed, national_rating.calendar_of(monitored)),
        *uncounted_sound.without_level(result.trains),
        *uncounted_sound.overloaded(passed),
        UncertainSound(unknown, lost),
    ]
    national_rating.judge(
        assessment, monitored, lambda edges: result.sums(edges, exposures), uncertain_sounds
    )
    _check_other_sources(assessment, by_time)
