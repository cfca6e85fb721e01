"""The sheets of the pass-by test."""

from __future__ import annotations

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Figure, Heading, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common.rule.series import (
    tenths,
)
from compliance.procedures.tsi.common.sheets import level_chart, series_table
from compliance.procedures.tsi.pass_by import drawings, passing_time
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.forms import AS_CALLED_FOR


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    unit, worked = inspection.subject, evaluation.details
    shown = [*worked.counted, *(series for series in worked.due if series not in worked.counted)]
    rows, charts = [], []
    for series in worked.counted:
        for run in series.taken:
            level, result = series.level(run), series.normalised(run)
            tp = passing_time.passing_time(unit, run.entry)
            times = (f"{passing_time.measuring_time(run):.2f}", f"{tp:.2f}" if tp else "")
            figures = (
                tenths(level),
                f"{rounded(result - level, 2):+.2f}",
                f"{rounded(result, 2):.2f}",
            )
            counts = (
                "bound" if run.bounded else "yes" if any(run is other for other in series.counted) else "no"
            )
            rows.append(
                (
                    run.entry.id + inspection.by(run.entry),
                    series.name,
                    run.entry.speed,
                    *times,
                    *figures,
                    counts,
                )
            )
        caption = f"{series.so_far[-1].entry.name}, {series.name}. Shaded: from T1 to T2."
        last = series.so_far[-1]
        charts.append(level_chart(inspection, last, [(last.start, last.end)], 8, caption))
    head = ("Event", "Series", "Speed", "T, s", "Tp, s", "LpAeq,Tp", "Added", "Normalized", "Counts")
    blocks: list[Block] = [
        *([Figure(drawings.diagram(inspection), AS_CALLED_FOR)] if unit.timed else []),
        Heading("Series"),
        series_table(shown, {"Normalized": lambda series: f"{rounded(series.result, 2):.2f}"}),
        Heading("Runs, dB(A)"),
        Table(head, rows),
    ]
    if worked.neutrality:
        checks = [(run, tenths(level), f"{over:+.1f}") for run, (level, over) in worked.neutrality.items()]
        head_of_checks = ("Event", "LpAeq,Tp1, dB(A)", "Over LpAeq,Tp; 2.0 dB is the most")
        blocks += [Heading("Neutrality of adjacent vehicles"), Table(head_of_checks, checks)]
    if any(charts):
        blocks += [Heading("The last run of each series"), *filter(None, charts)]
    return [Sheet("Pass-by noise: series and runs", blocks)]
