"""The wizard of the cab test."""

from __future__ import annotations

from compliance.guide.steps import Form, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.cab.rule import HORN_SECONDS, RUN_SECONDS
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common import steps as common_steps
from compliance.record.inspection import AnyInspection


def _due(evaluation: Evaluation) -> str | None:
    return next((name for name, samples in evaluation.details.items() if not samples), None)


def _preset(_: AnyInspection, evaluation: Evaluation) -> Values:
    return {"condition": "horn", "position": _due(evaluation)}


def _prompt(_: AnyInspection, evaluation: Evaluation) -> str:
    due = _due(evaluation)
    return f"Position {due} of 8" if due else "All eight positions are measured."


CAB = Form(
    id="cab",
    title="Cab",
    task="Shut doors and windows, and mark where the seated driver's head is.",
    why="The cab is tested at standstill with the horn at its loudest, and in open country at top speed.",
    citation="UTP NOI 4.2.3 and annex F",
    fields=common_steps.subject("cab", "hauled_load", "horn_level"),
    checklists=("tsi-cab",),
    diagram=lambda _: drawings.cab(),
)
HORN = TimedReading(
    id="event",
    title="Horn",
    task="Press Start, sound the horn at once, and hold it until the reading ends.",
    why="The result is the arithmetic mean of eight positions on a circle of 25 cm round the driver's "
    "head. Wear hearing protection.",
    citation="UTP NOI annex F",
    seconds=HORN_SECONDS,
    settle=2,
    asks=("position",),
    preset=_preset,
    prompt=_prompt,
    shows=lambda entry: entry.condition != "maximum-speed",
    positions=lambda _, evaluation: drawings.cab(_due(evaluation), small=True),
    reasons=("Horn broke off", "Voices or radio", "Microphone knocked"),
    scene="tsi-cab-horn",
)
TOP_SPEED = TimedReading(
    id="top-speed",
    title="Top speed",
    task="Measure 60 s at top speed, at ear height, midway between windscreen and rear wall.",
    why="Only the running noise counts: open country, and no warning sounding inside or outside.",
    citation="UTP NOI 4.2.3 and annex F",
    seconds=RUN_SECONDS,
    asks=("speed",),
    preset=lambda _, __: {"condition": "maximum-speed"},
    shows=lambda entry: entry.condition == "maximum-speed",
    reasons=("Tunnel or bridge", "Passing train", "Warning sounded", "Voices or radio"),
    scene="tsi-cab-running",
)

STEPS = (
    common_steps.VEHICLE,
    common_steps.CASES,
    common_steps.PLANNING,
    common_steps.KIT,
    CAB,
    common_steps.METER,
    common_steps.CALIBRATION,
    HORN,
    TOP_SPEED,
    *common_steps.CLOSE,
)
