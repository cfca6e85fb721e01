"""The wizard's steps for pass-bys, the actions that split a train, and the retest that follows a failure."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.acoustics.detection import Onset
from compliance.errors import BadInput
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import EntryAction, EventWatch, Values
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import steps as sideline_steps
from compliance.procedures.fra.line_haul import usual_range
from compliance.procedures.fra.line_haul.rule import SEPARATION, PassBy, cars_limit, judged_consists
from compliance.record.editing import BadField
from compliance.record.inspection import AnyInspection


def _split(inspection: AnyInspection, entry: PassBy, moment: float | None, apart: float) -> Sequence[Values]:
    """Two windows from one. The rail cars' keeps `apart` seconds from the moment."""
    start, end = entry.span
    if entry.level is not None or entry.samples:
        raise BadInput(
            "A typed level cannot be split. Add the other part of the train as an entry of its own."
        )
    if moment is None or not start < moment < end:
        raise BadInput(f"First tap the plot inside event {entry.id}, where it is to be split.")
    cars_first = entry.source == "rail-cars"
    cut = moment - apart if cars_first else moment + apart
    if not start < cut < end:
        raise BadInput(f"At {entry.speed}, 500 ft takes {units.spoken(apart)}: no rail cars would be left.")
    first: dict[str, object] = {"end": inspection.local(cut), "source": entry.source or "locomotives"}
    second = {"kind": "event", "start": inspection.local(cut), "end": entry.end, "history": entry.history}
    second |= {"source": "locomotives" if cars_first else "rail-cars", "speed": entry.speed}
    return first, {**second, "separation": SEPARATION} if apart and not cars_first else second


def split_here(inspection: AnyInspection, entry: PassBy, moment: float | None) -> Sequence[Values]:
    return _split(inspection, entry, moment, 0)


def split_500_ft_on(inspection: AnyInspection, entry: PassBy, moment: float | None) -> Sequence[Values]:
    """`moment` is when the locomotive nearest the cars was at the microphone."""
    if entry.speed is None or not units.metres_per_second(entry.speed):
        raise BadInput("Enter or time the speed first: it turns 500 ft into seconds.")
    return _split(inspection, entry, moment, units.metres(SEPARATION) / units.metres_per_second(entry.speed))


def _insist(entry: PassBy) -> None:
    """A blank would take the rule's most lenient limit (49 CFR 210.29), so it must be meant."""
    dated = entry.units and all(unit.built or unit.steam for unit in entry.units)
    if entry.source == "locomotives" and not dated:
        raise BadField(
            "units.built",
            "give the year in which each locomotive was built, or “unknown” if it could not be established",
        )
    if entry.source == "rail-cars" and entry.speed is None and not entry.speed_uncertain:
        raise BadField("speed", "give the speed, or say that it is not known to within 5 mph")


def _query(entry: PassBy) -> str | None:
    doubt = (
        None if entry.level is None or entry.level_checked else usual_range.doubt(entry.source, entry.level)
    )
    return doubt and f"{doubt}."


def _prompt(inspection: AnyInspection, _: Evaluation) -> str:
    latest = [entry for entry in inspection.entries("event") if not entry.invalid][-1:]
    if not latest:
        return "Time the train as it passes, and confirm it once it has gone."
    if latest[0].source == "rail-cars" or latest[0].level is not None:
        return "Before another train, measure the background again. After a failure, calibrate at once."
    if not latest[0].units:
        return f"Choose event {latest[0].id} and Edit, to enter its locomotives and their build dates."
    return "For its rail cars: tap the plot where the last locomotive passed, then Split 500 ft on."


def _unsplit(evaluation: Evaluation) -> bool:
    entries = [
        r.entry for r in evaluation.readings.values() if r.entry.kind == "event" and not r.entry.invalid
    ]
    return any(entry.source != "rail-cars" and entry.level is None for entry in entries[-1:])


def plot_limit(inspection: AnyInspection) -> Limit | None:
    """The limit of the latest pass-by."""
    for entry in inspection.entries("event")[-1:]:
        if entry.source == "rail-cars":
            return cars_limit(entry)[0]
        if entry.units:
            return locomotives.limits(entry.units, inspection.subject.yard_below_trigger, "moving")[0]
    return None


PASS_BYS = EventWatch(
    id="event",
    title="Pass-bys",
    task="Time and confirm each train, then split its locomotives from its cars.",
    why="Locomotives and rail cars have separate limits, so each needs its own window. Rail cars "
    "count only 500 ft or 10 cars from every locomotive, and their limit depends on the speed. A "
    "consist with any unit built before 1980 takes 96 dB(A), unless all are switchers. Reject a "
    "window with a horn, a bell or brake squeal.",
    citation="40 CFR 201.24(c), (d); 49 CFR 210.29",
    noun="pass-by",
    onset=Onset(memory=60, hold=5, shortest=3, longest=600, apart=20, least=65),
    asks=("source", "speed"),
    typed=(
        "start",
        "end",
        "level",
        "units",
        "speed_uncertain",
        "separation",
        "cars_between",
        "level_checked",
    ),
    reasons=("Horn or bell", "Brake squeal", "Another train", "Road or air traffic"),
    entry_actions=(
        EntryAction("Split 500 ft on", split_500_ft_on),
        EntryAction("Split here", split_here),
    ),
    columns={
        "source": "What passed",
        "units.number": "Unit numbers",
        "units.built": "Year built",
        "speed": "Speed",
        "speed_uncertain": "Speed not known",
        "separation": "From units",
        "cars_between": "",
        "level_checked": "",
    },
    insist=_insist,
    query=_query,
    stopwatch="speed",
    preset=lambda *_: {"source": "locomotives"},
    prompt=_prompt,
    wants_tap=_unsplit,
    scene="freight-train",
)

STEPS = sideline_steps.steps(
    "line-haul",
    PASS_BYS,
    checklists=("line-haul",),
    fields=("subject.yard_below_trigger",),
)


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """The load cell retest of 49 CFR 210.31(c), for each locomotive of a consist that failed."""
    return [
        FollowUp(
            f"Retest locomotive {unit.number or place} at a load cell",
            "fra.stationary",
            {
                "equipment": unit.number,
                "comments": f"Retest after a pass-by of {level} on {passing.entry.start:%Y-%m-%d}.",
                "subject.yard_below_trigger": inspection.subject.yard_below_trigger,
                **{f"subject.{name}": getattr(unit, name) for name in ("model", "built", "switcher")},
            },
            "retest",
        )
        for passing, level, failed in judged_consists(evaluation)
        if failed and evaluation.verdict == "fail"
        for place, unit in enumerate(passing.entry.units, 1)
    ]
