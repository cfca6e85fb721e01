"""Offers to take back the last thing that was ended or discarded."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from app.session.session import Session
from app.session.undoing import Undo, changed_fields, undo_of
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, Label, row, set_role

_WHY = "Undone"


class UndoBar(QFrame):
    """The offer stands until what it would restore is changed again."""

    undone = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        set_role(self, "prompt")
        self._session, self._words = session, Label(role="strong")
        self._undo: Undo | None = None
        self._undoing = False
        # How many revisions there were before what can be undone, and after it.
        self._revisions = range(0)
        buttons = Button("Undo", self._take_back), Button("Dismiss", self.dismiss)
        self.setLayout(row((self._words, 1), *buttons, margin=2))
        self.hide()
        session.saved.connect(self._saved)

    def _saved(self, old: AnyInspection, new: AnyInspection) -> None:
        if not self._undoing and (undo := undo_of(self._session.procedure, old, new)):
            self._undo, self._revisions = undo, range(len(old.revisions), len(new.revisions))
            self._words.setText(undo.words)
            self.show()
        elif self._undo and self._undo.values.keys() & changed_fields(old, new).keys():
            self.dismiss()

    def _take_back(self) -> None:
        undo, self._undoing = self._undo, True
        self.dismiss()
        try:
            if undo is not None:
                if self._revisions:
                    self._session.explain(_WHY, self._revisions)
                self._session.change(undo.values, _WHY)
                self.undone.emit()
        finally:
            self._undoing = False

    def dismiss(self) -> None:
        self._undo = None
        self.hide()
