"""Noise in the driver's cab: UTP NOI 4.2.3 and annex F; TSI NOI 4.2.4 and 6.2.2.4."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import Literal

from compliance import units
from compliance.assessment import Assessment, listed, named
from compliance.blocks import Figure, Heading, Sheet, Table
from compliance.evaluation import Evaluation, Progress
from compliance.fields import Level, ask
from compliance.inspection import AnyInspection, Entry
from compliance.procedure import Procedure
from compliance.procedures.tsi import conditions, drawings, programme, sheets, wizard
from compliance.procedures.tsi.conditions import LEQ
from compliance.procedures.tsi.runs import off_speed
from compliance.procedures.tsi.series import Sample, at_position, elsewhere, figures
from compliance.procedures.tsi.tables import need_row
from compliance.procedures.tsi.unit import MACHINES, TrainSpeed, Unit
from compliance.steps import Form, TimedReading, Values

POSITIONS = tuple("12345678")
HORN_SECONDS, RUN_SECONDS = 3, 60
# Five metres ahead of the vehicle, the horn must stay below this for the test (Table 6).
LOUDEST_HORN = 125.0


class Driven(Unit):
    cab: str | None = ask("Which cab")
    hauled_load: str | None = ask("Hauled load", "Two thirds of the most allowed; none for a machine.")
    horn_level: Level | None = ask("Horn outside", "5 m ahead and 1.6 m above the rail; below 125 dB(A).")


class InCab(Entry):
    condition: Literal["horn", "maximum-speed"] | None = ask(
        "Condition", choices={"horn": "Horn at standstill", "maximum-speed": "Top speed"}
    )
    position: str | None = ask("Position", offers=POSITIONS)
    speed: TrainSpeed | None = ask("Speed")


def _horn(
    assessment: Assessment[Driven, InCab], samples: Sequence[Sample], cite: str
) -> dict[str, list[Sample]]:
    unit = assessment.inspection.subject
    if unit.edition == "2011" and unit.horn_level is not None and unit.horn_level >= LOUDEST_HORN:
        message = f"The horn gives {unit.horn_level:.1f} dB(A) outside, and the test needs it below 125."
        assessment.find("horn-level", "invalid", message, "UTP NOI 4.2.3, Table 6", "cab")
    conditions.check_positions(assessment, samples, cite)
    taken = conditions.usable(assessment, samples)
    numbered = [at_position(taken, name) for name in POSITIONS]
    due = conditions.less_renamed(assessment, numbered, elsewhere(taken, POSITIONS), cite)
    around = {series.name: list(series.samples) for series in due}
    if len(around) > len(POSITIONS):
        message = f"The horn is measured at eight positions, and the log has {listed(list(around), 12)}."
        assessment.find("position", "incomplete", message, cite, "event")
    means = {name: fmean(sample.level for sample in there) for name, there in around.items() if there}
    assessment.progress.append(Progress(len(means), len(POSITIONS), "horn positions"))
    if missing := [name for name in around if name not in means]:
        message = f"The horn is still to be measured at position {listed(missing, 8)}."
        assessment.find("too-few", "incomplete", message, cite, "event")
    row = need_row(assessment, "horn")
    working = [("Arithmetic mean of the positions", ", ".join(map(sheets.tenths, means.values())))]
    mean = fmean(means.values()) if means else None
    assessment.row(
        "horn", "Cab with the horn sounding, LpAeq,T", mean, row.limit, [*working, ("Limit", str(row))]
    )
    return around


def _top_speed(assessment: Assessment[Driven, InCab], runs: Sequence[Sample], cite: str) -> None:
    unit, row = assessment.inspection.subject, need_row(assessment, "maximum-speed")
    top = unit.top_speed
    # A machine's level goes on record in 2023 although it has no limit.
    on_record = unit.edition == "2023" and unit.category in MACHINES
    if not (runs or row.limit or row.lacking or on_record):
        assessment.find("not-required", "note", f"No run is needed: {row.words}.", row.citation, "top-speed")
        return
    for run in runs:
        if top is not None and run.entry.speed and off_speed(units.kmh(run.entry.speed), top):
            run.refuse("speed", f"not within 5 % of the top speed, {top:.4g} km/h", cite)
    taken = conditions.usable(assessment, runs)
    assessment.progress.append(Progress(min(len(taken), 1), 1, "run at top speed"))
    if not taken:
        assessment.find("too-few", "incomplete", "Measure 60 s at top speed.", cite, "top-speed")
    if untimed := [run for run in taken if run.entry.speed is None]:
        message = f"{named(untimed)}: the speed is not recorded."
        assessment.find("speed-missing", "warning", message, cite, "top-speed")
    working = [
        ("Arithmetic mean of the runs" if len(taken) > 1 else "Run", figures(taken)),
        ("Limit", str(row)),
    ]
    mean = fmean(run.level for run in taken) if taken else None
    assessment.row("maximum-speed", "Cab at top speed, LpAeq,T", mean, row.limit, working)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Driven, InCab] = Assessment(inspection)
    cite, samples = (
        inspection.subject.cite("4.2.3, annex F", "6.2.2.4"),
        assessment.read("event", LEQ, assessment.exclusions),
    )
    horns = [sample for sample in samples if sample.entry.condition == "horn"]
    runs = [sample for sample in samples if sample.entry.condition == "maximum-speed"]
    if strays := [sample for sample in samples if sample.usable and sample.entry.condition is None]:
        assessment.need(None, f"the condition of {named(strays).lower()}", "event", cite)
    conditions.check_lasting(assessment, horns, HORN_SECONDS, cite)
    conditions.check_lasting(assessment, runs, RUN_SECONDS, cite)
    conditions.check_basics(assessment, "cab", samples)
    around = _horn(assessment, horns, cite)
    _top_speed(assessment, runs, cite)
    return assessment.conclude(around)


def _due(evaluation: Evaluation) -> str | None:
    return next((name for name, samples in evaluation.details.items() if not samples), None)


def _preset(_: AnyInspection, evaluation: Evaluation) -> Values:
    return {"condition": "horn", "position": _due(evaluation)}


def _prompt(_: AnyInspection, evaluation: Evaluation) -> str:
    due = _due(evaluation)
    return f"Position {due} of 8" if due else "All eight positions are measured."


def report(_: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    rows = [
        (name, figures(samples), ", ".join(sample.entry.id for sample in samples))
        for name, samples in evaluation.details.items()
    ]
    table = Table(("Position", "LpAeq,T, dB(A)", "Events"), rows)
    return [
        Sheet("Cab noise: horn positions", [Figure(drawings.cab()), Heading("With the horn sounding"), table])
    ]


CAB = Form(
    id="cab",
    title="Cab",
    task="Shut doors and windows, and mark where the seated driver's head is.",
    why="The cab is tested at standstill with the horn at its loudest, and in open country at top speed.",
    citation="UTP NOI 4.2.3 and annex F",
    fields=wizard.subject("cab", "hauled_load", "horn_level"),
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
    diagram=lambda inspection: drawings.cab(_due(evaluate(inspection)), small=True),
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

PROCEDURE = Procedure(
    id="tsi.cab",
    subject=Driven,
    entry=InCab,
    setting=LEQ,
    steps=(
        wizard.VEHICLE,
        wizard.CASES,
        wizard.PLANNING,
        wizard.KIT,
        CAB,
        wizard.METER,
        wizard.CALIBRATION,
        HORN,
        TOP_SPEED,
        *wizard.CLOSE,
    ),
    evaluate=evaluate,
    sheets=("evaluation", report, "measurement-log", "history", "checklist"),
    follow_ups=programme.follow_ups,
    paper="a4",
)
