"""Above Back and Next: the next test of the visit, its list, and changing this test's procedure."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session.session import Session
from app.session.visit_sharing import Shared
from app.store.records import visits
from app.store.sealing import rereading
from app.system.jobs import Job
from app.wizard.visit.choosing import ProcedureChange, ProcedureChoice
from app.wizard.visit.overview import VisitOverview
from compliance.guide.steps import Calibration, Measuring, Review, Step
from compliance.judging.readings.names import listed
from widgets.controls import Button, column


class VisitButtons(QWidget):
    # Words and their role, about what a change did to the visit's other tests.
    told = Signal(str, str)

    def __init__(self, session: Session, cover: Callable[[QWidget | None], None]) -> None:
        """`cover` shows a widget in place of the wizard, or with None the wizard again."""
        super().__init__()
        self._session, back = session, partial(cover, None)
        procedure, start = session.procedure, session.next_test_wanted.emit
        self._next = Button(procedure.next_test, partial(start, procedure.id))
        question = "Which test is next at this site?"
        self._another = Button(
            "Another test here", lambda: cover(ProcedureChoice(session, question, start, back))
        )
        self._change = Button("Change procedure", lambda: cover(ProcedureChange(session, back)))
        self._count = len(visits.tests_of(session.store, session.inspection.visit, session.id))
        self._list = Button(f"This visit: {self._count} tests", lambda: cover(VisitOverview(session, back)))
        self.setLayout(column(self._change, self._list, self._next, self._another, spacing=4))
        session.shared.connect(self._tell)

    def _tell(self, shared: Shared) -> None:
        store, words = self._session.store, []
        if count := len(shared.served):
            words.append(f"Also entered in {count} other test{'s' * (count > 1)} of this visit.")
            # For the verdicts in the lists. A test that is recording keeps its own.
            closed = [id for id in shared.served if id != self._session.recording_elsewhere]
            Job(self, lambda _: [rereading.reread(store, id) for id in closed]).start()
        if shared.refused:
            words.append(
                f"Not corrected in {listed(shared.refused)}, on which it bears. Open that under This visit: "
                "a signed test changes only by amendment."
            )
        if words := words + shared.queries[:2]:
            self.told.emit(" ".join(words), "warn" if shared.refused or shared.queries else "good")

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
