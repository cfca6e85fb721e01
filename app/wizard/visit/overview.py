"""The visit's tests, each a tap away, and its summary."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from app.panels.pdf_bar import PdfBar
from app.panels.summaries import summary_words
from app.session import visit_tests
from app.session.session import Session
from app.store.records import visits
from compliance.record.dates import days
from widgets.controls import Button, Label, Tile, column, row, scrolled, set_role


class VisitOverview(QWidget):
    def __init__(self, session: Session, back: Callable[[], object]) -> None:
        super().__init__()
        self._session, tiles = session, []
        for one in visits.tests_of(session.store, session.inspection.visit, session.id):
            title, detail = summary_words(one)
            here = one.id == session.id
            go = back if here else partial(session.inspection_wanted.emit, one.id)
            name = f"{one.equipment[:40]}: {title}" if one.equipment else title
            tiles.append(Tile("● " * here + name, detail + " · not signed" * (not one.signed), go))
            set_role(tiles[-1].title, "strong")
        self.bar = PdfBar(self._summary, session.paper)
        heading = row(Button("Back", back), (Label("This visit", "title"), 1), spacing=16)
        listed = scrolled(column(*tiles, None, spacing=4))
        self.setLayout(
            column(heading, (listed, 1), Label("Its summary, on one page", "heading"), self.bar, margin=10)
        )

    def _summary(self) -> tuple[str, Callable[[], bytes]]:
        store, inspection = self._session.store, self._session.inspection
        name = " - ".join(filter(None, (days(inspection), "Visit", (inspection.location or "")[:60])))
        return name, partial(
            visit_tests.summary_bytes, store, inspection.visit, self.bar.paper.value, self._session.id
        )
