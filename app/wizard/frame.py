"""The wizard: steps on the left, one task in the middle, the running result on the right."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QStackedLayout,
    QWidget,
)

from app.session import typed, visit_start
from app.session.session import Session
from app.system.jobs import Job
from app.wizard.clips.button import ClipsButton
from app.wizard.details import InspectionForm
from app.wizard.draft_keeping import DraftKeeping
from app.wizard.page import Page, page_for
from app.wizard.pointing import point_at
from app.wizard.result_panel import ResultPanel
from app.wizard.step_list import StepList
from app.wizard.top_bar import TopBar
from app.wizard.undo_bar import UndoBar
from app.wizard.visit.buttons import VisitButtons
from app.wizard.visit.differences import VisitDifferences
from app.wizard.why_bar import WhyBar
from compliance.guide.places import Place, carried_on
from compliance.guide.steps import Backup, Connection, Kit, Measuring, Signing, Step
from compliance.judging.carried_findings import sentences
from widgets.controls import Button, Label, Message, column, panel, row, scrolled, set_role
from widgets.reason_bar import ReasonBar
from widgets.tab_order import TabOrder

_NARROW = 1100
_PAUSE_MS = 60


class Wizard(QWidget):
    # A step has come into view.
    moved = Signal()

    def __init__(
        self, parent: QWidget, session: Session, home: Callable[[], None], next_theme: Callable[[], None]
    ) -> None:
        """It shows no page until `go_to`. To be given its parent later would restyle all its parts."""
        super().__init__(parent)
        self.session, self.pages = session, dict[str, Page]()
        self.drafts = DraftKeeping(session)
        # Soon after each save too, or a kill could bring back what is in the log already.
        self._keeping = QTimer(self, interval=0, singleShot=True)
        self._keeping.timeout.connect(self._keep_draft)
        session.saved.connect(lambda *_: self._keeping.start())
        session.closing.connect(self._keep_draft)
        # Each page with its message and its modes.
        self._parts_of: dict[str, list[QWidget]] = {}
        # Made ahead, one in each pause, so that no tap waits for a page. They do nothing until shown.
        self._ready: dict[str, Page] = {}
        self._unfilled: list[InspectionForm] = []
        self._ahead = QTimer(self, interval=_PAUSE_MS, singleShot=True)
        self._ahead.timeout.connect(self._make_ahead)
        session.closing.connect(self._ahead.stop)
        self.top, self.steps, self.result = (
            TopBar(session, home, next_theme),
            StepList(session),
            ResultPanel(session),
        )
        self._task, self._why, self.reason = Label(role="strong"), Label(), WhyBar(session)
        self._narrow_task = Label(role="strong")
        self._help = panel(column(self._why, margin=10), "prompt")
        self._help.hide()
        self._help_button = Button("Why?", lambda: self._help.setVisible(self._help_button.isChecked()))
        self._help_button.setCheckable(True)
        self._tab_order = TabOrder(self._help_button)
        self._modes, self._messages, self._stage = row(), column(), column()
        # Of typing left on another page, which is no fact until it is in the log.
        self.reminder = Message()
        self.standing, self.undo = Message(), UndoBar(session)
        self.carried, self.shared, self.visit = Message(), Message(), VisitButtons(session, self.cover)
        self.visit.told.connect(self.shared.say)
        self._was_signed = session.signed
        self.differences = VisitDifferences(session)
        self.covering: QWidget | None = None
        self.top.first_line.insertWidget(self.top.first_line.count() - 1, ClipsButton(session, self.cover))
        session.sealing.connect(self.reason.finish)
        self.undo.undone.connect(self.reason.dismiss)
        self._version = session.store.summary(session.id).version
        header = row((self.steps.folded, 1), (self._task, 1), self._modes, self._help_button)
        middle = column(
            header,
            self._narrow_task,
            self._help,
            self.standing,
            self.carried,
            self.shared,
            self.differences,
            self.reminder,
            self._messages,
            (scrolled(self._stage), 1),
            self.undo,
            self.reason,
            spacing=6,
            margin=8,
        )
        self._back, self._next = (
            Button("Back", lambda: self._move(-1)),
            Button("Next", lambda: self._move(1), "primary"),
        )
        self._back.repeats = self._next.repeats = True
        self._side = panel(
            column((self.result, 1), self.visit, row((self._back, 2), (self._next, 3)), margin=8), "side"
        )
        # The demo's guide goes in here.
        self.above = column(self.top, spacing=0)
        self._main = panel(
            column(self.above, (row(self.steps, (middle, 1), self._side, spacing=0), 1), spacing=0)
        )
        self._views = QStackedLayout(self)
        self._views.addWidget(self._main)
        self._views.addWidget(self.top.large)
        self.top.readout.clicked.connect(self._toggle_large)
        self.top.large.clicked.connect(self._toggle_large)
        self._home = home
        for keys, action in (
            ("Ctrl+PgDown", lambda: self._move(1)),
            ("Ctrl+PgUp", lambda: self._move(-1)),
            ("F1", self._help_button.click),
            ("F2", self._toggle_large),
        ):
            QShortcut(QKeySequence(keys), self, action)
        self._mark = QShortcut(QKeySequence(Qt.Key.Key_Space), self.top.large, self._press_big)
        session.changed.connect(self.refresh)
        session.ticked.connect(self._tick)
        session.step_wanted.connect(self.go_to)
        session.place_wanted.connect(self.point_at)
        self.step = session.procedure.steps[0]
        self.step = self._step_called(session.store.step(session.id) or self.step.id)
        # A reading that was left running is tended, whichever step is shown.
        running = {entry.kind for entry in session.inspection.log if entry.running}
        for step in session.procedure.steps:
            if isinstance(step, Measuring) and step.kind in running:
                self._page(step)

    def _step_called(self, id: str) -> Step:
        steps = {step.id: step for step in self.session.procedure.steps}
        return steps.get(id) or steps.get("review") or self.step

    @property
    def page(self) -> Page:
        return self._page(self.step)

    def _page(self, step: Step) -> Page:
        if step.id not in self.pages:
            self.pages[step.id] = self._ready.pop(step.id) if step.id in self._ready else self._make(step)
        return self.pages[step.id]

    def _make(self, step: Step) -> Page:
        page = page_for(self.session, step)
        page.unsent_elsewhere = self._unsent_elsewhere
        self.drafts.add(page)
        self._stage.addWidget(page)
        self._messages.addWidget(holder := panel(column(page.message)))
        self._parts_of[step.id] = [page, holder]
        if page.modes is not None:
            self._modes.addWidget(page.modes)
            self._parts_of[step.id].append(page.modes)
        for part in self._parts_of[step.id]:
            part.hide()
        return page

    def _make_ahead(self) -> None:
        """The nearest page to come, and then the earlier ones."""
        if self._unfilled:
            for form in self._unfilled:
                form.refresh()
            self._unfilled = []
            self._ahead.start()
            return
        steps = self._applying()
        here = steps.index(self.step)
        for step in (*steps[here:], *reversed(steps[:here])):
            if step.id not in self._parts_of and not self.session.signed:
                self._ready[step.id] = page = self._make(step)
                self._unfilled += page.findChildren(InspectionForm)
                self._ahead.start()
                return
        pages = (*self._ready.values(), *self.pages.values())
        if not self.session.signed and any(page.make_ahead() for page in pages):
            self._ahead.start()

    def discard(self) -> None:
        """Fall silent at once, and go a page at a time: deleting them all would hold up a tap."""
        self.hide()
        self.session.blockSignals(True)
        self.session.live.blockSignals(True)
        for timer in self.findChildren(QTimer):
            timer.stop()
        for job in self.findChildren(Job):
            job.deleteLater()
        pages = [*self._ready.values(), *(page for page in self.pages.values() if page is not self.page)]
        going = QTimer(self, interval=10)
        going.timeout.connect(lambda: (pages.pop() if pages else self).deleteLater())
        going.start()

    def _unsent_elsewhere(self) -> list[Step]:
        asking = {id for id, page in self.pages.items() if page.reason_unsent}
        others = (step for step in self.session.procedure.steps if step is not self.step)
        return [step for step in others if step.id in asking or self.drafts.unsent(step.id)]

    def unsent_steps(self) -> list[Step]:
        return [step for step in self.session.procedure.steps if self.drafts.unsent(step.id)]

    def _keep_draft(self) -> None:
        self.drafts.keep(self.step.id)
        self.steps.note_unsent({step.id for step in self.unsent_steps()})

    @property
    def reason_unsent(self) -> bool:
        """Whether a reason is typed and not given. It cannot be kept, as its question is not."""
        return any(bar.unsent for bar in self.findChildren(ReasonBar))

    def cover(self, widget: QWidget | None) -> None:
        """Show a choice or a list in place of the steps, or with None the steps again."""
        self.finish_typing()
        if self.covering is not None:
            self._views.removeWidget(self.covering)
            self.covering.hide()
            self.covering.deleteLater()
        self.covering = widget
        self._views.setCurrentIndex(0 if widget is None else self._views.addWidget(widget))

    def _toggle_large(self) -> None:
        if self.covering is not None:
            self.cover(None)
        self._views.setCurrentIndex(1 - self._views.currentIndex())
        if self._views.currentIndex():
            self.top.large.setFocus()
        else:
            self.page.entered()

    def _press_big(self) -> None:
        # The space bar still marks an event from three metres away.
        if (big := getattr(self.page, "big", None)) is not None:
            self.page.refresh()
            big.click()

    def finish_typing(self) -> None:
        for form in self.findChildren(InspectionForm):
            form.finish()
        # Such as a photo's caption, which is entered only when its box is left.
        if isinstance(box := self.focusWidget(), QLineEdit) and box.isModified():
            box.editingFinished.emit()

    def go_to(self, id: str) -> None:
        """Show a step; or, for one that this procedure lacks, its review."""
        # What leaving the page does to the other tests is told on the next.
        self.shared.say()
        self.finish_typing()
        if self.step.id in self.pages:
            if id != self.step.id and (lost := self.page.lost_by_leaving):
                self.shared.say(lost, "warn")
            self.page.leaving()
            self._keep_draft()
            if self.page.message.property("role") == "good":
                # It told of what had just been done.
                self.page.message.say()
            for part in self._parts_of[self.step.id]:
                part.hide()
        self.reason.step_left()
        self.step = step = self._step_called(id)
        page = self.page
        for part in self._parts_of[step.id]:
            part.show()
        self._why.setText(f"{step.why}\n\n{step.citation}")
        self.session.store.set_step(self.session.id, step.id)
        self._next.setFocus()
        self._tab_order.follow_with(reversed(self._parts_of[step.id]))
        self.moved.emit()
        page.entered()
        self.refresh()
        self.drafts.put_back(page)
        self._ahead.start()

    def point_at(self, place: Place) -> None:
        group, _, number = place.path.partition(".")
        if group == "revisions":
            self.reason.ask_of([int(number)])
            return
        self.go_to(place.step)
        point_at(self.page, place)

    def _applying(self) -> list[Step]:
        applying = self.session.procedure.steps_for(self.session.inspection, self.session.evaluation)
        return [
            step
            for step in self.session.procedure.steps
            if step is self.step or any(step is s for s in applying)
        ]

    def _settled(self, step: Step) -> bool:
        """Whether Next may pass over a step: it is carried over, or the saved kit's meter is recording."""
        session = self.session
        inspection, state = session.inspection, session.live.state
        now = None if typed.is_over(session) else session.now()
        supplied = state.status == "live" or inspection.levels_from == "typed"
        carried = visit_start.is_carried(step, inspection, session.evaluation, now)
        if carried and (supplied or not isinstance(step, Connection)):
            return True
        if not isinstance(step, Kit | Connection) or state.status != "live" or session.simulation:
            return False
        same_meter = state.identity is not None and state.identity.serial == inspection.meter.serial
        whole = bool(inspection.inspectors) and inspection.calibrator.level is not None
        asks = step.checklists or any(f.step == step.id for f in session.evaluation.findings)
        return same_meter and whole and not asks

    def _move(self, by: int) -> None:
        self.finish_typing()
        ids = [step.id for step in self._applying() if by < 0 or step is self.step or not self._settled(step)]
        place = ids.index(self.step.id) + by
        if place == len(ids):
            self._home()
        elif place >= 0:
            self.go_to(ids[place])

    def _tick(self) -> None:
        if not self.session.signed:
            for page in list(self.pages.values()):
                page.tick()
            self._keep_draft()
        self.top.refresh()

    def _lock(self, page: Page) -> None:
        """A signed inspection can be read, scrolled and zoomed, and nothing else."""
        for control in page.findChildren(QWidget):
            if isinstance(control, QLineEdit | QPlainTextEdit):
                control.setReadOnly(True)
            elif isinstance(control, QAbstractButton | QComboBox) and control.property("role") != "key":
                control.setEnabled(bool(control.property("reads_only")))

    def refresh(self) -> None:
        steps = self._applying()
        self._task.setText(task := typed.task(self.session, self.step))
        self._narrow_task.setText(task)
        self.top.refresh()
        self.steps.unsent = {step.id for step in self.unsent_steps()}
        self.steps.refresh(steps, self.step)
        self._back.setEnabled(self.step is not steps[0])
        unsigned = not self.session.signed
        onward = "Finish" if self.step is steps[-1] else "Next"
        putting_off = unsigned and isinstance(self.step, Signing)
        self._next.setText("Sign later" if putting_off else onward)
        set_role(self._next, "" if putting_off else "primary")
        self.visit.refresh(self.step)
        inspection = self.session.inspection
        self.carried.say(" ".join(sentences(inspection, carried_on(self.step, inspection))), "strong")
        standing = "This inspection is not signed yet." * isinstance(self.step, Backup)
        if self._version > 1:
            standing = f"This amendment, version {self._version}, is not signed yet."
        self.standing.say(standing * unsigned, "warn")
        if not unsigned:
            self.undo.dismiss()
            self.reason.dismiss()
        if self.session.signed and not self._was_signed:
            self.shared.say()
        self._was_signed = self.session.signed
        self.differences.refresh(self.step)
        self.page.refresh()
        self.result.refresh(self.step.id)
        left = [step.title for step in self._unsent_elsewhere()]
        reminder = f"What you typed under {' and '.join(left)} is not in the log yet."
        self.reminder.say(reminder if left and not self.session.signed else "", "warn")
        if self.session.signed and not self.page.after_signing:
            self._lock(self.page)

    def resizeEvent(self, event: QResizeEvent) -> None:
        narrow = self.width() < _NARROW
        self.steps.setVisible(not narrow)
        self.steps.folded.setVisible(narrow)
        self._task.setVisible(not narrow)
        self._narrow_task.setVisible(narrow)
        self._side.setFixedWidth(200 if narrow else 276)
