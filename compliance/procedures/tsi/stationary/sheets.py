"""The sheets of the stationary test."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.content.blocks import Block, Figure, Heading, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.parsing import units
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.rule.positions import MeshPoint
from compliance.procedures.tsi.common.rule.series import (
    FEWEST,
    tenths,
)
from compliance.procedures.tsi.common.sheets import series_table
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.forms import AS_CALLED_FOR


def omitted_positions(mesh: Sequence[MeshPoint]) -> str:
    return ", ".join(f"{point.id} as {point.same_as}" for point in mesh if point.same_as)


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    unit, worked = inspection.subject, evaluation.details
    spots = positions.mesh_spots(unit, worked.mesh)
    rows, count = [], max(FEWEST, len(worked.sets))

    def padded(levels: Sequence[float]) -> list[str]:
        return [*map(tenths, levels), *[""] * count][:count]

    for point in worked.mesh:
        series = worked.series[positions.equivalent(worked.mesh, point, worked.series)]
        levels = padded([sample.level for sample in series.so_far])
        source = ", ".join(sample.entry.id for sample in series.so_far[:count])
        where = spots[point.id].words if point.id in spots else ""
        length = f"{units.metres(point.length):.2f}"
        own = series.name == point.id
        rows.append((point.id, where, length, *levels, source if own else f"as {series.name}"))
    total = f"{sum(units.metres(point.length) for point in worked.mesh):.2f}"
    rows.append(("Unit", "energy mean by length", total, *padded(worked.sets), ""))
    blocks: list[Block] = [
        Figure(drawings.mesh(unit, worked.mesh), f"{AS_CALLED_FOR} Not to scale across the track."),
        Heading("LpAeq,T at each position, dB(A)"),
        Table(
            ("Position", "Where", "Length, m", *(f"Set {n + 1}" for n in range(count)), "Events"),
            rows,
            strong=[len(rows) - 1],
        ),
    ]
    if omitted := omitted_positions([point for point in worked.mesh if point.id not in worked.series]):
        why = unit.justification or "none is recorded."
        blocks += [Heading("Omitted positions"), Text(f"{omitted}."), Text(f"Justification: {why}")]
    if unit.short_samples:
        blocks.append(Text(f"Samples may be shorter than 20 s, because: {unit.short_samples}"))
    if worked.sources:
        blocks += [Heading("Single sources"), series_table(worked.sources)]
    return [Sheet("Stationary noise: mesh and sets", blocks)]
