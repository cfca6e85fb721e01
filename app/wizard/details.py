"""What any step can declare: a diagram, fields, actions, checklists and a worked-out panel."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog, QGridLayout, QWidget

from app.session import typed
from app.session.session import Session
from app.system.jobs import JobBar, Progress
from app.wizard.linked_tests import LinkedTests, shown_on
from app.wizard.opening_questions import OpeningQuestions, asked_on
from app.wizard.statement import Statement
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.guide.checklists import checklists
from compliance.guide.places import states_site
from compliance.guide.steps import Action, Step, TableImport
from compliance.record import carried, editing
from widgets.blocks_view import BlocksView
from widgets.checklist import ChecklistView
from widgets.controls import Button, clear, column
from widgets.diagram_view import DiagramView
from widgets.form import Form


class InspectionForm(Form):
    """Fields of the inspection itself. Each is saved as soon as it is finished."""

    def __init__(self, session: Session, paths: Sequence[str], **options: Any) -> None:
        super().__init__(session.procedure.model, paths, session.context, **options)
        self._session = session
        self.edited.connect(self._save)

    def _save(self, path: str, value: Any) -> None:
        try:
            if path == "time_zone":
                self.fields[path].notice.say(typed.set_zone(self._session, value), "warn")
            elif path.startswith("meter."):
                self._session.change_own({path: value})
            else:
                self._session.change({path: value, **carried.confirming(self._session.inspection, path)})
        except BadInput as error:
            self.refuse(error, path)

    def refresh(self) -> None:
        session = self._session
        self.show_record(session.inspection.model_copy(update={"meter": session.own.meter}))


def _fields(session: Session, step: Step) -> list[str]:
    """A step's own. The first also asks for comments, and for the time zone if a later step needs it."""
    fields, steps = list(step.fields), session.procedure.steps
    if step is steps[0] and any("time_zone" in each.fields for each in steps):
        fields.insert(0, "time_zone")
    # What is no deviation needs a place beside them.
    if step is steps[0] or "site.deviations" in fields:
        fields.append("comments")
    return list(dict.fromkeys(fields))


class StepDetails(QWidget):
    """Embed it in a page, and call `refresh` from the page's own."""

    def __init__(self, session: Session, step: Step) -> None:
        super().__init__()
        self._session, self._step = session, step
        self._diagram = DiagramView() if step.diagram else None
        self.opening = OpeningQuestions(session) if asked_on(session, step) else None
        self.links = LinkedTests(session, step) if shown_on(session, step) else None
        fields = _fields(session, step)
        self.answers = InspectionForm(session, fields, labels=step.labels, offers=step.offers)
        self.jobs = JobBar()
        self.statement = Statement(session) if states_site(session.procedure, step) else None
        self._lists = [ChecklistView(checklists()[key]) for key in step.checklists]
        for view in self._lists:
            view.ticked.connect(self._tick)
        self._panel = BlocksView() if step.panel else None
        self._shown: dict[str, object] = {}
        self._follow_ups = column(spacing=4)
        buttons = QGridLayout()
        for place, action in enumerate(step.actions):
            buttons.addWidget(Button(action.label, partial(self._act, action)), place // 2, place % 2)
        # A link that is there comes first. The offer to make one is for the few who need it.
        links = self.links if step is session.procedure.steps[0] else None
        linked = session.inspection.follows is not None
        parts = (
            links if linked else None,
            self.opening,
            self._diagram,
            self.answers if fields else None,
            None if linked else links,
            buttons if step.actions else None,
            self.jobs,
            self._follow_ups if step.follow_ups else None,
            self._panel,
            *self._lists,
            self.statement,
        )
        self.setLayout(column(*(part for part in parts if part is not None), spacing=10))
        self.empty = not (self._diagram or step.fields or step.actions or step.panel or step.checklists)

    def _tick(self, items: list[str], ticked: bool) -> None:
        kept = [item for item in self._session.inspection.checklist if ticked or item not in items]
        try:
            self._session.change({"checklist": list(dict.fromkeys(kept + items if ticked else kept))})
        except BadInput as error:
            self.jobs.say(str(error))
            self.refresh()

    def _act(self, action: Action | TableImport) -> None:
        if isinstance(action, TableImport):
            # Opened without waiting for it, so that a recording is still shown and tended.
            dialog = QFileDialog(
                self, action.label, filter="Tables (*.csv *.txt *.xls *.xlsx *.ods);;All (*)"
            )
            dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
            dialog.filesSelected.connect(lambda names: self.import_tables(action, [*map(reachable, names)]))
            dialog.open()
            return
        try:
            self._session.change(action.values(self._session.current()), action.label)
            self.jobs.say()
        except BadInput as error:
            self.jobs.say(str(error))

    def import_tables(self, action: TableImport, paths: Sequence[Path]) -> None:
        from acquisition.files.containers.cells import read_cells

        before, notes = self._session.current(), list[str]()

        def work(progress: Progress) -> dict[str, Any]:
            inspection, touched = before, set()
            for done, path in enumerate(paths):
                progress(done / len(paths))
                values = action.values(inspection, path.name, read_cells(path))
                notes.extend(note for note in getattr(values, "notes", ()) if note not in notes)
                inspection = editing.numbered(editing.changed(inspection, values))
                touched |= {name.partition(".")[0] for name in values}
            return {name: getattr(inspection, name) for name in touched}

        def enter(values: dict[str, Any]) -> None:
            if any(getattr(before, name) != getattr(self._session.inspection, name) for name in values):
                # Something was entered meanwhile, and must not be overwritten.
                self.import_tables(action, paths)
                return
            names = ", ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else "")
            self._session.change(values, f"Imported {names}")
            self.jobs.say(" ".join([f"Imported {names}.", *notes[:4]]), "good")

        self.jobs.run(action.label, work, enter)

    def _is_new(self, part: str, content: object) -> bool:
        # By its text, as NaN in a chart never equals itself.
        content, old = repr(content), self._shown.get(part)
        self._shown[part] = content
        return content != old

    def refresh(self) -> None:
        inspection, step = self._session.inspection, self._step
        self.answers.refresh()
        if self.statement:
            self.statement.refresh()
        if self.opening:
            self.opening.refresh()
        if self.links:
            self.links.refresh()
        for view in self._lists:
            view.show_ticks(inspection.checklist)
        if self._diagram and step.diagram and self._is_new("diagram", diagram := step.diagram(inspection)):
            self._diagram.show_diagram(diagram)
        if self._panel and not self._session.evaluating:
            blocks = self._session.advice(step.panel) or ()
            if self._is_new("panel", blocks):
                self._panel.show_blocks(blocks)
        if step.follow_ups:
            offered = self._session.advice(self._session.procedure.follow_ups) or ()
            if self._is_new("follow-ups", offered):
                clear(self._follow_ups)
                for follow_up in offered:
                    start = partial(self._session.follow_up_wanted.emit, follow_up)
                    self._follow_ups.addWidget(Button(follow_up.label, start))
