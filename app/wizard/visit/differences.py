"""Before signing and after: weather and calibrations that one test of the visit has and another lacks."""

from __future__ import annotations

from PySide6.QtWidgets import QFrame

from app.session import visit_facts
from app.session.session import Session
from app.session.visit_facts import Fact
from app.session.visit_start import name_of
from compliance.guide.steps import Review, Signing, Step
from widgets.controls import Button, Label, row, set_role

_MOST = 2


class VisitDifferences(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        set_role(self, "prompt")
        self._session, self.words = session, Label(role="warn")
        self._enter = Button("Enter it here", session.enter_from_visit)
        self.setLayout(row((self.words, 1), self._enter, margin=4))
        self.hide()

    def refresh(self, step: Step) -> None:
        if not isinstance(step, Review | Signing):
            self.hide()
            return
        session, inspection = self._session, self._session.inspection
        lacking: dict[str, list[Fact]] = {}
        for holder, fact in session.sharing.lacking(inspection):
            elsewhere = "" if visit_facts.same_place(holder, inspection) else f", at {holder.location!s:.40},"
            lacking.setdefault(name_of(holder) + elsewhere, []).append(fact)
        said = [
            f"{name} has {visit_facts.words(inspection, facts)} for the time of these readings."
            for name, facts in lacking.items()
        ][:_MOST]
        if said:
            said.append("It is missing or different here." + " Amend this test to enter it." * session.signed)
        for test, facts in session.sharing.lacked_by(inspection)[:_MOST]:
            state, remedy = ("is signed without", "Amend it") if test.seal else ("lacks", "Review it")
            said.append(
                f"{name_of(test)} {state} {visit_facts.words(inspection, facts)} as entered here, "
                f"for the time of its readings. {remedy}, from This visit."
            )
        self.words.setText(" ".join(said))
        self._enter.setVisible(bool(lacking) and not session.signed)
        self.setVisible(bool(said))
