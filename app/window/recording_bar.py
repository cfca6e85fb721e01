"""Says which test the meter records into, when that is not the one on the screen."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame

from widgets.controls import Button, Label, row, set_role

if TYPE_CHECKING:
    from app.window.open_inspection import OpenInspection


class RecordingBar(QFrame):
    def __init__(self, go_back: Callable[[], object], record_here: Callable[[], object]) -> None:
        super().__init__()
        set_role(self, "prompt")
        self.words = Label(role="strong")
        self._back, self._here = Button("Return to it", go_back, "primary"), Button("", record_here)
        self.setLayout(row((self.words, 1), self._back, self._here, margin=2))
        self.words.setIndent(8)
        self.hide()

    def refresh(self, shown: OpenInspection | None, behind: OpenInspection | None) -> None:
        if shown is None:
            self.hide()
            return
        from app.session import carry_over
        from app.session.visit_start import name_of
        from compliance.guide.steps import Calibration, Measuring

        session = shown.session
        could = shown.held_back and not session.signed and session.live.chosen_source is None
        if behind is not None:
            name, waiting = name_of(behind.session.inspection), behind.session.evaluation.account.unanswered
            sounds = f" Sounds to confirm there: {len(waiting)}." * bool(waiting)
            self.words.setText(f"● The meter goes on recording into {name}.{sounds}")
        else:
            could = could and isinstance(shown.wizard.step, Calibration | Measuring)
            could = could and carry_over.connection(session.store) is not None
            self.words.setText("The meter is not recording into this test.")
        self._here.setText("Record here instead" if behind else "Record here")
        self._here.setVisible(could)
        self._back.setVisible(behind is not None)
        self.setVisible(could or behind is not None)
