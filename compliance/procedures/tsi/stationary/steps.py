"""The wizard of the stationary test."""

from __future__ import annotations

from compliance.content.blocks import Block, Text
from compliance.content.diagram import Diagram
from compliance.errors import BadInput
from compliance.guide.steps import Action, Form, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.names import listed
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.rule.series import (
    FEWEST,
    Series,
)
from compliance.procedures.tsi.stationary.rule import (
    SOURCES,
    USUAL_SECONDS,
    StationaryUnit,
    mesh_of,
    sources_due,
)
from compliance.procedures.tsi.stationary.sheets import omitted_positions
from compliance.record.inspection import AnyInspection


def position_due(evaluation: Evaluation) -> Series | None:
    """Round the unit set by set, and then back to any position whose samples disagree."""
    unfinished = [series for series in evaluation.details.series.values() if series.lacking]
    return min(unfinished, key=lambda series: min(len(series.samples), FEWEST), default=None)


def _preset(_: AnyInspection, evaluation: Evaluation) -> Values:
    due = position_due(evaluation)
    return {"position": due.name} if due else {}


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    if (due := position_due(evaluation)) is None:
        return "All three sets are measured." if evaluation.details.mesh else "Describe the vehicle first."
    spot = positions.mesh_spots(inspection.subject, evaluation.details.mesh).get(due.name)
    turn = f"Set {len(due.samples) + 1} of 3" if len(due.samples) < FEWEST else "Over 3 dB apart, repeat"
    return f"{turn}: {due.name}" + (f", {spot.words}" if spot else "")


def _close_up(inspection: AnyInspection, evaluation: Evaluation) -> Diagram:
    mesh, due = mesh_of(inspection.subject), position_due(evaluation)
    spots, omitted = positions.mesh_spots(inspection.subject, mesh), {p.id for p in mesh if p.same_as}
    return drawings.close_up(inspection.subject, spots, omitted, due.name if due else None)


def _lacking(unit: StationaryUnit) -> list[str]:
    """What a mesh cannot be generated without."""
    lacking = ["the vehicle's category"] * (unit.category is None)
    if rows := [str(number) for number, vehicle in enumerate(unit.vehicles, 1) if not vehicle.length]:
        lacking.append(f"the length between couplers of vehicle{'s' * (len(rows) > 1)} {listed(rows)}")
    elif unit.metres is None:
        lacking.append("the length over buffers")
    return lacking


def _by_hand(inspection: AnyInspection) -> Values:
    if not (mesh := mesh_of(inspection.subject)):
        raise BadInput(f"Under Vehicle, first enter {listed(_lacking(inspection.subject))}.")
    return {"subject.mesh": mesh}


def _mesh_panel(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    mesh = mesh_of(inspection.subject)
    measured = sum(not point.same_as for point in mesh)
    lines = [f"{measured} of the {len(mesh)} positions are measured, three times each."] if mesh else []
    return [
        Text(line)
        for line in lines + ([f"Omitted: {omitted_positions(mesh)}."] if measured < len(mesh) else [])
    ]


def _source_step(source: str, title: str, task: str, why: str) -> TimedReading:
    def preset(inspection: AnyInspection, _: Evaluation) -> Values:
        places = [event.position for event in inspection.entries("event") if event.source == source]
        return {"source": source, "position": places[-1] if places else None}

    return TimedReading(
        id=source,
        title=title,
        task=task,
        why=f"{why} The mean of three samples within 3 dB is rounded to a whole decibel.",
        citation="TSI NOI 4.2.1 and 6.2.2.1",
        setting=SOURCES[source][1],
        seconds=None,
        asks=("position",),
        preset=preset,
        shows=lambda entry: entry.source == source,
        reasons=common_steps.REASONS,
        applies=lambda inspection: source in sources_due(inspection.subject),
        scene=f"tsi-{source}",
    )


MESH = Form(
    id="mesh",
    title="Mesh",
    task="Mark these positions on the ground, and bring the unit into its normal standing state.",
    why="Each vehicle is divided into equal areas 3 to 5 m long, with a position facing the middle of each "
    "on both sides, and two more at each end (a trailer's only at a cab). An identical side or vehicle may "
    "be omitted, and takes the levels of its equivalent.",
    citation="UTP NOI C.4 and C.5",
    fields=common_steps.subject("compressor", "air_dryer", "short_samples", "mesh"),
    checklists=("tsi-unit", "tsi-standing"),
    diagram=lambda inspection: drawings.mesh(inspection.subject, mesh_of(inspection.subject)),
    panel=_mesh_panel,
    done_by=(),
    actions=(
        Action("Edit this mesh by hand", _by_hand),
        Action("Generate from the lengths", lambda _: {"subject.mesh": ()}),
    ),
)
SETS = TimedReading(
    id="event",
    title="Three sets",
    task="Measure 20 s at the position that is due, with the microphone level and facing the unit.",
    why="A set is one sample at every position. Each set gives an energy mean over the whole mesh, and the "
    "result is the mean of all complete sets, at least three. A position's samples must lie within 3 dB.",
    citation="UTP NOI C.7 and C.8",
    seconds=USUAL_SECONDS,
    asks=("position",),
    preset=_preset,
    prompt=_prompt,
    shows=lambda entry: not entry.source,
    positions=_close_up,
    reasons=(*common_steps.REASONS, "Compressor or valve ran"),
    scene="tsi-standing",
)

STEPS = (
    *common_steps.outdoors("stationary", "C.2", (), MESH),
    SETS,
    _source_step(
        "compressor",
        "Compressor",
        "At the position nearest the main compressor, measure one whole operating cycle, three times.",
        "Run only what the compressor needs, at its lowest speed.",
    ),
    _source_step(
        "air-dryer",
        "Air dryer",
        "At the position nearest the air dryer, catch its valves blowing off, three times.",
        "The figure is the highest Fast level of the exhaust.",
    ),
    *common_steps.CLOSE,
)
