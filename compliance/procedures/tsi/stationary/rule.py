"""Stationary noise: UTP NOI 4.2.1.2, 4.2.2.2 and annex C; TSI NOI 4.2.1 and 6.2.2.1."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from compliance.acoustics.decibels import decibels, energy_mean, rounded
from compliance.judging.assessment import Assessment
from compliance.judging.evaluation import Evaluation
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.tsi.common.rule import conditions, positions, required_tests, results
from compliance.procedures.tsi.common.rule.conditions import LEQ, MAXIMUM
from compliance.procedures.tsi.common.rule.positions import MeshPoint
from compliance.procedures.tsi.common.rule.series import (
    FEWEST,
    Sample,
    Series,
    at_position,
    check_series,
    figures,
    place_name,
)
from compliance.procedures.tsi.common.rule.tables import possible_row
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import AnyInspection, Entry

USUAL_SECONDS, SHORTEST_SECONDS = 20, 5
# The two sources that the 2023 edition limits at their nearest position.
SOURCES = {"compressor": ("Main compressor", LEQ), "air-dryer": ("Air dryer", MAXIMUM)}


class StationaryUnit(Unit):
    mesh: tuple[MeshPoint, ...] = ask("Mesh entered by hand", "It replaces the generated one.", default=())
    short_samples: str | None = ask(
        "Why samples are shorter than 20 s", "Only if the source cannot be held that long; 5 s is the least."
    )
    compressor: YesNo | None = ask(
        "It has a main air compressor", when=("edition", "2023"), printed="Main air compressor"
    )
    air_dryer: YesNo | None = ask("It has an air dryer", when=("edition", "2023"), printed="Air dryer")


class StationarySample(Entry):
    position: str | None = ask("Position")
    source: Literal["compressor", "air-dryer"] | None = ask(
        "Single source", choices={key: name for key, (name, _) in SOURCES.items()}
    )

    @property
    def tested(self) -> Hashable:
        return self.source

    @property
    def microphone(self) -> Hashable:
        """One on each side."""
        return "R" in place_name(self.position)

    @property
    def place(self) -> Hashable:
        return place_name(self.position)


@dataclass(frozen=True)
class StationaryDetails:
    mesh: Sequence[MeshPoint]
    # By position, for those that are measured.
    series: dict[str, Series]
    # The unit's level in each set that is whole so far.
    sets: Sequence[float]
    sources: Sequence[Series]


def mesh_of(unit: StationaryUnit) -> Sequence[MeshPoint]:
    return unit.mesh or positions.generate_mesh(unit)


def sources_due(unit: StationaryUnit) -> list[str]:
    fitted = {"compressor": unit.compressor, "air-dryer": unit.air_dryer}
    tables = required_tests.limit_tables(unit, "stationary")
    return [source for source in SOURCES if source in tables and fitted[source] is not False]


def _mesh(assessment: Assessment[StationaryUnit, StationarySample]) -> Sequence[MeshPoint]:
    """The mesh, if there is one that can be used."""
    unit = assessment.inspection.subject
    mesh, citation = mesh_of(unit), unit.cite("C.5", "6.2.2.1")
    if not mesh:
        assessment.need(
            unit.metres,
            "the length over buffers",
            "vehicle",
            citation,
            about=["result"],
            path="subject.length",
        )
    faults = list(positions.mesh_faults(unit, mesh))
    for fault in faults:
        assessment.find("mesh", "incomplete", fault, citation, "mesh", about=["result"])
    for doubt in positions.mesh_doubts(unit, mesh) if mesh else ():
        assessment.find("mesh", "warning", doubt, citation, "mesh")
    if mesh and (ends := positions.missing_ends(unit, mesh)):
        # A stated cab is a fact against the method, and the ends could move the mean either way.
        assessment.find(
            "mesh", "incomplete" if unit.cabs else "warning", ends, citation, "mesh", about=["result"]
        )
    if any(point.same_as for point in mesh):
        conditions.check_justified(assessment, citation)
    return () if faults else mesh


def _sets(mesh: Sequence[MeshPoint], columns: Sequence[Sequence[float]]) -> list[float]:
    """For each complete set, the energy mean over the whole mesh, weighted by length (C.8)."""
    lengths = [units.metres(point.length) for point in mesh]
    return [energy_mean(one, lengths) for one in zip(*columns, strict=False)]


def _cases(
    mesh: Sequence[MeshPoint], over: Sequence[Series], bound: Callable[[Series], float | None]
) -> list[float]:
    """The result for each number of sets that is possible, with a `bound` for each series that has one."""
    bounds = {series: bound(series) for series in dict.fromkeys(over)}
    if infinite := [level for level in bounds.values() if level is not None and math.isinf(level)]:
        return infinite
    columns = [
        [sample.level for sample in series.so_far]
        if level is None
        else [level] * max(len(series.taken), FEWEST)
        for series in over
        for level in [bounds[series]]
    ]
    sets = _sets(mesh, columns)
    fewest = len(sets) if set(bounds.values()) == {None} else min(FEWEST, len(sets))
    return [fmean(sets[:count]) for count in range(fewest, len(sets) + 1)]


def _uncovered(
    assessment: Assessment[StationaryUnit, StationarySample], mesh: Sequence[MeshPoint], judged: bool
) -> list[Unknown]:
    """A part of the unit that the mesh leaves out could be silent, or the loudest."""
    unit = assessment.inspection.subject
    if not mesh or not (short := positions.uncovered(unit, mesh)):
        return []
    what, citation = (
        f"The mesh leaves out {short:.1f} m of the unit's two sides.",
        unit.cite("C.5.1", "6.2.2.1"),
    )
    remedy = "Add the positions that it lacks, the omitted ones too."
    if not judged:
        assessment.find("mesh", "incomplete", f"{what} {remedy}", citation, "mesh", about=())
    below = decibels(1 + short / sum(units.metres(point.length) for point in mesh))
    return [Unknown("mesh", what, remedy, citation, "mesh", below, math.inf)]


def _result(
    assessment: Assessment[StationaryUnit, StationarySample],
    mesh: Sequence[MeshPoint],
    series: dict[str, Series],
) -> list[float]:
    """The row of the whole unit. Gives the level of each set."""
    unit = assessment.inspection.subject
    over = [series[str(positions.equivalent(mesh, point, series))] for point in mesh]
    sets = _sets(mesh, [[sample.level for sample in each.so_far] for each in over])
    mean, table = fmean(sets) if sets else None, possible_row(unit, "stationary")
    for each in series.values():
        results.account_for(assessment, each, unit.cite("C.7", "6.2.2.1"))
    if len(sets) >= FEWEST:
        spare = [sample for each in series.values() for sample in each.so_far[len(sets) :] if sample.usable]
        results.leave_out(assessment, spare, "its set is not complete", unit.cite("C.8", "6.2.2.1"))
    rests_on = [ground for each in series.values() for ground in results.grounds(assessment, each)]
    unknown, held = _uncovered(assessment, mesh, mean is not None), results.held_back(assessment)
    used = [sample for each in series.values() for sample in each.so_far[: len(sets)]]
    if mean is not None:
        bounded = [sample for each in series.values() for sample in each.bounded]
        least = _cases(mesh, over, lambda s: s.least(pending=False, cut_short=True) if s.bounded else None)
        most = _cases(mesh, over, lambda s: s.loudest if s.bounded else None)

        def surely(one: Series) -> float | None:
            unsure = (
                one.bounded or one.pending or not one.counted or any(s.entry.id in held for s in one.taken)
            )
            return one.least(held, cut_short=True) if unsure else None

        if results.exceeds(min(_cases(mesh, over, surely)) - sum(each.below for each in unknown), table):
            rests_on = [sample for sample in used if sample.entry.id not in held]
        unknown += results.unknown_levels(assessment, bounded, mean, min(least), max(most))
    working = [
        (f"Set {n}, energy mean over the mesh", f"{rounded(x, 2):.2f} dB(A)") for n, x in enumerate(sets, 1)
    ]
    working += [("Arithmetic mean", f"{rounded(fmean(sets), 2):.2f} dB(A)")] if sets else []
    label = "Stationary noise, LpAeq,T"
    row = results.judged_row(assessment, "result", label, mean, table, working, rests_on, unknown)
    if row.value is not None and (
        reason := conditions.too_near(row.value, conditions.highest_background(used))
    ):
        message, clear = f"The result is {reason}.", unit.cite("C.2.2", "6.2.2.1")
        assessment.find("background", "invalid", message, clear, "background", about=["result"])
    return sets


def _single_source(
    assessment: Assessment[StationaryUnit, StationarySample], source: str, samples: Sequence[Sample]
) -> list[Series]:
    unit, (name, setting), citation = assessment.inspection.subject, SOURCES[source], "TSI NOI 6.2.2.1"
    if not samples:
        if source in sources_due(unit) and getattr(unit, source.replace("-", "_")):
            message = f"{name}: the unit has one, and it is not measured."
            assessment.find("source-missing", "incomplete", message, citation, source, about=())
        elif source in sources_due(unit):
            message = f"{name}: not measured. If the unit has none, say so."
            assessment.find("source-missing", "warning", message, citation, source)
            assessment.untested.append(name.lower())
        return []
    places = dict.fromkeys(place_name(sample.entry.position) for sample in samples if sample.in_play) or [""]
    every = [
        replace(
            at_position([s for s in samples if s.entry.place == place], place),
            name=f"{name.lower()} {place}".strip(),
        )
        for place in places
    ]
    check_series(assessment, every, f"{name.lower()} sample", citation, source)
    for series in every:
        results.account_for(assessment, series, citation, source)
    working = [(f"Samples at the {series.name}", figures(series.so_far)) for series in every]
    label = f"{name}, {setting.name} at the nearest position"
    results.loudest_row(assessment, source, label, every, possible_row(unit, source), working)
    return every


def _evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[StationaryUnit, StationarySample] = Assessment(inspection, "sample")
    unit: StationaryUnit = inspection.subject
    events, procedure = inspection.entries("event"), unit.cite("C.7", "6.2.2.1")
    samples = assessment.read_entries(
        [event for event in events if not event.source], LEQ, assessment.exclusions
    )
    single = {
        source: assessment.read_entries([event for event in events if event.source == source], setting)
        for source, (_, setting) in SOURCES.items()
    }
    least = SHORTEST_SECONDS if unit.short_samples else USUAL_SECONDS
    conditions.check_lasting(assessment, samples, least, procedure)
    clear = unit.cite("C.2.2", "6.2.2.1")
    conditions.check_outdoors(assessment, "stationary", list(assessment.readings.values()), clear)
    conditions.check_clear([sample for source in SOURCES for sample in single[source]], "TSI NOI 6.2.2.1")
    conditions.check_usable(assessment)

    mesh = _mesh(assessment)
    if not mesh:
        assessment.leave_out((s for s in samples if s.in_play), "there is no mesh that can be used")
    conditions.check_positions(assessment, samples, procedure, [point.id for point in mesh])
    known = {place_name(point.id) for point in mesh}
    every = {point.id: at_position(samples, point.id, known) for point in mesh}
    # An omitted position that was measured after all speaks for itself.
    series = {point.id: every[point.id] for point in mesh if not point.same_as or every[point.id].taken}
    check_series(assessment, list(series.values()), "sample", procedure)
    sets = _result(assessment, mesh, series)
    sources = [each for source in SOURCES for each in _single_source(assessment, source, single[source])]
    return assessment.conclude(StationaryDetails(mesh, series, sets, sources))


def evaluate(inspection: AnyInspection) -> Evaluation:
    return results.whatever_the_facts(_evaluate, inspection)
