"""Meters side by side, to show up a systematic error in any of them (iMonitraf 5.8 and 6.8)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import Annotated

from pydantic import Field

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy_mean, rounded
from compliance.content.blocks import Block, Chart, Series, Table
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.procedures.monitoring.common.sheets import figure
from compliance.procedures.monitoring.road.half_hours import HALF_HOUR, half_hour_edges, levels_of
from compliance.record.fields import Level, Number, Record, Time, ask
from compliance.record.inspection import AnyInspection, Entry, Inspection, Subject

CITATION = "iMonitraf 5.8"
# A half hour is compared only if a meter has this share of it.
_WHOLE = 0.99


class Participant(Record):
    name: str | None = ask("Meter")
    start: Time | None = ask("First half hour")
    levels: tuple[Level | None, ...] = ask(
        "LAeq of each half hour", "In order, with spaces between them.", default=()
    )


class Ring(Subject):
    meters: tuple[Participant, ...] = ask("Meters", "Those of other authorities can be typed.", default=())
    tolerance: Annotated[Number, Field(gt=0)] | None = ask(
        "Agreed tolerance", "The guidelines set none. Leave empty to measure only.", unit="dB"
    )


RingInspection = Inspection[Ring, Entry]


@dataclass(frozen=True)
class Compared:
    name: str
    levels: list[float]
    # From the median of all the meters, in each half hour.
    deviations: list[float]


def _participant(stored: AnyInspection, evaluation: Evaluation) -> Participant:
    """Its levels as measured, and not normalised."""
    watched, survey = evaluation.details.watched, evaluation.details.survey
    name = (
        " ".join(filter(None, (stored.meter.model, stored.meter.serial)))
        or stored.location
        or "Unnamed meter"
    )
    starts = half_hour_edges(stored, watched.period)[:-1] if watched else []
    levels = []
    for start in starts:
        parts = spans.within(spans.common(watched.valid, survey.covered), start, start + HALF_HOUR)
        whole = sum(last - first for first, last in parts) >= _WHOLE * HALF_HOUR
        found = survey.figures(parts, levels_of) if whole else None
        levels.append(None if found is None or found.overload else rounded(found.leq, 2))
    if not any(levels):
        raise BadInput(f"{name} has no whole half hour of valid levels.")
    return Participant(name=name, start=stored.local(starts[0]), levels=tuple(levels))


def take(inspection: AnyInspection, chosen: Sequence[tuple[AnyInspection, Evaluation]]) -> Values:
    taken = [_participant(*each) for each in chosen]
    again = {(meter.name, meter.start) for meter in taken}
    return {
        "subject.meters": [*(m for m in inspection.subject.meters if (m.name, m.start) not in again), *taken],
        "location": inspection.location or next((stored.location for stored, _ in chosen), None),
        "simulated": inspection.simulated or any(stored.is_simulated for stored, _ in chosen),
    }


def _compare(meters: Sequence[Participant]) -> list[Compared]:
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
        Compared(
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
    limit = Limit(ring.tolerance, "Agreed by the participants", unit="dB") if ring.tolerance else None
    for number, meter in enumerate(compared, 1):
        bias = fmean(meter.deviations)
        working = [
            ("Half hours in common", str(len(meter.levels))),
            ("Mean difference from the median", f"{bias:+.2f} dB"),
        ]
        label = f"{meter.name}, {'below' if bias < 0 else 'above'} the median by"
        assessment.row(f"meter-{number}", label, abs(bias), limit, working, unit="dB", citation=CITATION)
    return assessment.conclude(compared)


def comparison(inspection: RingInspection, evaluation: Evaluation) -> list[Block]:
    compared: list[Compared] = evaluation.details or []
    rows = [
        (
            meter.name,
            figure(energy_mean(meter.levels)),
            f"{rounded(fmean(meter.deviations), 2):+.2f}",
            figure(stdev(meter.deviations) if len(meter.deviations) > 1 else None, 2),
            f"{max(meter.deviations, key=abs):+.2f}",
        )
        for meter in compared
    ]
    head = ("Meter", "LAeq, dB(A)", "Mean difference, dB", "Deviation, dB", "Largest, dB")
    charts = [
        Chart(
            [Series(m.name, range(1, len(m.levels) + 1), getattr(m, name), "points") for m in compared],
            "Half hour in common",
            label,
            height=170,
        )
        for name, label in (("deviations", "From the median, dB"), ("levels", "LAeq, dB(A)"))
    ]
    return [Table(head, rows), *charts] if compared else []
