"""Signing an inspection, and amending it once it is signed."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from app.session.session import Session
from app.store.sealing.signing import check_ready
from app.system.jobs import JobBar
from app.wizard.statement import Statement
from compliance.errors import BadInput
from compliance.judging.evaluation import VERDICT_WORDS
from widgets.controls import Button, Label, Message, column, panel, row
from widgets.inputs import line_edit
from widgets.signature_pad import SignaturePad


class SignPanel(QWidget):
    """The name is filled in, so signing is the statement, a stroke and one tap."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs = session, JobBar()
        self.statement = Statement(session)
        self.name, self.pad = line_edit("Your name"), SignaturePad()
        self._caution, self._seal, self._digest = Message(), Label(role="good"), Label(role="hint")
        self._clear = Button("Clear", lambda: self.pad.show_strokes([]))
        self._clear.setAccessibleDescription("Signature")
        self._typing = panel(row(Label("Your name", wrap=False), (self.name, 1)))
        promise = "Signing ends the recording and seals the record. After that it changes only by amendment."
        self._signing = panel(
            column(self._caution, Label(promise), Button("Sign and seal", self.sign, "big"))
        )
        self.reason = line_edit("Why it is amended", placeholder="What needs to change, and why")
        self.reason.returnPressed.connect(self.amend)
        beside = Label("An amendment is a new version beside this one, which stays as it was signed.")
        amending = row((self.reason, 1), Button("Amend", self.amend))
        self._differs = Message()
        self._amending = panel(column(self._digest, self._differs, beside, amending))
        pad = row((self.pad, 100), column(self._clear, None), None)
        self.setLayout(
            column(self._seal, self.statement, self._typing, pad, self.jobs, self._signing, self._amending)
        )
        self._offered, self._suggested = "", False
        self.pad.changed.connect(self.jobs.say)

    def refresh(self) -> None:
        inspection, evaluation = self._session.inspection, self._session.evaluation
        seal = inspection.seal
        self.statement.refresh()
        for part in (self._typing, self._signing, self._clear):
            part.setVisible(seal is None)
        for part in (self._seal, self._amending):
            part.setVisible(seal is not None)
        self.pad.setEnabled(seal is None)
        if seal is not None:
            version = f", as version {seal.version}" if seal.version > 1 else ""
            self._seal.setText(f"✓ Signed by {seal.name} on {seal.time:%Y-%m-%d at %H:%M}{version}.")
            self._digest.setText(f"Digest {seal.digest}")
            changed = self._session.difference
            self._differs.say(changed.sentence if changed else "", "warn")
            if changed and not self._suggested:
                self._suggested = True
                self.reason.setText(changed.sentence)
            if (strokes := [list(stroke) for stroke in seal.strokes]) != self.pad.strokes:
                self.pad.show_strokes(strokes)
            return
        if self.name.text() == self._offered != (first := next(iter(inspection.inspectors), "")):
            self._offered = first
            self.name.setText(first)
        verdict = VERDICT_WORDS[evaluation.verdict].lower()
        caution = f"The inspection is {verdict}, and would be sealed as such. Can it still be put right?"
        if not evaluation.provisional:
            unfinished = any(finding.blocking for finding in evaluation.findings)
            caution = (
                "The result stands, but part of the test is unfinished. Can it be put right?" * unfinished
            )
        self._caution.say(caution, "warn")

    def sign(self) -> None:
        session, name, strokes = self._session, self.name.text(), [list(s) for s in self.pad.strokes]
        try:
            self.statement.check()
            check_ready(session.store, session.inspection, name, strokes)
        except BadInput as error:
            self.jobs.say(str(error))
            return
        before = len(session.evaluation.account.unanswered)
        session.live.stop()
        session.tick()
        if len(session.evaluation.account.unanswered) > before:
            self.jobs.say(
                "The recording ended during a sound. Confirm or reject it, or sign again as it is.", "warn"
            )
            return
        paper = session.paper
        self.jobs.run(
            "Sealing",
            lambda _: session.store.sign(session.id, name, strokes, paper),
            lambda _: session.reload(),
        )

    def amend(self) -> None:
        session, why = self._session, self.reason.text()
        self.jobs.run(
            "Amending",
            lambda _: session.store.amend(session.id, session.who, why),
            session.inspection_wanted.emit,
        )
