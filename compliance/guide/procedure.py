"""A procedure's declaration. The wizard, the command line and the reports are driven by it alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal

from compliance.acoustics.history import History
from compliance.catalog import Listing, catalog
from compliance.content.blocks import Sheet
from compliance.errors import BadInput
from compliance.guide.steps import Measuring, Review, Signing, Step, Values
from compliance.guide.usual_steps import SIGNING
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.judging.readings.reading import Setting
from compliance.record.earlier_test import Relation
from compliance.record.inspection import AnyInspection, Entry, Inspection, Subject

# The sheets that the reports can fill in for any procedure.
StandardSheet = Literal[
    "evaluation", "measurement-log", "exposure-log", "site-weather", "tally", "history", "checklist"
]
SheetMaker = Callable[[AnyInspection, Evaluation], Sequence[Sheet]]


@dataclass(frozen=True)
class FollowUp:
    """An inspection that this one calls for. Place, crew and kit carry over, and so do `values`."""

    label: str
    procedure: str
    values: Values
    # How its record is linked to this one, if at all.
    link: Relation | None = None


@dataclass(frozen=True)
class Export:
    """Further files that a procedure can write into a folder, such as workbooks."""

    label: str
    # Its last argument takes the share that is done, from 0 to 1, and raises to cancel.
    write: Callable[[AnyInspection, Evaluation, Path, Callable[[float], None]], Sequence[Path]]


@dataclass(frozen=True, kw_only=True)
class Procedure:
    id: str
    subject: type[Subject]
    entry: type[Entry] = Entry
    # None for a procedure that measures nothing itself.
    setting: Setting | None
    # Where no rule prescribes the setting: the one that an inspection has.
    chosen_setting: Callable[[AnyInspection], Setting] | None = None
    # Whether one-third octaves are recorded, where the meter has them.
    bands: bool = False
    steps: tuple[Step, ...]
    # The step that a new inspection opens on, if it measures from the first tap.
    opens_on: str = ""
    # Pure, and never failing on a half-finished inspection.
    evaluate: Callable[[AnyInspection], Evaluation]
    # In printing order.
    sheets: tuple[StandardSheet | SheetMaker, ...]
    # Its own form to fill in by hand, which is printed with its checklist.
    blank_sheets: Callable[[], Sequence[Sheet]] | None = None
    # The limit to draw on the plot.
    plot_limit: Callable[[AnyInspection], Limit | None] | None = None
    follow_ups: Callable[[AnyInspection, Evaluation], Sequence[FollowUp]] | None = None
    # The other procedures whose follow-up it can be, for a link that is made afterward.
    called_for_by: Mapping[str, Relation] = field(default_factory=dict)
    # What the same test of the next thing at this site is called, where there is one: "Next locomotive".
    next_test: str = ""
    # Why it can make no use of a log that its setting allows.
    log_refusal: Callable[[History], str | None] | None = None
    exports: tuple[Export, ...] = ()
    # The paper that its rules ask for; otherwise the user's own.
    paper: Literal["letter", "a4"] | None = None

    def __post_init__(self) -> None:
        if not any(isinstance(step, Signing) for step in self.steps):
            pairs = ((step, SIGNING) if isinstance(step, Review) else (step,) for step in self.steps)
            object.__setattr__(self, "steps", tuple(step for pair in pairs for step in pair))

    @property
    def listing(self) -> Listing:
        return catalog()[self.id]

    @property
    def model(self) -> type[AnyInspection]:
        return Inspection[self.subject, self.entry]  # type: ignore[name-defined]

    def setting_in(self, inspection: AnyInspection) -> Setting | None:
        return self.chosen_setting(inspection) if self.chosen_setting else self.setting

    def blank(self) -> AnyInspection:
        return self.model(format=1, procedure=self.id)

    def steps_for(self, inspection: AnyInspection, evaluation: Evaluation | None = None) -> list[Step]:
        return [
            step
            for step in self.steps
            if step.applies is None or step.applies(inspection)
            if step.called_for is None or evaluation is None or step.called_for(inspection, evaluation)
        ]


def find(name: str) -> Procedure:
    """The procedure with that id. Each is loaded when it is first wanted."""
    if name not in catalog():
        raise BadInput(f"procedure: {name!r} is not one of {', '.join(catalog())}")
    procedure: Procedure = import_module(f"compliance.procedures.{catalog()[name].module}").PROCEDURE
    return procedure


def setting_of(procedure: Procedure, step: Measuring) -> Setting:
    setting = step.setting or procedure.setting
    assert setting is not None, f"{procedure.id} measures on step {step.id} without a setting"
    return setting
