"""The steps down the left, with their state. On a narrow screen they fold into a list above the page."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QFrame, QSizePolicy

from app.session import entries
from app.session.session import Session
from compliance.guide.checklists import checklists
from compliance.guide.steps import (
    Backup,
    Calibration,
    Connection,
    Form,
    Gather,
    Kit,
    Measuring,
    Plan,
    Review,
    Search,
    Signing,
    Step,
    Weather,
)
from compliance.record.editing import value_at
from compliance.record.fields import Record
from widgets.controls import Button, Dropdown, column, scrolled, set_role

_STATES = {"done": "✓", "needs attention": "⚠", "to do": "○", "not used": "–"}
# The setting that holds the furthest step of each of the latest inspections, and how many it holds.
_REACHED, _REMEMBERED = "steps-reached", 200


def _has_content(session: Session, step: Step) -> bool:
    """Whether anything was done on a step. One that was only passed over gets no check mark."""
    inspection = session.inspection
    match step:
        case Measuring():
            own = entries.own_entries(inspection, step)
            return bool(entries.after_the_readings(inspection, own) if entries.is_second(step) else own)
        case Calibration():
            every = map(inspection.of, inspection.instrument_ids)
            return all(len(own.entries("calibration")) > step.closing for own in every)
        case Weather():
            return bool(inspection.weather)
        case Plan():
            return inspection.sketch is not None
        case Kit():
            return bool(inspection.inspectors) and bool(
                inspection.meter.model or not session.procedure.setting
            )
        case Connection():
            return bool(inspection.histories or inspection.log)
        case Search():
            return bool(inspection.entries("event"))
        case Gather(done_by=None):
            return _has_result(session)
        case Review():
            return not session.evaluation.provisional
        case Signing():
            return session.signed
    if paths := step.fields if step.done_by is None else step.done_by:
        return any(_answered(value_at(inspection, path)) for path in paths)
    # Only to be read, which for figures that are worked out needs some to be there.
    return step.panel is None or (isinstance(step, Form) and step.done_by == ()) or _has_result(session)


def _has_result(session: Session) -> bool:
    return any(row.value is not None for row in session.evaluation.rows)


def _answered(value: object) -> bool:
    if isinstance(value, Record):
        return bool(value.model_dump(exclude_defaults=True))
    return value not in (None, ())


class StepList(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        set_role(self, "side")
        self.setFixedWidth(184)
        self._session = session
        self.buttons = {
            step.id: Button("", partial(session.step_wanted.emit, step.id), "step")
            for step in session.procedure.steps
        }
        for button in self.buttons.values():
            button.setCheckable(True)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._area = scrolled(column(*self.buttons.values(), None, spacing=0))
        self.setLayout(column(self._area))
        self.folded = Dropdown("Step")
        self.folded.chosen.connect(lambda id: session.step_wanted.emit(id))
        self._shown: object = None
        # The ids of the steps that hold typing which is not in the record.
        self.unsent: set[str] = set()
        self._listed: tuple[list[Step], Step] | None = None
        # The furthest step that the inspector has come to.
        furthest, order = session.store.setting(_REACHED, {}).get(session.id), list(self.buttons)
        self._reached = order.index(furthest) if furthest in order else 0

    def _remember(self, furthest: Step) -> None:
        store, id = self._session.store, self._session.id
        others = [pair for pair in store.setting(_REACHED, {}).items() if pair[0] != id]
        store.set_setting(_REACHED, dict([*others, (id, furthest.id)][-_REMEMBERED:]))

    def _state(self, step: Step, place: int, current: bool) -> str:
        inspection = self._session.inspection
        if step.id in self.unsent and not self._session.signed:
            # On the step in hand it may only be half typed.
            return "to do" if current else "needs attention"
        if place >= self._reached and not self._session.signed:
            return "to do"
        if isinstance(step, Signing) and not self._session.signed:
            return "needs attention"
        if any(
            f.step == step.id and f.severity in ("invalid", "incomplete")
            for f in self._session.evaluation.findings
        ):
            return "needs attention"
        if self._session.signed and not isinstance(step, Backup):
            # Nothing is left to do on it. Sign lists the boxes that stayed unchecked.
            return "done" if isinstance(step, Review) or _has_content(self._session, step) else "not used"
        ticked = all(
            item in inspection.checklist for key in step.checklists for item in checklists()[key].items
        )
        return "done" if ticked and _has_content(self._session, step) else "to do"

    def note_unsent(self, ids: set[str]) -> None:
        """Typing changes no record, so nothing else would refresh the list."""
        changed, self.unsent = ids != self.unsent, ids
        if changed and self._listed:
            self.refresh(*self._listed)

    def refresh(self, steps: list[Step], current: Step) -> None:
        self._listed = steps, current
        order = [step.id for step in self._session.procedure.steps]
        if order.index(current.id) > self._reached:
            self._reached = order.index(current.id)
            self._remember(current)
        states = {
            step.id: (step.title, self._state(step, order.index(step.id), step is current)) for step in steps
        }
        for id, button in self.buttons.items():
            button.setChecked(id == current.id)
        if self._shown == (states, current.id):
            return
        self._shown = (states, current.id)
        words = {id: f"{_STATES[state]} {title}" for id, (title, state) in states.items()}
        for id, button in self.buttons.items():
            button.setVisible(id in states)
            if id in states:
                button.setText(words[id])
                button.setAccessibleName(states[id][0])
                button.setAccessibleDescription(f"Step, {states[id][1]}")
        self.folded.offer(words)
        self.folded.select(current.id)
        self._area.ensureWidgetVisible(self.buttons[current.id])
