"""The wizard of the pass-by test."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from compliance.acoustics.detection import Onset
from compliance.guide.steps import Action, EventWatch, Form, TableImport, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.series import FEWEST
from compliance.procedures.tsi.pass_by import drawings, plot_actions, spectrum_file, track_sheet
from compliance.procedures.tsi.pass_by.runs import Runs
from compliance.record.inspection import AnyInspection


def _due(evaluation: Evaluation, upper: bool) -> Runs | None:
    return next((s for s in evaluation.details.due if s.lacking and s.upper == upper), None)


def _preset(upper: bool, _: AnyInspection, evaluation: Evaluation) -> Values:
    """The side that is due. The speed is measured, so it is never offered."""
    due = _due(evaluation, upper)
    return {"side": due and due.side, "upper": upper or None}


def _prompt(upper: bool, inspection: AnyInspection, evaluation: Evaluation) -> str:
    """What to tell the driver, while the train is still there."""
    if unfinished := [finding for finding in evaluation.findings if finding.code == "run-unfinished"]:
        return unfinished[-1].message
    if (due := _due(evaluation, upper)) is None:
        neutrality = [f for f in evaluation.findings if f.code == "neutrality-missing" and f.step == "event"]
        done = "Every series is finished." if evaluation.details.due else "Describe the vehicle first."
        return neutrality[0].message if neutrality else done
    last = evaluation.readings[events[-1].id] if (events := inspection.entries("event")) else None
    if last is not None and last.problems:
        return f"Another run at {due.name}. The last does not count: {last.problems[0].reason}."
    if len(due.samples) + due.lacking > FEWEST:
        return f"Another run at {due.name}: the last ones are over 3 dB apart."
    return f"Run {len(due.samples) + 1} of 3 at {due.name}"


LINE = Form(
    id="line",
    title="Line",
    task="Record the curve and the gradient, and walk the track 15 m each way.",
    why="The radius must be 1000 m or more up to 70 km/h, 3000 m up to 120 km/h, and 5000 m above. A "
    "powered unit is tested on a gradient of 5 ‰ or less. Joints and rail defects add noise that is not "
    "the unit's.",
    citation="UTP NOI E.2",
    fields=common_steps.subject("straight", "curve_radius", "gradient", "slab_track"),
    checklists=("tsi-rails", "tsi-line"),
)
TRAIN = Form(
    id="train",
    title="Train",
    task="Say how the test train is made up. That decides where T1 and T2 lie.",
    why="The level is averaged from T1 to T2, so only the unit under test may be heard then. An adjacent "
    "vehicle of another type is neutral if the level over Tp1, which takes it in, is at most 2.0 dB higher.",
    citation="UTP NOI E.3 and E.6.2",
    fields=(
        *common_steps.subject("arrangement", "units_tested", "point_symmetric", "special_reason"),
        *common_steps.subject("adjacent", "speed_accuracy", "traction"),
    ),
    checklists=("tsi-unit", "tsi-train"),
    diagram=drawings.diagram,
)
DATES = Form(
    id="track-dates",
    title="Track dates",
    task="Say when the track was measured and last worked on. Spectra on paper can be typed here.",
    why="Roughness holds for three months either side of its measurement, and decay rates for a year, "
    "unless the track was worked on. The technical file must show that they held on the day of the test.",
    citation="UTP NOI 4.2.1.1 and 4.2.2.4",
    fields=(
        *common_steps.subject("last_maintenance", "track_unchanged", "roughness_date", "decay_date"),
        *common_steps.subject("roughness", "vertical_decay", "lateral_decay"),
    ),
)
TRACK = Form(
    id="track",
    title="Track",
    task="Import the rail roughness and the decay rates. They decide whether the result is comparable.",
    why="A pass counts on any track, but is comparable only on a reference track. Roughness a little over "
    "the limit is accepted if it adds at most 1 dB to a pass-by at each speed. That takes the pass-by's "
    "one-third octaves, from the meter or from a file.",
    citation="UTP NOI annexes A and B",
    fields=common_steps.subject("wavelength_unit", "noise_weighting", "track_section"),
    actions=(
        TableImport("Import roughness", spectrum_file.importer("roughness")),
        TableImport("Import decay rates", spectrum_file.importer("decay")),
        TableImport("Import pass-by spectra", spectrum_file.importer("noise")),
        Action("Remove imports", lambda _: {"subject.spectra": ()}),
    ),
    panel=track_sheet.panel,
    done_by=("subject.spectra", "subject.roughness", "subject.vertical_decay", "subject.lateral_decay"),
)
RUNS = EventWatch(
    id="event",
    title="Runs",
    task="Confirm each run, enter its measured speed, and set T1 and T2.",
    why="Each side and speed needs three runs within 3 dB, each within 5 % of the test speed. Drag T1 and "
    "T2 on the plot, or tap T1 and let length and speed give T2. Record from 10 dB below the level at the "
    "front of the train until 10 dB below that at its rear.",
    citation="UTP NOI E.6 and E.7",
    noun="run",
    onset=Onset(memory=30, hold=2, shortest=0.5, longest=180, apart=20, least=65),
    asks=("side", "speed"),
    typed=("start", "end", "level", "duration", "adjacent_level", "spectrum", "spectrum_name"),
    preset=partial(_preset, False),
    prompt=partial(_prompt, False),
    wants_tap=lambda evaluation: "run-unfinished" in evaluation.codes,
    shows=lambda run: not run.upper,
    entry_actions=plot_actions.ACTIONS,
    reasons=(*common_steps.REASONS, "Horn or brakes"),
    scene="tsi-pass-by",
)
UPPER_RUNS = replace(
    RUNS,
    id="upper",
    title="Runs, 3.5 m",
    task="At top speed, the same again with the microphone 3.5 m above the rail top.",
    why="From 250 km/h, noise from the roof and the pantograph must meet the same limit.",
    citation="TSI NOI 4.2.3",
    preset=partial(_preset, True),
    prompt=partial(_prompt, True),
    shows=lambda run: bool(run.upper),
    applies=lambda inspection: "pass-by-250" in required_tests.limit_tables(inspection.subject, "pass-by"),
)

STEPS = (
    *common_steps.outdoors("pass-by", "E.1", (), LINE, TRAIN, DATES, TRACK),
    RUNS,
    UPPER_RUNS,
    *common_steps.CLOSE,
)
