"""The sheets of the starting test."""

from __future__ import annotations

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Figure, Heading, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.sheets import level_chart, series_table
from compliance.procedures.tsi.starting.rule import FURTHER, StartingDetails
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.forms import AS_CALLED_FOR


def position_table(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    spots = positions.starting_spots(inspection.subject).values()
    return [Table(("Position", "Where, with the unit at rest"), [(spot.id, spot.words) for spot in spots])]


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    worked: StartingDetails = evaluation.details
    blocks: list[Block] = [
        Figure(drawings.starting(inspection.subject), AS_CALLED_FOR),
        *position_table(inspection, evaluation),
    ]
    for method, counted in worked.counted.items():
        if method is None or counted:
            shown = [*counted, *(series for series in worked.due[method] if series not in counted)]
            blocks.append(Heading(FURTHER[method][0] if method else "Starts to 30 km/h, LpAFmax"))
            blocks.append(series_table(shown, {"Rounded": lambda s: f"{rounded(s.mean(), 0):.0f}"}))
    exclusions = [entry for entry in inspection.entries("exclusion") if not entry.invalid]
    charts = []
    for start in (reading for reading in evaluation.readings.values() if reading.entry.kind == "event"):
        if inside := [x for x in exclusions if x.span[0] < start.end and x.span[1] > start.start]:
            reasons = "; ".join(f"{x.id}, {x.comment or 'no reason recorded'}" for x in inside)
            caption = f"{start.entry.name} at {start.entry.position}. Shaded and excluded: {reasons}."
            charts.append(level_chart(inspection, start, [x.span for x in inside], 2, caption))
    if any(charts):
        blocks += [Heading("Excluded stretches"), *filter(None, charts)]
    return [Sheet("Starting noise: positions and series", blocks)]
