"""A reading that is started, runs for its time or until it is stopped, and is logged."""

from __future__ import annotations

import math
from typing import Any

from app.session import entries
from app.session.session import Session
from app.wizard.measuring.manual_readings import ManualReadingsView
from app.wizard.pages.measuring import MeasuringPage
from compliance.acoustics.history import timeline
from compliance.errors import BadInput
from compliance.guide.steps import LongRecord, TimedReading
from compliance.parsing import units
from widgets.controls import Button

# A shorter reading that was left running is not carried on after an interruption.
_RESUMABLE = 600.0


class TimedReadingPage(MeasuringPage):
    step: TimedReading | LongRecord

    def __init__(self, session: Session, step: TimedReading | LongRecord) -> None:
        super().__init__(session, step, min(max(120, 1.5 * (step.seconds or 0)), 3600))
        # A long record's length is the least that the rule asks; only the inspector ends it.
        self._seconds = step.seconds if isinstance(step, TimedReading) else None
        self._settle = step.settle if isinstance(step, TimedReading) else 0.0
        # While the source stabilises: when the reading will start, and its answers.
        self._settling: tuple[float, dict[str, Any]] | None = None
        self._canceled: tuple[float, dict[str, Any]] | None = None
        self._undo = Button("Undo cancel", self._settle_on)
        self.beside.addWidget(self._undo)
        self._from_plot = Button("Take from plot", lambda: self.attempt(self._take_from_plot))
        self.beside.addWidget(self._from_plot)
        self._manual_readings = None
        if isinstance(step, TimedReading) and step.by_hand:
            self._manual_readings = ManualReadingsView(session, step)
            self.add_view("By hand", self._manual_readings)
        self.offer_views()
        self._end_interrupted()

    @property
    def running(self) -> Any:
        return next((entry for entry in self.entries if entry.running and entry.interval is None), None)

    @property
    def due(self) -> float | None:
        """The moment that the page is waiting for."""
        if self._settling:
            return self._settling[0]
        if self.running is None or self._seconds is None:
            return None
        return entries.end_of_reading(self.session.current(), self.running.span[0], self._seconds)

    def _end_interrupted(self) -> None:
        entry = self.running
        if entry is not None and self._seconds is not None and self._seconds < _RESUMABLE:
            start = entry.span[0]
            rows = timeline(self.session.histories(), start, start + self._seconds)
            self.attempt(lambda: self._stop(entry, rows.span[1] if rows else start))

    def act(self) -> None:
        now = self.session.now()
        self._canceled = self._settling
        if self._settling:
            self._settling = None
        elif self.running is not None:
            self._stop(self.running, min(now, self.due or now))
        elif self._settle:
            self._settling = (math.ceil(now) + self._settle, self.asked())
        else:
            self._start(math.ceil(now), self.asked())

    def _settle_on(self) -> None:
        """The source went on stabilizing meanwhile, so the countdown keeps its end."""
        if self._canceled:
            start, asked = self._canceled
            self._settling, self._canceled = (max(start, math.ceil(self.session.now())), asked), None
        self.refresh()

    def _start(self, start: float, asked: dict[str, Any]) -> None:
        self.table.select(None)
        self.session.put(
            {"kind": self.step.kind, **asked, "start": self.session.moment(start), "running": True}
        )
        if self.session.live.recording:
            self.plot.follow()

    def _stop(self, entry: Any, end: float) -> None:
        end = max(end, entry.span[0])
        self.session.amend_entry(entry, {"end": self.session.moment(end), "running": False})
        if end - entry.span[0] > 3600:
            self.plot.show_all()
        if timeline(self.session.histories(), entry.span[0], end) is None and end > entry.span[0]:
            # No meter is linked, so the figure is read off it by eye.
            self.edit(self.session.entry(entry.id))

    def _take_from_plot(self) -> None:
        spans = [history.span for history in self.session.histories() if len(history)]
        if not spans:
            raise BadInput("The plot has no levels yet.")
        first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        start = min(max(first, self.plot.cursor_time or first), last)
        end = min(last, start + self._seconds) if self._seconds else last
        times = entries.window(self.session.inspection, (start, end))
        (entry,) = self.session.put({"kind": self.step.kind, **self.asked(), **times})
        self.table.select(entry.id)
        self.picked()

    def tick(self) -> None:
        now = self.session.now()
        if self._settling and now >= self._settling[0]:
            (start, asked), self._settling = self._settling, None
            self.attempt(lambda: self._start(start, asked))
        if not self._settling and (due := self.due) is not None and now >= due:
            # With a live meter, its rows must reach the end too; a lost link prolongs the reading.
            arrived = not self.session.live.recording or self.session.live.reached(due)
            if arrived:
                self.attempt(lambda: self._stop(self.running, due))
        if self.isVisible() and (self._settling or self.running is not None):
            # The countdown goes on while the evaluation rests.
            self._show_countdown()

    def _show_countdown(self) -> None:
        now, entry, due = self.session.now(), self.running, self.due
        left = units.spoken(max(0, math.ceil(due - now))) if due else ""
        if self._settling:
            self.say_next(f"Stabilizing: {left}. Cancel", self.coaching())
        elif entry is not None:
            gone = units.spoken(max(0, math.floor(now - entry.span[0])))
            self.say_next(
                f"Measuring: {left} left. Stop" if due else f"Measuring for {gone}. Stop", self.coaching()
            )
        else:
            length = f" {units.spoken(self._seconds)}" if self._seconds else ""
            self.say_next(f"Start{length} {'reading' if self._seconds else 'recording'}", self.coaching())

    def refresh(self) -> None:
        super().refresh()
        self._show_countdown()
        now, entry = self.session.now(), self.running
        self._undo.setVisible(self._canceled is not None and now < self._canceled[0] + self._settle)
        self._from_plot.setVisible(not self.plot.isHidden() and entry is None and not self._settling)
        if self._manual_readings is not None and self.view == "By hand":
            self._manual_readings.refresh()


PAGE = TimedReadingPage
