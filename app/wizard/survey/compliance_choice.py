"""The compliance tests that a stretch can start, and why it cannot start the others."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from app.session.session import Session
from compliance.catalog import catalog
from compliance.guide import excerpt
from widgets.controls import Button, Label, Tile, clear, column, row, scrolled, set_role


class ComplianceChoice(QWidget):
    def __init__(
        self, session: Session, chosen: Callable[[str, str], object], back: Callable[[], object]
    ) -> None:
        """`chosen` takes the ids of the entry and of the procedure."""
        super().__init__()
        self._session, self._chosen = session, chosen
        self._heading, self._list = Label(role="strong"), column(spacing=6)
        heading = row((self._heading, 1), Button("Cancel", back))
        self.setLayout(column(heading, (scrolled(column(self._list, None)), 1), spacing=4))

    def offer(self, entry: Any) -> None:
        session = self._session
        own = session.procedure.id.partition(".")[0]
        found = excerpt.fits(session.current(), entry, [own, *(session.preferences.rules or ())])
        self._heading.setText(
            f"Start which test from {entry.name.lower()}? It takes its own copy of the levels, calibrations "
            "and weather. This measurement is kept."
        )
        clear(self._list)
        grid = QGridLayout()
        for place, fit in enumerate(each for each in found if not each.misfit):
            listing = catalog()[fit.procedure]
            tile = Tile(
                listing.title, fit.remark or listing.citation, partial(self._chosen, entry.id, fit.procedure)
            )
            set_role(tile.title, "strong")
            grid.addWidget(tile, *divmod(place, 2))
            grid.setColumnStretch(place % 2, 1)
        self._list.addLayout(grid)
        for fit in (each for each in found if each.misfit):
            self._list.addWidget(Label(f"✗ {catalog()[fit.procedure].title}: {fit.misfit}"))
