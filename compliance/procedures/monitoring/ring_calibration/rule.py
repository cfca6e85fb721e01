"""Meters side by side, to show up a systematic error in any of them (iMonitraf 5.8 and 6.8)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean, median
from typing import Annotated

from pydantic import Field

from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.record.fields import Decibels, Level, Record, Time, ask
from compliance.record.inspection import Entry, Inspection, Subject

CITATION = "iMonitraf 5.8"


class Participant(Record):
    name: str | None = ask("Meter")
    start: Time | None = ask("First half hour")
    levels: tuple[Level | None, ...] = ask(
        "LAeq of each half hour", "In order, with spaces between them.", default=()
    )


class Ring(Subject):
    meters: tuple[Participant, ...] = ask("Meters", "Those of other authorities can be typed.", default=())
    tolerance: Annotated[Decibels, Field(gt=0)] | None = ask(
        "Agreed tolerance", "The guidelines set none. Leave empty to measure only.", unit="dB"
    )

    def days_measured(self) -> list[str]:
        return [
            f"{meter.start + timedelta(minutes=30 * place):%Y-%m-%d}"
            for meter in self.meters
            if meter.start
            for place in range(len(meter.levels))
        ]


RingInspection = Inspection[Ring, Entry]


@dataclass(frozen=True)
class MeterDeviations:
    name: str
    levels: list[float]
    # From the median of all the meters, in each half hour.
    deviations: list[float]


def _compare(meters: Sequence[Participant]) -> list[MeterDeviations]:
    """Over the half hours that every meter has."""
    series = [
        {
            round(meter.start.timestamp() / 60) + 30 * at: level
            for at, level in enumerate(meter.levels)
            if level is not None
        }
        if meter.start
        else {}
        for meter in meters
    ]
    shared_times = sorted(set(series[0]).intersection(*series))
    middles = [median(levels[time] for levels in series) for time in shared_times]
    return [
        MeterDeviations(
            meter.name or f"Meter {number}",
            [levels[time] for time in shared_times],
            [levels[time] - middle for time, middle in zip(shared_times, middles, strict=True)],
        )
        for number, (meter, levels) in enumerate(zip(meters, series, strict=True), 1)
        if shared_times
    ]


def evaluate(inspection: RingInspection) -> Evaluation:
    assessment, ring = Assessment(inspection), inspection.subject
    # Entered twice, a meter would pull the median toward itself. Only a name shows that two are one.
    twice = [at for at, meter in enumerate(ring.meters) if meter.name and meter in ring.meters[:at]]
    meters = [meter for at, meter in enumerate(ring.meters) if at not in twice]
    if twice:
        message = f"{listed([str(ring.meters[at].name) for at in twice])}: entered twice, and counted once."
        assessment.find("duplicate", "unusable", message, CITATION, "gather")
    compared = _compare(meters) if len(meters) > 1 else []
    for given, meter in zip(meters, compared, strict=False):
        if (measured := sum(level is not None for level in given.levels)) > len(meter.levels):
            message = (
                f"{meter.name}: {measured - len(meter.levels)} of its {measured} half hours are set aside, "
                "since another meter lacks them."
            )
            assessment.find("not-compared", "note", message, CITATION, "gather")
    if not compared:
        message = "No half hour was measured by all of the meters. Check their first half hours."
        message = message if len(meters) > 1 else "Choose or type two meters or more."
        assessment.find("too-few", "incomplete", message, CITATION, "gather")
    if len(compared) == 2:
        message = "Two meters share their difference equally. It takes a third to show which is wrong."
        assessment.find("two-meters", "note", message, CITATION, "gather")
    limit = Limit(ring.tolerance, "the participants' agreed tolerance", unit="dB") if ring.tolerance else None
    for number, meter in enumerate(compared, 1):
        bias = fmean(meter.deviations)
        working = [
            ("Half hours in common", str(len(meter.levels))),
            ("Mean difference from the median", f"{bias:+.2f} dB"),
        ]
        label = f"{meter.name}, {'below' if bias < 0 else 'above'} the median by"
        assessment.row(
            f"meter-{number}", label, abs(bias), limit, working, unit="dB", citation="" if limit else CITATION
        )
    return assessment.conclude(compared)
