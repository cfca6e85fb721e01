"""Asks for a reason without blocking anything: one tap for the usual ones, or typed."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QFrame

from widgets.controls import Button, Label, Tile, clear, column, row, set_role
from widgets.inputs import line_edit


class ReasonBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        set_role(self, "prompt")
        self._question, self._offers = Label(role="strong"), row(spacing=4)
        self.other = line_edit("Another reason", placeholder="Another reason")
        self.other.returnPressed.connect(self._typed)
        self._given: Callable[[str], object] = str
        self._dropped: Callable[[], object] = str
        self._cancel = Button("Cancel", self.dismiss)
        typed = row((self._question, 1), (self.other, 1), Button("OK", self._typed), self._cancel)
        # For what the question is about.
        self.above = row()
        self.setLayout(column(self.above, typed, self._offers, spacing=4, margin=6))
        self.hide()

    def ask(
        self,
        question: str,
        offers: Sequence[str],
        given: Callable[[str], object],
        dropped: Callable[[], object] = str,
        way_out: str = "Cancel",
    ) -> None:
        self._question.setText(question)
        self._cancel.setText(way_out)
        self._given, self._dropped = given, dropped
        self.other.clear()
        clear(self._offers)
        for offer in offers:
            self._offers.addWidget(Tile(offer, "", partial(self._answer, offer)), 1)
        self.show()

    @property
    def unsent(self) -> bool:
        """Whether a reason is typed and not given."""
        return not self.isHidden() and bool(self.other.text().strip())

    def finish(self) -> None:
        """Give the reason that is typed, if one is."""
        if self.unsent:
            self._typed()

    def _typed(self) -> None:
        if reason := self.other.text().strip():
            self._answer(reason)
        else:
            self.other.setFocus()

    def _answer(self, reason: str) -> None:
        self.hide()
        self._given(reason)

    def dismiss(self) -> None:
        if not self.isHidden():
            self.hide()
            self._dropped()
