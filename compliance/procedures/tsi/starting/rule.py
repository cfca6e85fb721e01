"""Starting noise: UTP NOI 4.2.2.3 and annex D; TSI NOI 4.2.2 and 6.2.2.2."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Setting
from compliance.procedures.tsi.common.rule import conditions, positions, results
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
from compliance.procedures.tsi.common.rule.tables import possible_row
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.fields import ask
from compliance.record.inspection import AnyInspection, Entry

# The 2023 edition also has starts to 40 km/h put on record, by two methods and with no limit.
FURTHER = {
    "40-maximum": ("Starts to 40 km/h, maximum level", MAXIMUM),
    "40-averaged": ("Starts to 40 km/h, averaged", LEQ),
}
_AUXILIARY = re.compile(r"auxiliar|valve|compressor|dryer|blow|\bfans?\b|\bpump", re.I)


class StartingUnit(Unit):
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
class StartingDetails:
    # By method; None is the start to 30 km/h that is judged.
    due: dict[str | None, list[Series]]
    counted: dict[str | None, list[Series]]


def _due(assessment: Assessment[StartingUnit, Start], samples: Sequence[Sample]) -> list[Series]:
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


def _allow_auxiliaries(assessment: Assessment[StartingUnit, Start], starts: Sequence[Sample]) -> None:
    """D.3.1 takes a loud auxiliary out of a start. Any other exclusion could hide the unit's own maximum."""
    allowed = []
    for start in starts:
        near = assessment.excluding.touching(start.start, start.end)
        inside = [x for x in near if x.span[0] < start.end and x.span[1] > start.start]
        only_excluded = {problem.code for problem in start.problems} == {"exclusion"}
        if only_excluded and inside and all(_AUXILIARY.search(x.comment or "") for x in inside):
            start.problems, start.above = [], 0.0
            allowed.append(start)
    if allowed:
        message = f"{named(allowed)}: the loudest part is excluded as an auxiliary that does not repeat."
        assessment.find("exclusion", "warning", message, "UTP NOI D.3.1", "event")


def _on_record(assessment: Assessment[StartingUnit, Start], method: str, due: Sequence[Series]) -> None:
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
    assessment: Assessment[StartingUnit, Start] = Assessment(inspection, "start")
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
    assessment.need(
        unit.metres,
        "the length over buffers",
        "vehicle",
        unit.cite("D.4", "6.2.2.2"),
        about=(),
        path="subject.length",
    )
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
    return assessment.conclude(StartingDetails(due, begun))


def evaluate(inspection: AnyInspection) -> Evaluation:
    return results.whatever_the_facts(_evaluate, inspection)
