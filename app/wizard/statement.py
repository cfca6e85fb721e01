"""The signer's one statement: that the site met the rule's criteria, or how it did not."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session.session import Session
from app.session.visit_tests import STATED
from compliance.errors import BadInput
from compliance.guide.loose_ends import needs_statement
from widgets.controls import Choice, Label, column
from widgets.inputs import line_edit

_QUESTION = "Did the site meet the rule's criteria?"


class Statement(QWidget):
    edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.met = Choice(_QUESTION, {True: "It met them", False: "It did not"})
        self.how = line_edit("How it did not", placeholder="How? This makes the test invalid.")
        self.met.chosen.connect(self._chosen)
        self.how.editingFinished.connect(self.finish)
        self._shown: object = None
        self._answer = Label()
        self.setLayout(column(Label(_QUESTION, "strong"), self.met, self.how, self._answer, spacing=4))

    def _chosen(self, met: bool) -> None:
        self.how.setVisible(not met)
        self.finish()
        if not met:
            self.how.setFocus()

    def finish(self) -> None:
        """Enter what is chosen and typed."""
        session, met = self._session, self.met.value
        stated, how = session.inspection.attestation, None if met else self.how.text().strip() or None
        if met is not None and not session.signed and (stated and (stated.met, stated.how)) != (met, how):
            session.change({"attestation": {"met": met, "how": how}}, STATED)
            self.edited.emit()

    @property
    def unanswered(self) -> bool:
        session, stated = self._session, self._session.inspection.attestation
        if stated is None:
            return needs_statement(session.inspection, session.evaluation)
        return not stated.met and not stated.how

    def check(self) -> None:
        self.finish()
        session, stated = self._session, self._session.inspection.attestation
        if stated is None and needs_statement(session.inspection, session.evaluation):
            raise BadInput("Say first whether the site met the rule's criteria.")
        if stated is not None and not stated.met and not stated.how:
            self.how.setFocus()
            raise BadInput("Say how the site did not meet the criteria.")

    def refresh(self) -> None:
        session, stated = self._session, self._session.inspection.attestation
        self.setVisible(needs_statement(session.inspection, session.evaluation))
        self.met.setVisible(not session.signed)
        self._answer.setVisible(session.signed)
        if stated is None:
            self._answer.setText("It was not stated.")
        else:
            self._answer.setText("It met them." if stated.met else f"It did not: {stated.how or ''}")
        if stated != self._shown:
            self._shown = stated
            self.met.select(stated and stated.met)
            if stated and stated.how:
                self.how.setText(stated.how)
        self.how.setVisible(self.met.value is False and not session.signed)
