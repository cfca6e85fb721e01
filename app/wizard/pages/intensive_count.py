"""An attended period beside a road: start, pause and stop it, and count vehicles by lane."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QStackedWidget

from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.page import Page
from compliance.acoustics import spans
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.procedures.monitoring.common.steps import IntensiveCount
from compliance.procedures.monitoring.road import intensive, intensive_actions
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, Choice, Label, clear, column, panel, row, scrolled

# A key for each lane, light vehicles on the row above heavy ones. These letters lie alike on most keyboards.
_KEYS = {"light_tally": "ERTUIO", "heavy_tally": "DFGJKL"}


class IntensiveCountPage(Page):
    step: IntensiveCount

    def __init__(self, session: Session, step: IntensiveCount) -> None:
        super().__init__(session, step)
        self.details, self.state = StepDetails(session, step), Label(role="heading")
        self.big = Button("", self._press_big, "big")
        self._stop = Button("Stop", partial(self._do, intensive_actions.start_or_stop))
        self._undo = Button("Take back the last", self._take_back)
        self._grid, self._buttons, self._tapped = QGridLayout(), dict[tuple[str, int], Button](), list[str]()
        controls = row((self.big, 2), (self._stop, 1))
        self._counting = panel(column(self.state, controls, (self._grid, 1), row(None, self._undo)))
        QShortcut(QKeySequence(Qt.Key.Key_Space), self.big, self.big.click).setAutoRepeat(False)
        stack = QStackedWidget()
        stack.addWidget(self._counting)
        stack.addWidget(scrolled(column(self.details, None)))
        self.modes = choice = Choice("View", {0: "Count", 1: "Periods"})
        choice.select(0)
        choice.chosen.connect(stack.setCurrentIndex)
        self.setLayout(column(stack))

    def _do(self, values: Callable[[AnyInspection], Values], why: str = "") -> bool:
        return self.attempt(lambda: self.session.change(values(self.session.current()), why))

    def _press_big(self) -> None:
        if intensive_actions.running(self.session.inspection) is None:
            self._tapped.clear()
            self._do(intensive_actions.start_or_stop)
        else:
            self._do(intensive_actions.pause_or_resume)

    def _count(self, tally: str, lane: int) -> None:
        if self._do(partial(intensive_actions.count_vehicle, tally=tally, lane=lane)):
            self._tapped.append(tally)
            self._undo.setEnabled(True)

    def _take_back(self) -> None:
        self._do(partial(intensive_actions.uncount_vehicle, tally=self._tapped.pop()), "Counted by mistake")

    def _lay_out(self, lanes: int) -> None:
        clear(self._grid)
        self._buttons = {}
        for line, (tally, keys) in enumerate(_KEYS.items()):
            for lane, key in enumerate(keys[:lanes], 1):
                button = self._buttons[tally, lane] = Button("", partial(self._count, tally, lane))
                button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
                QShortcut(QKeySequence(key), button, button.click).setAutoRepeat(False)
                self._grid.addWidget(button, line, lane - 1)

    def refresh(self) -> None:
        inspection = self.session.current()
        road, period = inspection.subject, intensive_actions.running(inspection)
        lanes = min(6, len(road.lane_distances) or 2 * (road.lanes or 1))
        if len(self._buttons) != 2 * lanes:
            self._lay_out(lanes)
        pausing = period is not None and intensive_actions.paused(period)
        for (tally, lane), button in self._buttons.items():
            count = getattr(period, tally).count(lane) if period else 0
            kind = tally.removesuffix("_tally").capitalize()
            button.setText(f"Lane {lane}\n{kind} ({_KEYS[tally][lane - 1]})\n{count}")
            button.setEnabled(period is not None and not pausing)
        self.big.setText("Start a period" if period is None else "Go on" if pausing else "Pause")
        self._stop.setEnabled(period is not None)
        self._undo.setEnabled(period is not None and bool(self._tapped))
        self._tell(inspection)
        self.details.refresh()

    def _tell(self, inspection: AnyInspection) -> None:
        if (period := intensive_actions.running(inspection)) is None:
            done = len(inspection.subject.intensive)
            self.state.setText(f"{done} done. Enter the speeds under Periods." if done else "Not started")
            return
        gone = units.spoken(int(spans.seconds(intensive.counting(inspection, period))))
        vehicles = len(period.light_tally) + len(period.heavy_tally)
        doing = "Paused" if intensive_actions.paused(period) else "Counting"
        self.state.setText(
            f"{doing}: {gone} of {intensive.MINUTES} min, {vehicles} of {intensive.VEHICLES} vehicles"
        )

    def tick(self) -> None:
        self._tell(self.session.current())

    def entered(self) -> None:
        self.big.setFocus()


PAGE = IntensiveCountPage
