"""The wizard of the starting test."""

from __future__ import annotations

from compliance.guide.steps import Form, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.rule.series import (
    Series,
)
from compliance.procedures.tsi.starting.rule import FURTHER
from compliance.procedures.tsi.starting.sheets import position_table
from compliance.record.inspection import AnyInspection


def _next(evaluation: Evaluation, method: str | None) -> Series | None:
    return next((series for series in evaluation.details.due[method] if series.lacking), None)


def _starts(method: str | None, title: str, task: str, why: str) -> TimedReading:
    def preset(_: AnyInspection, evaluation: Evaluation) -> Values:
        due = _next(evaluation, method)
        return {"method": method, "position": due and due.name}

    def prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
        if (due := _next(evaluation, method)) is None:
            return (
                "Every position is finished." if evaluation.details.due[method] else "Enter the length first."
            )
        turn = (
            f"Start {len(due.samples) + 1} of 3" if len(due.samples) < 3 else "Over 3 dB apart, start again"
        )
        spot = positions.starting_spots(inspection.subject).get(due.name)
        return f"{turn}: {due.name}" + (f", {spot.words}" if spot else "")

    return TimedReading(
        id=method or "event",
        title=title,
        task=task,
        why=why,
        citation="TSI NOI 6.2.2.2" if method else "UTP NOI D.3, D.6 and D.7",
        setting=FURTHER[method][1] if method else None,
        seconds=None,
        asks=("position",),
        preset=preset,
        prompt=prompt,
        shows=lambda entry: entry.kind != "event" or entry.method == method,
        positions=lambda i, evaluation: drawings.close_up(
            i.subject, positions.starting_spots(i.subject), (), preset(i, evaluation)["position"]
        ),
        reasons=(*common_steps.REASONS, "Wheels slipped"),
        exclusions=("Air valve blew off", "Compressor cut in", "Another auxiliary"),
        applies=(lambda inspection: inspection.subject.edition == "2023") if method else None,
        scene="tsi-start",
    )


POSITIONS = Form(
    id="positions",
    title="Positions",
    task="Mark where the front stands and where the microphone goes, and brief the driver.",
    why="One position lies 10 m ahead of the front. A unit over 50 m long has another 10 m ahead of its "
    "middle, and more between them so that none are over 50 m apart.",
    citation="UTP NOI D.3 and D.4",
    fields=common_steps.subject("hauled_load"),
    checklists=("tsi-unit", "tsi-starting"),
    diagram=lambda inspection: drawings.starting(inspection.subject),
    panel=position_table,
    done_by=(),
)
_ON_RECORD = "These starts have no limit. Their results go into the technical file and to the Agency."

STEPS = (
    *common_steps.outdoors("starting", "D.1", ("tsi-rails",), POSITIONS),
    _starts(
        None,
        "Starts",
        "Start as the unit moves off, to 30 km/h. Stop once it is 10 m past the front position.",
        "Three starts within 3 dB are averaged at each position, and the loudest position decides. An "
        "auxiliary that is loud and does not repeat may be excluded: drag over it on the plot, and the "
        "report shows the stretch.",
    ),
    _starts("40-maximum", "40 km/h, max", "The same, but accelerating to 40 km/h.", _ON_RECORD),
    _starts("40-averaged", "40 km/h, Leq", "To 40 km/h again: measure while the unit passes.", _ON_RECORD),
    *common_steps.CLOSE,
)
