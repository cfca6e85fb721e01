"""Noise in the driver's cab: UTP NOI 4.2.3 and annex F; TSI NOI 4.2.4 and 6.2.2.4."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal

from compliance.acoustics.decibels import decibels
from compliance.judging.assessment import Assessment, listed, named
from compliance.judging.evaluation import Evaluation, Progress
from compliance.parsing import units
from compliance.procedures.tsi.common.rule import conditions, results
from compliance.procedures.tsi.common.rule.conditions import LEQ, off_speed
from compliance.procedures.tsi.common.rule.series import (
    Sample,
    at_position,
    elsewhere,
    figures,
    finished,
    place_name,
    tenths,
)
from compliance.procedures.tsi.common.rule.tables import possible_row
from compliance.procedures.tsi.common.rule.unit import MACHINES, TrainSpeed, Unit
from compliance.record.fields import Level, ask
from compliance.record.inspection import AnyInspection, Entry

POSITIONS = tuple("12345678")
HORN_SECONDS, RUN_SECONDS = 3, 60
# Five metres ahead of the vehicle, the horn must stay below this for the test (Table 6).
LOUDEST_HORN = 125.0


class CabUnit(Unit):
    cab: str | None = ask("Which cab", printed="Cab")
    hauled_load: str | None = ask("Hauled load", "Two thirds of the most allowed; none for a machine.")
    horn_level: Level | None = ask("Horn outside", "5 m ahead and 1.6 m above the rail; below 125 dB(A).")


class CabSample(Entry):
    condition: Literal["horn", "maximum-speed"] | None = ask(
        "Condition", choices={"horn": "Horn at standstill", "maximum-speed": "Top speed"}
    )
    position: str | None = ask("Position", offers=POSITIONS)
    speed: TrainSpeed | None = ask("Speed")

    @property
    def microphone(self) -> Hashable:
        """One, which goes from place to place."""
        return None

    @property
    def place(self) -> Hashable:
        return self.condition, place_name(self.position) if self.condition == "horn" else ""


def _horn(
    assessment: Assessment[CabUnit, CabSample], samples: Sequence[Sample], cite: str
) -> dict[str, list[Sample]]:
    unit = assessment.inspection.subject
    if unit.edition == "2011" and unit.horn_level is not None and unit.horn_level >= LOUDEST_HORN:
        message = f"The horn gives {unit.horn_level:.1f} dB(A) outside, and the test needs it below 125."
        assessment.find("horn-level", "invalid", message, "UTP NOI 4.2.3, Table 6", "cab", about=["horn"])
    conditions.check_positions(assessment, samples, cite)
    numbered = [at_position(samples, name) for name in POSITIONS]
    renamed = conditions.less_renamed(assessment, numbered, elsewhere(samples, POSITIONS), cite)
    # One sample completes a position, and measuring again does not replace it.
    due = [replace(series, fewest=1) for series in renamed]
    if len(due) > len(POSITIONS):
        message = (
            f"The horn is measured at eight positions, and the log has {listed([s.name for s in due], 12)}."
        )
        assessment.find("position", "incomplete", message, cite, "event", about=["horn"])
    begun, missing = [series for series in due if series.taken], [series for series in due if series.lacking]
    assessment.progress.append(Progress(len(due) - len(missing), len(POSITIONS), "horn positions"))
    if missing:
        message = f"The horn is still to be measured at position {listed([s.name for s in missing], 8)}."
        assessment.find("too-few", "incomplete", message, cite, "event", about=[s.key for s in missing])
    for series in begun:
        results.account_for(assessment, series, cite)
    table, held = possible_row(unit, "horn"), results.held_back(assessment)
    rests_on = [ground for series in due for ground in results.grounds(assessment, series)]
    mean, unknown = fmean(series.result for series in begun) if begun else None, []
    if mean is not None:
        if results.exceeds(fmean(series.least(held) for series in due), table, 1):
            rests_on = [sample for series in due for sample in series.so_far if sample.entry.id not in held]
        least, most = fmean(s.least(pending=False) for s in begun), fmean(s.most for s in begun)
        unknown = results.unknown_levels(assessment, [b for s in begun for b in s.bounded], mean, least, most)
    working = [("Arithmetic mean of the positions", ", ".join(tenths(s.result) for s in begun))]
    label = "Cab with the horn sounding, LpAeq,T"
    results.judged_row(assessment, "horn", label, mean, table, working, rests_on, unknown, decimals=1)
    return {series.name: [sample for sample in series.so_far if sample.usable] for series in due}


def _top_speed(assessment: Assessment[CabUnit, CabSample], runs: Sequence[Sample], cite: str) -> None:
    """The highest run decides."""
    unit = assessment.inspection.subject
    table = possible_row(unit, "maximum-speed")
    # A machine's level goes on record in 2023 although it has no limit.
    on_record = unit.edition == "2023" and unit.category in MACHINES
    if not (runs or table.limit or table.lacking or on_record):
        assessment.find(
            "not-required", "note", f"No run is needed: {table.words}.", table.citation, "top-speed"
        )
        return
    taken = list(filter(finished, runs))
    usable = [run for run in taken if run.usable]
    assessment.progress.append(Progress(min(len(usable), 1), 1, "run at top speed"))
    if not usable:
        assessment.find("too-few", "incomplete", "Measure 60 s at top speed.", cite, "top-speed", about=())
    if untimed := [run for run in taken if run.entry.speed is None]:
        message = f"{named(untimed)}: the speed is not recorded."
        assessment.find("speed-missing", "warning", message, cite, "top-speed")
    if runs:
        conditions.check_load(assessment, unit.hauled_load, cite, "cab")
    short = [run for run in runs if {p.code for p in run.problems} == {"duration"} and not run.in_play]
    if loud := [
        r
        for r in short
        if r.measured and results.exceeds(r.level + decibels(r.measured / RUN_SECONDS), table, 1)
    ]:
        message = f"{named(loud)}: too short to count, but over the limit even so. Reject it, or repeat it."
        assessment.find("duration", "incomplete", message, cite, "top-speed", about=())
    held = results.held_back(assessment)
    proven = [
        run for run in taken if run.entry.id not in held and results.exceeds(run.level - run.below, table, 1)
    ]
    deciding = proven or taken
    highest, unknown = max((run.level for run in deciding), default=None), []
    if highest is not None:
        least, bounded = max(run.level - run.below for run in deciding), [run for run in taken if run.bounded]
        unknown = results.unknown_levels(assessment, bounded, highest, least, math.inf)
    assessment.account_notes.counted_entries.update(run.entry.id for run in taken)
    working = [("Highest of the runs" if len(taken) > 1 else "Run", figures(taken))]
    label = "Cab at top speed, LpAeq,T"
    results.judged_row(
        assessment, "maximum-speed", label, highest, table, working, deciding, unknown, decimals=1
    )


def _evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[CabUnit, CabSample] = Assessment(inspection, "sample")
    unit: CabUnit = inspection.subject
    cite, samples = (
        unit.cite("4.2.3, annex F", "6.2.2.4"),
        assessment.read("event", LEQ, assessment.exclusions),
    )
    horns = [sample for sample in samples if sample.entry.condition == "horn"]
    runs = [sample for sample in samples if sample.entry.condition == "maximum-speed"]
    conditions.check_lasting(assessment, horns, HORN_SECONDS, cite)
    conditions.check_lasting(assessment, runs, RUN_SECONDS, cite)
    conditions.check_basics(assessment, "cab", samples)
    for run in runs:
        if unit.top_speed and run.entry.speed and off_speed(units.kmh(run.entry.speed), unit.top_speed):
            run.refuse("speed", f"not within 5 % of the top speed, {unit.top_speed:.4g} km/h", cite)
    conditions.check_usable(assessment)
    if strays := [sample for sample in samples if sample.in_play and sample.entry.condition is None]:
        # One more run cannot lower the highest, but one more horn sample can lower the mean.
        assessment.need(
            None,
            f"the condition of {named(strays).lower()}",
            "event",
            cite,
            about=["horn"],
            path="log.condition",
        )
        assessment.leave_out(strays, "its condition is not known")
    around = _horn(assessment, horns, cite)
    _top_speed(assessment, runs, cite)
    return assessment.conclude(around)


def evaluate(inspection: AnyInspection) -> Evaluation:
    return results.whatever_the_facts(_evaluate, inspection)
