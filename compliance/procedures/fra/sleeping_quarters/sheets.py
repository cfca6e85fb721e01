"""The sheet that gives a night's level hour by hour, and the noise that was left out."""

from __future__ import annotations

import numpy as np

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Heading, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.parsing import units
from compliance.procedures.fra.sleeping_quarters.fields import SETTING
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.particulars import Clock


def hour_by_hour(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    clock = Clock(inspection)
    blocks: list[Block] = []
    for record in evaluation.readings.values():
        if record.series is None or record.recorded is None or not (column := SETTING.column(record.series)):
            continue
        rows = []
        for start in np.arange(record.start, record.end - 0.5, 3600).tolist():
            hour = start, min(start + 3600, record.end)
            kept, heard = record.series.window(*hour), record.recorded.window(*hour)
            level = f"{rounded(kept.equivalent(column)):.1f}" if kept.measured else "–"
            times = (units.spoken(seconds) for seconds in (kept.measured, heard.measured - kept.measured))
            rows.append((clock(hour[0]), clock(hour[1]), level, *times))
        blocks += [
            Heading(record.entry.name),
            Table(("From", "To", "LAeq, dB(A)", "Counted", "Excluded"), rows),
        ]
    excluded = [
        (entry.id, *map(clock, entry.span), entry.comment or "no reason given")
        for entry in inspection.entries("exclusion")
        if not entry.invalid
    ]
    if not blocks:
        return []
    blocks.append(Heading("Noise left out as not the railroad's"))
    blocks.append(Table(("No.", "From", "To", "Reason"), excluded) if excluded else Text("None."))
    return [Sheet("Hour by hour", blocks, place="anywhere")]
