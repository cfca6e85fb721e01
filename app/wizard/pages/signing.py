"""The step of signing: what is still unanswered or doubtful, the statement, and the signature."""

from __future__ import annotations

from functools import partial

from app.panels.pdf_bar import PdfBar
from app.session import reasons
from app.session.session import Session
from app.session.visit_start import name_of
from app.store.records import drafts
from app.wizard.loose_end_list import LooseEndList
from app.wizard.page import StepPage
from app.wizard.report_source import report_source
from app.wizard.signing import SignPanel
from compliance.guide.loose_ends import LooseEnd, loose_ends
from compliance.guide.places import Place
from compliance.guide.procedure import find
from compliance.guide.steps import Signing
from widgets.controls import Label, column, row, scrolled


class SigningPage(StepPage[Signing]):
    after_signing = True

    def __init__(self, session: Session, step: Signing) -> None:
        super().__init__(session, step)
        self.signing, self.ends = SignPanel(session), LooseEndList(session.place_wanted.emit)
        self.bar = PdfBar(partial(report_source, session), session.paper)
        self.bar.paper.hide()
        self._heading = Label(role="heading")
        left = scrolled(column(self._heading, self.ends, self.signing.others.ends, None, spacing=4))
        right = scrolled(column(self.signing, self.signing.others, None))
        self.setLayout(column((row((left, 2), (right, 3), spacing=12), 1), self.bar))
        self.signing.others.changed.connect(self.refresh)

    def entered(self) -> None:
        self.signing.others.read()
        self.signing.signed_tests.read()
        if self.session.difference is not None:
            self.signing.reason.setFocus()

    def leaving(self) -> None:
        self.signing.statement.finish()

    def _note_unsent(self) -> None:
        """Of every test that the signature would seal."""
        titles = [step.title for step in self.unsent_elsewhere()]
        for test in self.signing.others.picked:
            ids = drafts.unsent_steps(drafts.read(self.session.store, test.id))
            steps = find(test.inspection.procedure).steps
            titles += [f"{step.title} of {name_of(test.inspection)}" for step in steps if step.id in ids]
        self.signing.unsent = [] if self.session.signed else titles
        self.signing.refresh()

    def refresh(self) -> None:
        session = self.session
        self.bar.setVisible(session.signed)
        unsent = [] if session.signed else self.unsent_elsewhere()
        self._note_unsent()
        if not session.evaluating:
            ends = [
                LooseEnd(f"{step.title}: what you typed is not in the log.", "warning", Place(step.id))
                for step in unsent
            ]
            ends += [] if session.signed else self.signing.others.slips
            ends += loose_ends(session.procedure, session.inspection, session.evaluation)
            ends += [] if session.signed else reasons.loose_ends(self.session.inspection.revisions)
            self.ends.show_ends(ends)
            unstated = not session.signed and self.signing.statement.unanswered
            rest = "The site statement is unanswered" if unstated else "✓ Nothing is unanswered"
            self._heading.setText("Unanswered or doubtful" if ends else rest)


PAGE = SigningPage
