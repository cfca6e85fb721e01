"""With several instruments: a button for each, with its link and level. The one pressed is in hand."""

from __future__ import annotations

from functools import partial

import numpy as np
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.session.live_levels import Link
from app.session.session import Session
from app.wizard.details import InspectionForm
from compliance.acoustics.decibels import rounded
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, clear, row

_LINK = {"connecting": "… connecting", "failed": "✗ not found", "lost": "✗ link lost"}


def place_words(inspection: AnyInspection, id: str | None) -> str:
    place = inspection.place_of(id)
    return " ".join("3.5 m" if value is True else str(value) for value in place.values() if value)


def _source_words(link: Link, own: AnyInspection) -> str:
    status, rows = link.state.status, link.latest
    if status != "live":
        unlinked = "typed" if own.levels_from == "typed" else "not linked"
        return _LINK.get(status) or ("from a log" if own.histories else unlinked)
    column = rows.first_of("level", "leq", "maximum") if rows is not None else None
    level = float(getattr(rows, column)[-1]) if column else np.nan
    return "●" if np.isnan(level) else f"● {rounded(round(level, 4)):.1f}"


class InstrumentBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._row = session, row(spacing=4)
        self._buttons: dict[str | None, Button] = {}
        self.setLayout(self._row)

    def _take(self, id: str | None) -> None:
        # What is being typed belongs to the instrument that was in hand.
        for form in self.window().findChildren(InspectionForm):
            form.finish()
        self._session.take_in_hand(id)

    def refresh(self) -> None:
        session, inspection = self._session, self._session.inspection
        ids = inspection.instrument_ids if inspection.instruments else []
        if ids != list(self._buttons):
            clear(self._row)
            self._buttons = {id: Button("", partial(self._take, id)) for id in ids}
            for button in self._buttons.values():
                button.setCheckable(True)
                button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                self._row.addWidget(button, 1)
        self.setVisible(bool(ids))
        for id, button in self._buttons.items():
            source = _source_words(session.live.link_of(id), inspection.of(id))
            words = " · ".join(
                filter(None, (inspection.instrument_name(id), place_words(inspection, id), source))
            )
            if words != button.text():
                button.setText(words)
            button.setChecked(id == session.instrument)
