"""The buttons that set a run's T1, T2 and Tp1 on the plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from compliance.acoustics.decibels import energy
from compliance.errors import BadInput
from compliance.guide.steps import EntryAction, Values
from compliance.procedures.tsi.pass_by.passing_time import levels_between, passing_time, runs_alone, tail_end
from compliance.procedures.tsi.pass_by.runs import Run
from compliance.record.inspection import AnyInspection


def _needed_time(inspection: AnyInspection, run: Run) -> float:
    if run.speed is None:
        raise BadInput("Enter the run's measured speed first.")
    if (tp := passing_time(inspection.subject, run)) is None:
        raise BadInput("Enter the unit's length, and on the Train step what is timed, first.")
    return tp


def _tapped(moment: float | None, what: str) -> float:
    if moment is None:
        raise BadInput(f"Tap the plot where {what} first.")
    return moment


def from_t1(inspection: AnyInspection, run: Run, tapped: float | None) -> Sequence[Values]:
    """T1 where the plot was tapped, and T2 from length and speed."""
    t1, tp = _tapped(tapped, "T1 is"), _needed_time(inspection, run)
    t2 = tail_end(inspection, run, t1, tp) if inspection.subject.timed == "single" else t1 + tp
    if t2 is None:
        raise BadInput("The record does not fall 10 dB below the unit's maximum after this moment.")
    return [{"start": inspection.local(t1), "end": inspection.local(t2)}]


def fitted(inspection: AnyInspection, run: Run, _: float | None) -> Sequence[Values]:
    """The loudest stretch as long as Tp. Only a unit that runs alone can be found by its sound."""
    unit, tp = inspection.subject, _needed_time(inspection, run)
    if not runs_alone(unit):
        raise BadInput(
            "A unit within a train is located by a trigger or wheel detector: tap its T1 on the plot."
        )
    if (rows := levels_between(inspection, run, run.span[0] - tp, run.span[1] + tp)) is None:
        raise BadInput("No levels were recorded for this run.")
    edges = np.append(rows.start, rows.span[1])
    sums: Any = np.concatenate([[0], np.cumsum(energy(rows.values("level")) * rows.duration)])
    t1 = float(rows.start[np.argmax(np.interp(rows.start + tp, edges, sums) - sums[:-1])])
    return [{"start": inspection.local(t1), "end": inspection.local(t1 + tp)}]


def _tp1(field: str, word: str) -> EntryAction:
    return EntryAction(
        f"Tp1 {word} here", lambda inspection, _, at: [{field: inspection.local(_tapped(at, f"Tp1 {word}"))}]
    )


ACTIONS = (
    EntryAction("T1 here", from_t1),
    EntryAction("Fit T1, T2", fitted),
    _tp1("adjacent_start", "starts"),
    _tp1("adjacent_end", "ends"),
)
