"""Asks why something was changed, and names the change."""

from __future__ import annotations

from collections.abc import Sequence

from app.session import reasons
from app.session.session import Session
from app.store.records.revisions import AUTOMATIC
from compliance.record.inspection import AnyInspection
from widgets.controls import Label, Tile
from widgets.reason_bar import ReasonBar

_WHY = ("Typing slip", "Misread the instrument", "Checked again on site", "Information came later")
# No more are offered to share an answer than can be named.
_MOST_SHARING = 3


class WhyBar(ReasonBar):
    """An answer goes to the newest change alone, unless the step's earlier ones are checked too."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.subject, self._also = Label(), Tile("")
        self._also.setCheckable(True)
        self._also.toggled.connect(self._reword)
        self.above.addWidget(self.subject, 1)
        self.above.addWidget(self._also, 1)
        # The numbers of the revisions that are asked about, and of those passed over on the same step.
        self._asked: list[int] = []
        self._earlier: list[int] = []
        self._same_step = False
        session.saved.connect(self._saved)
        session.why_needed.connect(self._ask_of_last)

    def step_left(self) -> None:
        self._same_step, self._earlier = False, []
        self._reword()

    def _saved(self, old: AnyInspection, new: AnyInspection) -> None:
        # The question would seem to be about this later change.
        if any(one.why and one.who != AUTOMATIC for one in new.revisions[len(old.revisions) :]):
            self.dismiss()

    def _ask_of_last(self) -> None:
        session = self._session
        if numbers := reasons.unexplained(session.inspection.revisions, session.revisions_known):
            passed = self._earlier + self._asked if self._same_step and not self.isHidden() else []
            self.ask_of(numbers, [n for n in passed if n not in numbers][-_MOST_SHARING:])

    def ask_of(self, numbers: Sequence[int], earlier: Sequence[int] = ()) -> None:
        self._asked, self._earlier, self._same_step = list(numbers), list(earlier), True
        self._also.setChecked(False)
        self._reword()
        question = "Saved. Why were these changed?" if numbers[1:] else "Saved. Why was it changed?"
        self.ask(question, _WHY, self._explain, way_out="Skip")

    def _reword(self) -> None:
        revisions, box = self._session.inspection.revisions, "☑" if self._also.isChecked() else "☐"
        self.subject.setText(reasons.named(revisions, self._asked))
        self._also.reword(f"{box} Also for {reasons.named(revisions, self._earlier)}")
        self._also.setVisible(bool(self._earlier))

    def _explain(self, why: str) -> None:
        self._session.explain(why, self._asked + self._earlier * self._also.isChecked())
