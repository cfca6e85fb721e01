"""The sheet that gives a night's level hour by hour, and the noise that was left out."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Span
from compliance.content.blocks import Block, Heading, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.parsing import units
from compliance.procedures.fra.sleeping_quarters.fields import SETTING
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.particulars import Clock

_MOST_HOURS = 170


def _periods(start: float, end: float, recorded: History) -> list[Span]:
    """Each hour, or each day of a very long record. Those in a row with nothing recorded are one."""
    for step in (3600, 86400):
        edges = np.append(np.arange(start, end - 0.5, step), end)
        held = [recorded.window(*span).measured > 0 for span in pairwise(edges.tolist())]
        kept = [at for at, has in enumerate(held) if has or not at or held[at - 1]]
        if len(kept) <= _MOST_HOURS:
            break
    return list(pairwise([*edges[kept].tolist(), end]))


def hour_by_hour(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    clock = Clock(inspection)
    blocks: list[Block] = []
    for record in evaluation.readings.values():
        if record.series is None or record.recorded is None or not (column := SETTING.column(record.series)):
            continue
        rows = []
        for hour in _periods(record.start, record.end, record.recorded):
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
