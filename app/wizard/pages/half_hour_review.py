"""The half hours of a road campaign that were set aside. One flagged by its levels alone can be kept."""

from __future__ import annotations

from PySide6.QtWidgets import QStackedWidget

from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.page import Page
from compliance.procedures.monitoring.common.steps import HalfHourReview
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.road.half_hours import INTERRUPTED, OUTLIER, WET, HalfHour
from widgets.controls import Button, Choice, Label, column, panel, row, scrolled
from widgets.table import Table

_KEPT = "kept"


class HalfHourReviewPage(Page):
    step: HalfHourReview

    def __init__(self, session: Session, step: HalfHourReview) -> None:
        super().__init__(session, step)
        self.details, self.summary = StepDetails(session, step), Label(role="strong")
        self.table = Table("Half hours", ("From", "LAeq", "Typical", "1 − 10 kHz", "Why"))
        self.table.picked.connect(lambda _: self.refresh())
        self._button = Button("Keep", lambda: self.attempt(self._toggle))
        self._halves: dict[str, HalfHour] = {}
        stack = QStackedWidget()
        stack.addWidget(panel(column(row((self.summary, 1), self._button), (self.table, 1))))
        stack.addWidget(scrolled(column(self.details, None)))
        self.modes = choice = Choice("View", {0: "List", 1: "Charts"})
        choice.select(0)
        choice.chosen.connect(stack.setCurrentIndex)
        self.setLayout(column(stack))

    def _toggle(self) -> None:
        half, kept = self._halves[self.table.selected or ""], self.session.inspection.subject.kept
        others = [time for time in kept if time.timestamp() != half.start]
        values = [*kept, half.local] if len(others) == len(kept) else others
        self.session.change({"subject.kept": values}, "Review of the half hours")

    def refresh(self) -> None:
        result = self.session.evaluation.details
        halves: list[HalfHour] = result.halves if result else []
        kept = {time.timestamp() for time in self.session.inspection.subject.kept}
        self._halves = {str(half.start): half for half in halves if half.abnormal or half.start in kept}
        self.table.show_lines(
            [
                (
                    key,
                    (
                        f"{half.local:%a %d.%m. %H:%M}",
                        *map(figure, (half.levels.leq, half.typical, half.levels.dryness)),
                        half.abnormal or _KEPT,
                    ),
                    "ink" if half.abnormal else "good",
                )
                for key, half in self._halves.items()
            ]
        )
        self.summary.setText(f"{sum(bool(half.abnormal) for half in halves)} of {len(halves)} are set aside")
        picked = self._halves.get(self.table.selected or "")
        self._button.setText("Set aside again" if picked and not picked.abnormal else "Keep")
        self._button.setEnabled(picked is not None and picked.abnormal in ("", WET, OUTLIER, INTERRUPTED))
        self.details.refresh()


PAGE = HalfHourReviewPage
