"""Choosing a procedure from within the wizard: for the next test, or in place of this one's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QGridLayout, QWidget

from app.session.session import Session
from compliance.catalog import catalog
from compliance.errors import BadInput
from compliance.guide.conversion import converted
from widgets.controls import Button, Label, Message, Tile, column, panel, row, scrolled, set_role

_ACROSS = 4


class ProcedureChoice(QWidget):
    """The present procedure's family comes first."""

    def __init__(
        self, session: Session, question: str, chosen: Callable[[str], object], back: Callable[[], object]
    ) -> None:
        super().__init__()
        own, body = session.procedure.listing.family, column(spacing=6)
        self.tiles: dict[str, Tile] = {}
        for family in dict.fromkeys([own, *(listing.family for listing in catalog().values())]):
            grid = QGridLayout()
            for place, listing in enumerate(one for one in catalog().values() if one.family == family):
                self.tiles[listing.id] = tile = Tile(
                    listing.title, listing.citation, partial(chosen, listing.id)
                )
                set_role(tile.title, "strong")
                grid.addWidget(tile, *divmod(place, _ACROSS))
            for place in range(_ACROSS):
                grid.setColumnStretch(place, 1)
            body.addLayout(column(Label(family, "heading"), grid))
        heading = row(Button("Cancel", back), (Label(question, "title"), 1), spacing=16)
        self.parts = column(heading, (scrolled(column(body, None)), 1), margin=10)
        self.setLayout(self.parts)


class ProcedureChange(ProcedureChoice):
    """It says what would be left out before anything is changed."""

    def __init__(self, session: Session, back: Callable[[], object]) -> None:
        super().__init__(session, "Change this test to which procedure?", self._choose, back)
        self._session, self._chosen = session, ""
        self.tiles[session.procedure.id].setEnabled(False)
        self.message = Message()
        self._agree = Button("", lambda: session.procedure_wanted.emit(self._chosen), "primary")
        self._asking = panel(row((self.message, 1), self._agree, margin=8), "prompt")
        self._asking.hide()
        self.parts.addWidget(self._asking)

    def _choose(self, procedure: str) -> None:
        self._asking.show()
        try:
            left_out = converted(self._session.inspection, procedure).left_out
        except BadInput as error:
            self.message.say(str(error))
            self._agree.hide()
            return
        if left_out:
            self.message.say(
                f"Left out, as it does not apply: {'; '.join(left_out)}. The rest is kept.", "warn"
            )
        else:
            self.message.say("Everything that is entered applies, and is kept.", "good")
        self._chosen = procedure
        self._agree.setText(f"Change to {catalog()[procedure].title}")
        self._agree.show()
