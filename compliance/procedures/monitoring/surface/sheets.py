"""A road surface's charts and tables."""

from __future__ import annotations

import math

from compliance.content.blocks import Block, Chart, Heading, Series, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.surface.rule import SurfaceInspection, SurfaceResult


def speed_chart(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Block]:
    series = []
    for name, fit in evaluation.details.fits.items() if evaluation.details else ():
        if name.endswith(" vehicles"):
            low, high = min(fit.speeds), max(fit.speeds)
            along = [low + (high - low) * step / 10 for step in range(11)]
            series += [
                Series(name, fit.speeds, fit.levels, "points"),
                Series("", along, [*map(fit.at, along)]),
            ]
    return [Chart(series, "Speed, km/h", "LAFmax, dB(A)")] if series else []


def trolley_blocks(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Block]:
    result: SurfaceResult | None = evaluation.details
    if result is None or not result.sections:
        return []
    offset, steps = result.offset, list[tuple[float, float]]()
    for section in result.sections:
        steps += [(section.start, math.nan)] if steps and steps[-1][0] < section.start else []
        steps += [(section.start, section.level), (section.end, section.level)]
    rows = [
        (
            f"{section.start:g} to {section.end:g}",
            *map(
                figure, (section.level, section.deviation, None if offset is None else section.level + offset)
            ),
            figure(section.speed, 0),
            figure(section.first.temperature),
            ", ".join(
                figure(x, 5) for x in (section.first.latitude, section.first.longitude) if x is not None
            ),
        )
        for section in result.sections
    ]
    return [
        Text(f"Runs: {', '.join(run.name for run in inspection.subject.runs)}."),
        Chart(
            [Series("CPX", [x for x, _ in steps], [y for _, y in steps])],
            "Distance, m",
            "CPX level, dB(A)",
            height=160,
        ),
        Table(("Section, m", "CPX", "Deviation", "As SPB", "km/h", "Air, °C", "Begins at"), rows),
    ]


def surface_sheet(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Sheet]:
    along = trolley_blocks(inspection, evaluation)
    return [
        Sheet(
            "Road surface",
            [*speed_chart(inspection, evaluation), *[Heading("Trolley")] * bool(along), *along],
        )
    ]
