"""Signing an inspection, and amending it once it is signed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from app.session.session import Session
from app.session.visit_start import name_of
from app.session.visit_tests import VisitTest, enter_statement
from app.store.sealing.signing import check_ready
from app.system.jobs import JobBar, Progress
from app.wizard.key_prompt import KeyPrompt
from app.wizard.statement import Statement
from app.wizard.visit.co_signing import OtherTests
from app.wizard.visit.signed_tests import SignedTests
from compliance.errors import BadInput
from compliance.guide.loose_ends import unstated
from compliance.guide.procedure import find
from compliance.judging.evaluation import VERDICT_WORDS
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, Label, Message, column, panel, reveal, row
from widgets.inputs import line_edit
from widgets.signature_pad import SignaturePad

_CUT_SHORT = "The recording ended during a sound. Confirm or reject it, or sign again as it is."


class SignPanel(QWidget):
    """The name is filled in, so signing is the statement, a stroke and one tap."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs = session, JobBar()
        # The page lays out `others`.
        self.statement, self.others = Statement(session), OtherTests(session)
        self.signed_tests = SignedTests(session)
        self.key = KeyPrompt(session.store)
        self._button, self._together = Button("", self.sign, "big"), Label()
        self.name, self.pad = line_edit("Your name"), SignaturePad()
        self._caution, self._seal, self._digest = Message(), Label(role="good"), Label(role="hint")
        self._clear = Button("Clear", self._clear_or_restore)
        self._cleared: list[list[tuple[float, float]]] = []
        self.pad.changed.connect(self._offer_restoring)
        self._clear.setAccessibleDescription("Signature")
        self._typing = panel(row(Label("Your name", wrap=False), (self.name, 1)))
        promise = "Signing ends the recording and seals the record. After that it changes only by amendment."
        # The titles of the steps that hold typing which is not in the log.
        self.unsent: list[str] = []
        # A button of its own, below the other, so that a double tap is no answer.
        self._regardless = Button("Sign without it", lambda: self.sign(over_unsent=True), "danger")
        self._regardless.hide()
        buttons = column(self._button, self._regardless)
        self._signing = panel(column(self._caution, Label(promise), self._together, self.key, buttons))
        self.reason = line_edit("Why it is amended", placeholder="What needs to change, and why")
        self.reason.returnPressed.connect(self.amend)
        beside = Label("An amendment is a new version beside this one, which stays as it was signed.")
        amending = row((self.reason, 1), Button("Amend", self.amend))
        self._differs = Message()
        self._amending = panel(column(self._digest, self._differs, beside, amending))
        pad = row((self.pad, 100), column(self._clear, None), None)
        self.setLayout(
            column(
                self._seal,
                self.signed_tests,
                self.statement,
                self._typing,
                pad,
                self.jobs,
                self._signing,
                self._amending,
            )
        )
        self._offered, self._suggested = "", False
        self.pad.changed.connect(self.jobs.say)
        self.statement.edited.connect(self.jobs.say)
        self.others.changed.connect(self.refresh)

    def _clear_or_restore(self) -> None:
        restored, self._cleared = [] if self.pad.strokes else self._cleared, self.pad.strokes
        self.pad.show_strokes(restored)

    def _offer_restoring(self) -> None:
        self._clear.setText("Undo" if self._cleared and not self.pad.strokes else "Clear")

    def refresh(self) -> None:
        inspection, evaluation = self._session.inspection, self._session.evaluation
        seal = inspection.seal
        self.statement.refresh()
        self.key.refresh()
        if not self.unsent and not self._regardless.isHidden():
            self._regardless.hide()
            self.jobs.say()
        for part in (self._typing, self._signing, self._clear):
            part.setVisible(seal is None)
        for part in (self._seal, self._amending):
            part.setVisible(seal is not None)
        self.pad.setEnabled(seal is None)
        if seal is not None:
            version = f", as version {seal.version}" if seal.version > 1 else ""
            self._seal.setText(f"✓ Signed by {seal.name} on {seal.time:%Y-%m-%d at %H:%M}{version}.")
            self._digest.setText(f"Digest\n{seal.digest[:32]}\n{seal.digest[32:]}")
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
        others, stated = self.others.picked, inspection.attestation
        self._button.setText(f"Sign and seal {len(others) + 1} tests" if others else "Sign and seal")
        voids = ", and makes each invalid" * bool(stated and not stated.met)
        self._together.setText(f"The statement is made for each of these tests that has none{voids}.")
        self._together.setVisible(any(test.lacks_statement for test in others))
        verdict = VERDICT_WORDS[evaluation.verdict].lower()
        caution = f"The inspection is {verdict}, and would be sealed as such. Can it still be fixed?"
        if not evaluation.provisional:
            unfinished = any(finding.blocking for finding in evaluation.findings)
            caution = "The result stands, but part of the test is unfinished. Can it be fixed?" * unfinished
        self._caution.say(caution, "warn")

    def _picked_others(self) -> list[VisitTest]:
        if self.others.jobs.busy:
            raise BadInput("The visit's other tests are still being read.")
        for test in self.others.picked:
            if test.id == self._session.recording_elsewhere:
                raise BadInput(
                    f"{name_of(test.inspection)} is still recording. Return to it, and sign there."
                )
            if test.lacks_statement and self._session.inspection.attestation is None:
                raise BadInput(
                    f"{name_of(test.inspection)} needs a statement about its site. Sign from there."
                )
            if blank := unstated(test.evaluation):
                raise BadInput(f"{name_of(test.inspection)}: {blank}")
            if any(entry.running for entry in test.inspection.log):
                raise BadInput(f"{name_of(test.inspection)} is still being measured.")
        return self.others.picked

    def _signed(self, sealed: AnyInspection) -> None:
        self._session.reload(sealed)
        self.others.read()
        self.signed_tests.read()

    def sign(self, *, over_unsent: bool = False) -> None:
        self.statement.finish()
        self._session.sealing.emit()
        self._when_evaluated(partial(self._end_recording, over_unsent))

    def _when_evaluated(self, go_on: Callable[[], object]) -> None:
        """Nothing is sealed for an inspector who has gone to another step meanwhile."""
        self._session.when_evaluated(lambda: go_on() if self.isVisible() else None)

    def _end_recording(self, over_unsent: bool) -> None:
        session, name, strokes = self._session, self.name.text(), [list(s) for s in self.pad.strokes]
        try:
            self.statement.check()
            check_ready(session.store, session.inspection, name, strokes)
            others = self._picked_others()
            if blank := unstated(session.evaluation):
                raise BadInput(blank)
            if self.unsent and not over_unsent:
                self._regardless.show()
                # By then the layout has made room for it.
                QTimer.singleShot(20, self._regardless, partial(reveal, self._regardless))
                where = " and ".join(self.unsent)
                self.jobs.say(
                    f"What you typed under {where} would be lost. Go back to it, or sign without it.", "warn"
                )
                return
            secret = self.key.take()
        except BadInput as error:
            self.jobs.say(str(error))
            return
        before = len(session.evaluation.account.unanswered)
        session.live.stop()
        session.tick()
        store, stated = session.store, session.inspection.attestation

        def seal(progress: Progress) -> AnyInspection:
            # The open test is last, so that whatever fails can be tried again from here.
            for place, test in enumerate(others):
                progress(place / (len(others) + 1))
                if not store.summary(test.id).signed:
                    if test.lacks_statement and stated is not None:
                        enter_statement(store, test, stated, name)
                    own_paper = find(test.inspection.procedure).paper
                    store.sign(test.id, name, strokes, own_paper or session.paper, secret=secret)
            store.sign(session.id, name, strokes, session.paper, secret=secret)
            return store.load(session.id)

        def seal_if_answered() -> None:
            if len(session.evaluation.account.unanswered) > before:
                self.jobs.say(_CUT_SHORT, "warn")
            else:
                self.jobs.run("Sealing", seal, self._signed)

        self._when_evaluated(seal_if_answered)

    def amend(self) -> None:
        session, why = self._session, self.reason.text()
        self.jobs.run(
            "Amending",
            lambda _: session.store.amend(session.id, session.who, why),
            session.inspection_wanted.emit,
        )
