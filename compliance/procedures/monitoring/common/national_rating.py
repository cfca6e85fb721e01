"""Judging a campaign by the Swiss ordinance or the Italian decrees, each with its own day and night."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

import resources
from compliance.acoustics.decibels import decibels, energy_sum
from compliance.acoustics.indicators import Calendar, Floats, Hours
from compliance.judging import unknowns
from compliance.judging.assessment import AnyAssessment
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import uncertain_sound
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.national_limits import ApplicableLimit, applicable_limit
from compliance.procedures.monitoring.common.receiver import (
    RailReceiver,
    RoadReceiver,
    beyond_microphone,
    louder_at_receiver,
    receiver_of,
)
from compliance.procedures.monitoring.common.uncertain_sound import Sums, UncertainSound
from compliance.procedures.monitoring.common.wording import lasting

HOURS = Hours(6, 22, 22)
# Day and night, as they stand among a calendar's three periods.
TIMES = {"day": 0, "night": 2}
CITATION = "iMonitraf 1.3, 1.4"
_ANNEXES = "SR 814.41 annexes 3 and 4"
Working = list[tuple[str, str]]
# The vehicles counted in one of a calendar's periods, and the seconds for which they were counted.
VehicleCounter = Callable[[Calendar, int], tuple[float, float]]


def rail_k1(trains: float) -> float:
    """Annex 4, for the trains of one whole day or night."""
    return -15 if trains < 7.9 else -5 if trains > 79 else decibels(trains / 250)


def road_k1(hourly: float) -> float:
    """Annex 3, for the vehicles of one hour."""
    return -5 if hourly < 31.6 else 0 if hourly > 100 else decibels(hourly / 100)


def calendar_of(monitored: MonitoredTime) -> Calendar:
    return Calendar.over(monitored.period, monitored.zone, HOURS)


def group(time: str) -> str:
    """The name by which a finding holds back the rows of the day or of the night alone."""
    return f"limits by {time}"


@dataclass
class _Period:
    """The days or the nights of a campaign, while they are judged."""

    assessment: AnyAssessment
    judging: RailReceiver | RoadReceiver
    calendar: Calendar
    time: str
    sums: Sums
    uncertain_sounds: Sequence[UncertainSound]

    def __post_init__(self) -> None:
        self.index, edges = TIMES[self.time], self.calendar.edges
        self.by_slot = self.sums(edges)
        self.exposure, self.monitored, _ = self.by_slot[:, self.index :: 3].sum(axis=1).tolist()
        self.length = float(np.diff(edges.clip(*self.calendar.span))[self.index :: 3].sum())
        # The night on which the clocks go forward is whole at 7 hours.
        whole = min(3600 * HOURS.lengths[self.index], float(np.diff(edges)[self.index :: 3].min()))
        self.needed = max(whole, self.length / 2)
        # To the minute, as it is printed.
        self.enough = round(self.monitored / 60) >= round(self.needed / 60)

    def at_receiver(self, sums: Floats) -> float:
        return uncertain_sound.level(sums, self.index) - (self.judging.attenuation or 0)

    def working(self, level: float) -> Working:
        """From the microphone to a level at the receiver."""
        quieter = self.judging.attenuation or 0
        lines = [("Time monitored", f"{lasting(self.monitored)} of {lasting(self.length)}")]
        lines += [("LAeq at the microphone", f"{level + quieter:.2f} dB(A)")] if self.exposure else []
        return [*lines, ("To the receiver", f"{-quieter:+.1f} dB")] if quieter else lines

    def _way_to_receiver(self) -> list[Unknown]:
        louder = louder_at_receiver(self.assessment.inspection, self.judging)
        if self.judging.attenuation is not None or not louder:
            return []
        what = f"The receiver, at {self.judging.receiver_distance}, is not where the microphone stood."
        reach = max(-louder, 0.0), max(louder, 0.0)
        return [Unknown("receiver", what, "Enter how much quieter it is.", CITATION, "limits", *reach)]

    def exceeds(self, figure: float, held: ApplicableLimit, unknown: Sequence[Unknown]) -> bool:
        """Whether even the best case fails."""
        every = [*unknown, *held.unknown, *self._way_to_receiver()]
        return unknowns.judge(figure, held.limit, every).verdict == "fail"

    def row(
        self,
        key: str,
        label: str,
        figure: float,
        held: ApplicableLimit,
        working: Working,
        unknown: Sequence[Unknown],
        *,
        silent: bool,
        proven: bool = False,
    ) -> None:
        """A failure that is `proven` stands however little of the period was monitored."""
        assessment = self.assessment
        judged = self.enough or proven or held.limit is None
        unknown = [*unknown, *held.unknown, *self._way_to_receiver()] if judged else []
        shown = figure if self.monitored else None
        row = assessment.row(
            key,
            label,
            shown,
            held.limit,
            working,
            rests_on=[key if proven else group(self.time)],
            unknown=unknown,
        )
        if silent and self.monitored:
            row = replace(row, label=f"{label}: no traffic", value=None, least=None, most=None)
        if not judged:
            row = replace(row, verdict="incomplete")
            message = (
                f"The {self.time}, {HOURS.words(self.index)}, is not judged: {lasting(self.monitored)} of it "
                f"was monitored, and {lasting(self.needed)} is needed. Monitor for longer."
            )
            assessment.find("coverage", "incomplete", message, CITATION, "record", about=[group(self.time)])
        assessment.rows[-1] = row


def _road_k1(
    period: _Period, judging: RoadReceiver, counted: VehicleCounter | None
) -> tuple[float, float, str]:
    """The least and the most that K1 can be, and the traffic that gives it."""
    vehicles, seconds = counted(period.calendar, period.index) if counted else (0.0, 0.0)
    if seconds and seconds >= period.monitored / 2:
        hourly = vehicles / seconds * 3600
    elif judging.daily_traffic is not None:
        hourly = resources.table("limits", "switzerland")["hourly-share"][period.time] * judging.daily_traffic
    else:
        return road_k1(vehicles / max(period.length, 1) * 3600), road_k1(math.inf), "traffic not counted"
    return road_k1(hourly), road_k1(hourly), f"{hourly:.1f} vehicles an hour"


def _k2(judging: RailReceiver | RoadReceiver) -> list[float]:
    """Each value that K2 can have."""
    if isinstance(judging, RoadReceiver):
        return [k2 for screeching, k2 in ((True, 0), (False, -5)) if judging.screeching in (None, screeching)]
    return [
        k2
        for audibility, by_occurrence in resources.table("limits", "switzerland")["shunting"].items()
        for occurrence, k2 in by_occurrence.items()
        if judging.audibility in (None, audibility) and judging.occurrence in (None, occurrence)
    ]


def _swiss(period: _Period, held: ApplicableLimit, counted: VehicleCounter | None) -> None:
    """Where K1 or K2 is not known, the figure is that of the worst case."""
    judging, time, index, sums = period.judging, period.time, period.index, period.by_slot
    second, k2 = judging.second_day if time == "day" else judging.second_night, _k2(judging)
    road = _road_k1(period, judging, counted) if isinstance(judging, RoadReceiver) else None

    def trains(sums: Floats) -> float:
        return float(sums[2, index::3].sum()) / max(period.monitored, 1) * 3600 * HOURS.lengths[index]

    def rating(sums: Floats, least_k1: bool = False, least_k2: bool = False) -> float:
        k1 = rail_k1(trains(sums)) if road is None else road[0] if least_k1 else road[1]
        others = [] if second is None else [second + (min(k2) if least_k2 else max(k2))]
        return energy_sum([period.at_receiver(sums) + k1, *others])

    figure, working = rating(sums), period.working(period.at_receiver(sums))
    k1, traffic = road[1:] if road else (rail_k1(trains(sums)), f"{trains(sums):.1f} trains a {time}")
    working.append((f"K1, for {traffic}", f"{k1:+.2f} dB"))
    source = "Trams" if road else "Shunting"
    if second is not None:
        working += [(f"{source}, Leq", f"{second:.1f} dB(A)"), ("K2", f"{max(k2):+g} dB")]
    unknown = uncertain_sound.bounds(rating, sums, period.calendar.edges, period.uncertain_sounds)
    sounds = "whether the trams screech" if road else "how the shunting sounds"
    for name, remedy, below in (
        ("K1", "Enter the vehicles a day, or import traffic counts.", figure - rating(sums, True)),
        ("K2", f"Enter {sounds}.", rating(sums, True) - rating(sums, True, True)),
    ):
        if below > 0:
            unknown.append(
                Unknown("fact-missing", f"{name} is not known.", remedy, _ANNEXES, "limits", below)
            )
    label = f"Lr, {time} {HOURS.words(index)}"
    label += f", sensitivity level {judging.sensitivity}" if judging.sensitivity else ""
    silent = not period.exposure and second is None
    period.row(f"lr-{time}", label, figure, held, working, unknown, silent=silent)


def _italian(period: _Period, held: ApplicableLimit) -> None:
    time, calendar, silent = period.time, period.calendar, not period.exposure
    figure = period.at_receiver(period.by_slot)
    unknown = uncertain_sound.bounds(
        period.at_receiver, period.by_slot, calendar.edges, period.uncertain_sounds
    )
    label = f"LAeq, {time} {HOURS.words(period.index)}"
    period.row(f"laeq-{time}", label, figure, held, period.working(figure), unknown, silent=silent)
    if held.hourly is None:
        return
    edges: Floats = np.arange(calendar.edges[0], calendar.edges[-1] + 1, 3600)
    own, sums = calendar.slots(edges[:-1]) % 3 == period.index, period.sums(edges)

    def loudest_hour(sums: Floats) -> float:
        # Of an hour that was mostly lost, or any hour of a short period, what was heard is the least it held.
        exposure, seconds, _ = sums[:, own]
        power = (exposure / np.where((seconds >= 1800) & period.enough, seconds, 3600)).max(initial=1)
        return decibels(float(power)) - (period.judging.attenuation or 0)

    by_hour = [replace(each, worst=each.hourly or each.worst) for each in period.uncertain_sounds]
    figure, unknown = loudest_hour(sums), uncertain_sound.bounds(loudest_hour, sums, edges, by_hour)
    label = f"LAeq, loudest hour of the {time}"
    proven = not period.enough and period.exceeds(figure, held.hourly, unknown)
    period.row(
        f"laeq-{time}-hour",
        label,
        figure,
        held.hourly,
        period.working(figure),
        unknown,
        silent=silent,
        proven=proven,
    )


def judge(
    assessment: AnyAssessment,
    monitored: MonitoredTime,
    sums: Sums,
    doubtful: Sequence[UncertainSound],
    counted: VehicleCounter | None = None,
) -> None:
    """`sums` are of the levels at the microphone."""
    if (judging := receiver_of(assessment.inspection)) is None:
        return
    calendar = calendar_of(monitored)
    for time in TIMES:
        if (held := applicable_limit(assessment, judging, time)) is None:
            return
        period = _Period(assessment, judging, calendar, time, sums, doubtful)
        if judging.law == "swiss":
            _swiss(period, held, counted)
        else:
            _italian(period, held)
    if judging.law == "swiss":
        message = "The ordinance rates a year's average traffic; this campaign stands in for it."
        assessment.find("annual-average", "note", message, _ANNEXES, "limits")
    if judging.attenuation is None and beyond_microphone(assessment.inspection, judging) is None:
        message = "Limits hold at the receiver. The level at the microphone is judged as if it stood there."
        assessment.find("receiver", "warning", message, CITATION, "limits")
