"""Before signing and after: a date, weather or calibrations in which the tests of the visit differ."""

from __future__ import annotations

from PySide6.QtWidgets import QFrame

from app.session import visit_dates, visit_facts
from app.session.session import Session
from app.session.visit_facts import Fact
from app.session.visit_sharing import Shared
from app.session.visit_start import name_of
from app.system.jobs import JobBar
from compliance.guide.steps import Review, Signing, Step
from compliance.judging.readings.names import listed
from compliance.record.typed_times import day_of
from widgets.controls import Button, Label, column, row, set_role

_MOST = 2


def _held_elsewhere(session: Session) -> tuple[list[str], list[Fact]]:
    """Sentences on what other tests have for these readings, and this test's own facts that they dispute."""
    inspection, said, disputed = session.inspection, [], []
    missing: dict[str, list[Fact]] = {}
    for holder, fact in session.sharing.lacking(inspection):
        name = name_of(holder)
        name += "" if visit_facts.same_place(holder, inspection) else f" (at {holder.location!s:.40})"
        if (own := visit_facts.counterpart(inspection, fact)) is None:
            missing.setdefault(name, []).append(fact)
            continue
        here, there = visit_facts.contrast(own, fact)
        what = visit_facts.words(inspection, [fact]).capitalize()
        said.append(f"{what} differs: {here} here, but {there} in {name}.")
        disputed.append(own)
    said += [
        f"{name} has {visit_facts.words(inspection, facts)} for the time of these readings, unlike this test."
        for name, facts in missing.items()
    ]
    if len(said) > _MOST:
        said[_MOST:] = [f"There are further differences ({len(said) - _MOST})."]
    if said and session.signed:
        said.append("Amend this test to enter it.")
    elif disputed:
        said.append("If this test is right, open the other under This visit and enter it there.")
    return said, disputed


def _lacked_elsewhere(session: Session, disputed: list[Fact]) -> list[str]:
    inspection, said = session.inspection, []
    told = {visit_facts.words(inspection, [fact]) for fact in disputed}
    for test, every in session.sharing.lacked_by(inspection):
        parts = []
        for fact in every:
            what, theirs = visit_facts.words(inspection, [fact]), visit_facts.counterpart(test, fact)
            if theirs is None:
                parts.append(what)
            elif what not in told:
                parts.append(
                    "{} as entered here ({}, not {})".format(what, *visit_facts.contrast(fact, theirs))
                )
        if parts:
            state, remedy = ("is signed without", "Amend it") if test.seal else ("lacks", "Review it")
            said.append(
                f"{name_of(test)} {state} {listed(parts, 3)}, for the time of its readings. "
                f"{remedy}, from This visit."
            )
    return said[:_MOST]


class VisitDifferences(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        set_role(self, "prompt")
        self._session, self.words, self._jobs = session, Label(role="warn"), JobBar()
        self._enter, self._move = Button("Enter it here", session.enter_from_visit), Button("", self._redate)
        # Each may take the place of the other, or be offered again for the next difference.
        self._movable: list[str] = []
        self.setLayout(column(row((self.words, 1), column(self._move, self._enter)), self._jobs, margin=4))
        self.hide()

    def _redate(self) -> None:
        session, ids, lead = self._session, self._movable, self._session.inspection

        def done(outcome: tuple[list[str], list[str]]) -> None:
            session.sharing.forget()
            session.shared.emit(Shared(served=outcome[0], queries=outcome[1]))
            session.changed.emit()

        self._jobs.run("Moving", lambda _: visit_dates.move(session.store, ids, lead), done)

    def _dates(self) -> list[str]:
        session, day = self._session, day_of(self._session.inspection)
        apart = session.sharing.on_other_days(session.inspection)
        self._movable = [id for id, test in apart if not test.seal and id != session.recording_elsewhere]
        self._move.setText(f"Move {'them' if len(self._movable) > 1 else 'it'} to {day}")
        if not apart:
            return []
        signed = " A signed test moves only by amendment." * any(test.seal for _, test in apart)
        return [f"{visit_dates.dated([test for _, test in apart])}, but this test {day}.{signed}"]

    def refresh(self, step: Step) -> None:
        session, late = self._session, isinstance(step, Review | Signing)
        # The date is asked on the first step.
        if not late and step is not session.procedure.steps[0]:
            self.hide()
            return
        held, disputed = _held_elsewhere(session) if late else ([], [])
        said = [*self._dates(), *held, *(_lacked_elsewhere(session, disputed) if late else ())]
        self.words.setText(" ".join(said))
        self._move.setVisible(bool(self._movable))
        self._enter.setVisible(bool(held) and not session.signed)
        self.setVisible(bool(said))
