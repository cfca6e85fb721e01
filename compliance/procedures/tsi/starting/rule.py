"""Starting noise: UTP NOI 4.2.2.3 and annex D; TSI NOI 4.2.2 and 6.2.2.2."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Figure, Heading, Sheet, Table
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, TimedReading, Values
from compliance.judging.assessment import Assessment, named
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Setting
from compliance.procedures.tsi.common import drawings, sheets
from compliance.procedures.tsi.common import steps as wizard
from compliance.procedures.tsi.common.rule import conditions, positions, required_tests, results
from compliance.procedures.tsi.common.rule.conditions import LEQ, MAXIMUM
from compliance.procedures.tsi.common.rule.series import (
    Sample,
    Series,
    at_position,
    both_or_either,
    check_series,
    elsewhere,
    figures,
    place_name,
)
from compliance.procedures.tsi.common.rule.tables import possible_row, table_row
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.fields import ask
from compliance.record.inspection import AnyInspection, Entry

# The 2023 edition also has starts to 40 km/h put on record, by two methods and with no limit.
FURTHER = {
    "40-maximum": ("Starts to 40 km/h, maximum level", MAXIMUM),
    "40-averaged": ("Starts to 40 km/h, averaged", LEQ),
}
_AUXILIARY = re.compile(r"auxiliar|valve|compressor|dryer|blow|\bfans?\b|\bpump", re.I)


class Accelerating(Unit):
    hauled_load: str | None = ask("Hauled load", "Enough for full tractive effort; none for a machine.")


class Start(Entry):
    position: str | None = ask("Position")
    method: Literal["40-maximum", "40-averaged"] | None = ask(
        "For the record only", choices={key: name for key, (name, _) in FURTHER.items()}
    )

    @property
    def tested(self) -> Hashable:
        return self.method

    @property
    def place(self) -> Hashable:
        return place_name(self.position)


@dataclass(frozen=True)
class Worked:
    # By method; None is the start to 30 km/h that is judged.
    due: dict[str | None, list[Series]]
    counted: dict[str | None, list[Series]]


def _due(assessment: Assessment[Accelerating, Start], samples: Sequence[Sample]) -> list[Series]:
    """The series that must be finished. D.4 gives the fewest positions, so a further one counts too."""
    unit = assessment.inspection.subject
    spots = positions.starting_spots(unit)
    left, right = ([at_position(samples, name) for name in spots if name[0] == side] for side in "LR")
    others = elsewhere(samples, spots)
    further = [series for series in others if re.fullmatch(r"[LR]\d+", series.name.strip().upper())]
    own = [series for series in others if series not in further]
    due = both_or_either(left, right, unit.symmetric)
    return [*conditions.less_renamed(assessment, due, own, unit.cite("D.4", "6.2.2.2")), *further]


def _working(counted: Sequence[Series]) -> list[tuple[str, str]]:
    return [(f"{s.name}: {figures(s.so_far)}", f"mean {rounded(s.mean(), 2):.2f} dB(A)") for s in counted]


def _allow_auxiliaries(assessment: Assessment[Accelerating, Start], starts: Sequence[Sample]) -> None:
    """D.3.1 takes a loud auxiliary out of a start. Any other exclusion could hide the unit's own maximum."""
    exclusions = [entry for entry in assessment.inspection.entries("exclusion") if not entry.invalid]
    allowed = []
    for start in starts:
        inside = [x for x in exclusions if x.span[0] < start.end and x.span[1] > start.start]
        only_excluded = {problem.code for problem in start.problems} == {"exclusion"}
        if only_excluded and inside and all(_AUXILIARY.search(x.comment or "") for x in inside):
            start.problems, start.above = [], 0.0
            allowed.append(start)
    if allowed:
        message = f"{named(allowed)}: the loudest part is excluded as an auxiliary that does not repeat."
        assessment.find("exclusion", "warning", message, "UTP NOI D.3.1", "event")


def _on_record(assessment: Assessment[Accelerating, Start], method: str, due: Sequence[Series]) -> None:
    """Starts that have no limit, and so never stand in the way of a verdict."""
    unit, (name, setting) = assessment.inspection.subject, FURTHER[method]
    procedure, begun = unit.cite("D.6", "6.2.2.2"), [series for series in due if series.taken]
    if unit.edition == "2023" and any(series.lacking for series in due):
        message = f"{name}: three starts at each position are still to be put on record."
        assessment.find("further-starts", "warning", message, procedure, method)
    placeless = [s for s in assessment.readings.values() if s.entry.method == method and not s.entry.place]
    assessment.leave_out((start for start in placeless if start.in_play), "its position is not known")
    for series in begun:
        results.account_for(assessment, series, procedure, method)
    if begun:
        figure, used = max(series.result for series in begun), [s for series in begun for s in series.so_far]
        label = f"{name}, {setting.name}"
        assessment.row(
            method, label, figure, None, _working(begun), rests_on=used, decimals=0, citation=procedure
        )


def _evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Accelerating, Start] = Assessment(inspection, "start")
    unit, events = inspection.subject, inspection.entries("event")
    procedure, clear = unit.cite("D.6", "6.2.2.2"), unit.cite("D.1.2", "6.2.2.2")
    settings: dict[str | None, Setting] = {None: MAXIMUM}
    settings.update((key, setting) for key, (_, setting) in FURTHER.items())
    taken = {
        method: assessment.read_entries(
            [e for e in events if e.method == method], setting, assessment.exclusions
        )
        for method, setting in settings.items()
    }
    starts = list(assessment.readings.values())
    _allow_auxiliaries(assessment, starts)
    conditions.check_outdoors(assessment, "starting", starts, clear)
    conditions.check_clear(starts, clear)
    conditions.check_usable(assessment)
    conditions.check_load(assessment, unit.hauled_load, unit.cite("D.3.2", "6.2.2.2"), "positions")
    # The length can only add positions, and those cannot undo a failure.
    assessment.need(unit.metres, "the length over buffers", "vehicle", unit.cite("D.4", "6.2.2.2"), about=())
    conditions.check_positions(assessment, taken[None], procedure)

    due = {method: _due(assessment, taken[method]) for method in settings}
    begun = {method: [series for series in due[method] if series.taken] for method in settings}
    check_series(assessment, due[None], "start", procedure)
    for series in begun[None]:
        results.account_for(assessment, series, procedure)
    label, table = "Starting noise, LpAFmax at the loudest position", possible_row(unit, "starting")
    results.loudest_row(assessment, "result", label, due[None], table, _working(begun[None]))
    for method in FURTHER:
        _on_record(assessment, method, due[method])
    return assessment.conclude(Worked(due, begun))


def evaluate(inspection: AnyInspection) -> Evaluation:
    return results.whatever_the_facts(_evaluate, inspection)


def _next(evaluation: Evaluation, method: str | None) -> Series | None:
    return next((series for series in evaluation.details.due[method] if series.lacking), None)


def _positions(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    spots = positions.starting_spots(inspection.subject).values()
    return [Table(("Position", "Where, with the unit at rest"), [(spot.id, spot.words) for spot in spots])]


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    worked: Worked = evaluation.details
    blocks: list[Block] = [Figure(drawings.starting(inspection.subject)), *_positions(inspection, evaluation)]
    for method, counted in worked.counted.items():
        if method is None or counted:
            shown = [*counted, *(series for series in worked.due[method] if series not in counted)]
            blocks.append(Heading(FURTHER[method][0] if method else "Starts to 30 km/h, LpAFmax"))
            blocks.append(sheets.series_table(shown, {"Rounded": lambda s: f"{rounded(s.mean(), 0):.0f}"}))
    exclusions = [entry for entry in inspection.entries("exclusion") if not entry.invalid]
    charts = []
    for start in (reading for reading in evaluation.readings.values() if reading.entry.kind == "event"):
        if inside := [x for x in exclusions if x.span[0] < start.end and x.span[1] > start.start]:
            reasons = "; ".join(f"{x.id}, {x.comment or 'no reason recorded'}" for x in inside)
            caption = f"{start.entry.name} at {start.entry.position}. Shaded and excluded: {reasons}."
            charts.append(sheets.level_chart(inspection, start, [x.span for x in inside], 2, caption))
    if any(charts):
        blocks += [Heading("Excluded stretches"), *filter(None, charts)]
    return [Sheet("Starting noise: positions and series", blocks)]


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
        diagram=lambda i: drawings.close_up(
            i.subject, positions.starting_spots(i.subject), (), preset(i, evaluate(i))["position"]
        ),
        reasons=(*wizard.REASONS, "Wheels slipped"),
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
    fields=wizard.subject("hauled_load"),
    checklists=("tsi-unit", "tsi-starting"),
    diagram=lambda inspection: drawings.starting(inspection.subject),
    panel=_positions,
    done_by=(),
)
_ON_RECORD = "These starts have no limit. Their results go into the technical file and to the Agency."

PROCEDURE = Procedure(
    id="tsi.starting",
    subject=Accelerating,
    entry=Start,
    setting=MAXIMUM,
    steps=(
        *wizard.outdoors("starting", "D.1", ("tsi-rails",), POSITIONS),
        _starts(
            None,
            "Starts",
            "Start as the unit moves off, to 30 km/h. Stop once it is 10 m past the front position.",
            "Three starts within 3 dB are averaged at each position, and the loudest position decides. An "
            "auxiliary that is loud and does not repeat may be excluded: drag over it on the plot, and the "
            "report shows the stretch.",
        ),
        _starts("40-maximum", "40 km/h, max", "The same, but accelerating to 40 km/h.", _ON_RECORD),
        _starts(
            "40-averaged", "40 km/h, Leq", "To 40 km/h again: measure while the unit passes.", _ON_RECORD
        ),
        *wizard.CLOSE,
    ),
    evaluate=evaluate,
    sheets=("evaluation", report, "measurement-log", "site-weather", "history", "checklist"),
    plot_limit=lambda inspection: table_row(inspection.subject, "starting").limit,
    follow_ups=required_tests.follow_ups,
    paper="a4",
)
