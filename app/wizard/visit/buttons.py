"""Above Back and Next: the next test of the visit, its list, and changing this test's procedure."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session import visit_sharing
from app.session.session import Session
from app.store.records import visits
from app.store.sealing import rereading
from app.system.jobs import Job
from app.wizard.visit.choosing import ProcedureChange, ProcedureChoice
from app.wizard.visit.overview import VisitOverview
from compliance.guide.steps import Calibration, Measuring, Review, Step
from compliance.judging.readings.names import listed
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, Tile, column, row


class VisitButtons(QWidget):
    # Words and their role, about what a change did to the visit's other tests.
    told = Signal(str, str)

    def __init__(self, session: Session, cover: Callable[[QWidget | None], None]) -> None:
        """`cover` shows a widget in place of the wizard, or with None the wizard again."""
        super().__init__()
        self._session, back = session, partial(cover, None)
        procedure, start = session.procedure, session.next_test_wanted.emit
        self._next = Tile(procedure.next_test, "", partial(start, procedure.id))
        self._another = Tile(
            "Another test here",
            "",
            lambda: cover(ProcedureChoice(session, "Which test is next at this site?", start, back)),
        )
        for tile in (self._next, self._another):
            tile.title.setStyleSheet("font-size: 14px")
        self._change = Button("Change procedure", lambda: cover(ProcedureChange(session, back)))
        self._count = len(visits.tests_of(session.store, session.inspection.visit, session.id))
        self._list = Button(f"This visit: {self._count} tests", lambda: cover(VisitOverview(session, back)))
        self.setLayout(column(self._change, self._list, row(self._next, self._another, spacing=4), spacing=4))
        session.saved.connect(self._share)

    def _share(self, old: AnyInspection, new: AnyInspection) -> None:
        if self._count < 2:
            return
        store = self._session.store
        shared = visit_sharing.share(store, self._session.id, old, new)
        if count := len(shared.served):
            self.told.emit(f"Also entered in {count} other test{'s' * (count > 1)} of this visit.", "good")
            # For the verdicts in the lists.
            Job(self, lambda _: [rereading.reread(store, id) for id in shared.served]).start()
        if shared.refused:
            words = f"Not corrected in {listed(shared.refused)}: a signed test changes only by amendment."
            self.told.emit(words, "warn")

    def refresh(self, step: Step) -> None:
        session, steps = self._session, self._session.procedure.steps
        before = steps[: next(place for place, one in enumerate(steps) if one is step) + 1]
        closing = any(isinstance(one, Calibration) and one.closing for one in before)
        measuring = any(isinstance(one, Measuring) and one.kind == "event" for one in before)
        enough = not any(
            f.blocking and f.step not in ("closing", "sign") for f in session.evaluation.findings
        )
        late = closing or (measuring and enough)
        self._next.setVisible(late and bool(session.procedure.next_test))
        self._another.setVisible(late)
        self._list.setVisible(self._count > 1)
        changeable = not session.signed and session.simulation is None
        self._change.setVisible(changeable and (step is steps[0] or isinstance(step, Review)))
