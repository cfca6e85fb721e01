"""The visit's other unsigned tests, to be signed with the open one."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.session import visit_spelling, visit_tests
from app.session.session import Session
from app.session.visit_sharing import Shared
from app.session.visit_start import name_of
from app.session.visit_tests import VisitTest
from app.store.records import visits
from app.system.jobs import JobBar
from app.wizard.loose_end_list import LooseEndList
from compliance.guide.loose_ends import LooseEnd
from widgets.controls import Label, Tile, clear, column, set_role


class OtherTests(QWidget):
    """One that is unfinished or invalid, or is at another place, is signed only if it is picked."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs, self._list = session, JobBar(), column(spacing=4)
        self._tests: list[tuple[VisitTest, Tile]] = []
        # What each of them leaves open. The page shows it under the open test's own.
        self.ends = column(spacing=4)
        self.setLayout(column(self.jobs, self._list, spacing=4))
        # By id: the verdict of each test when it was last listed, and whether it was picked.
        self._picks: dict[str, tuple[str, bool]] = {}
        self._outdated = False
        session.shared.connect(self._take_up)

    @property
    def picked(self) -> list[VisitTest]:
        return [test for test, tile in self._tests if tile.isChecked()]

    @property
    def slips(self) -> list[LooseEnd]:
        """Where the open test may be the one that is mistyped."""
        return visit_spelling.loose_ends(
            self._session.inspection, [test.inspection for test, _ in self._tests]
        )

    def _take_up(self, shared: Shared) -> None:
        if shared.served and (self._tests or self.jobs.busy):
            self._picks |= {test.id: (test.evaluation.verdict, t.isChecked()) for test, t in self._tests}
            self.read()

    def read(self) -> None:
        # A reading that is under way began before the change, so another follows it.
        self._outdated = self.jobs.busy
        session, store = self._session, self._session.store
        ids = [
            t.id
            for t in visits.tests_of(store, session.inspection.visit, session.id)
            if not t.signed and t.id != session.id
        ]
        self._show([])
        if ids:
            self.jobs.run("Reading", lambda _: visit_tests.read(store, ids), self._arrived)

    def _arrived(self, tests: list[VisitTest]) -> None:
        if self._outdated:
            self.read()
        else:
            self._show(tests)
            self._picks = {}

    def _show(self, tests: list[VisitTest]) -> None:
        clear(self._list)
        clear(self.ends)
        self._tests, session = [], self._session
        if tests:
            heading = "Not signed in this visit" if session.signed else "Sign with it"
            self._list.addWidget(Label(heading, "heading"))
        for test in tests:
            tile, ends = Tile(""), LooseEndList(partial(session.other_place_wanted.emit, test.id))
            set_role(tile.title, "strong")
            if session.signed:
                tile.clicked.connect(lambda _, id=test.id: self._open(id))
            else:
                tile.setCheckable(True)
                whole = not any(finding.blocking for finding in test.evaluation.findings)
                whole = whole and test.id != session.recording_elsewhere
                usual = whole and test.inspection.location == session.inspection.location
                verdict, picked = self._picks.get(test.id, ("", False))
                tile.setChecked(picked if verdict == test.evaluation.verdict else usual)
                tile.toggled.connect(self._reword)
            rest = [session.inspection, *(other.inspection for other in tests)]
            ends.show_ends(visit_spelling.loose_ends(test.inspection, rest) + test.loose_ends)
            self._tests.append((test, tile))
            self._list.addWidget(tile)
            if ends.ends:
                self.ends.addWidget(Label(f"In {name_of(test.inspection)}", "strong"))
                self.ends.addWidget(ends)
        self._reword()

    def _open(self, id: str) -> None:
        self._session.inspection_wanted.emit(id)

    def _reword(self) -> None:
        for test, tile in self._tests:
            box = ("☑ " if tile.isChecked() else "☐ ") * tile.isCheckable()
            place = (test.inspection.location or "")[:60]
            tile.reword(f"{box}{name_of(test.inspection)}: {test.evaluation.verdict_line}", place)
        self.changed.emit()
