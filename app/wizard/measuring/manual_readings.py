"""Readings by hand: a beep at each interval, a figure typed after each beep, and the tally."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from app.panels.alarms import sound
from app.session import entries as measuring
from app.session.session import Session
from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.guide.steps import TimedReading
from compliance.parsing import keyboard
from widgets.controls import Button, Label, Message, column, row, scrolled
from widgets.inputs import line_edit


class ManualReadingsView(QWidget):
    def __init__(self, session: Session, step: TimedReading) -> None:
        super().__init__()
        assert step.by_hand is not None
        self._session, self._step, (self._interval, self._fewest) = session, step, step.by_hand
        self._button = Button("", lambda: self._attempt(self._start_or_stop), "big")
        self._call, self._marks, self.message = Label(role="figure"), Label(role="heading"), Message()
        self.reading = line_edit("Reading at the beep", numeric=True, placeholder="dB")
        self.reading.returnPressed.connect(lambda: self._attempt(self._enter))
        self._enter_button = Button("Enter", lambda: self._attempt(self._enter))
        controls = column(
            self._button, self._call, row((self.reading, 1), self._enter_button), self.message, None
        )
        self.setLayout(row((controls, 1), (scrolled(column(self._marks, None)), 1), spacing=16))
        self._beeped = -1
        # The rule allows a second either way, so the session's own tick is too coarse.
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._keep_time)

    @property
    def _entry(self) -> Any:
        entries = measuring.own_entries(self._session.inspection, self._step)
        return next((entry for entry in reversed(entries) if entry.interval is not None), None)

    @property
    def _running(self) -> Any:
        return entry if (entry := self._entry) is not None and entry.running else None

    def _slot(self, entry: Any) -> int:
        """The number of the last beep, counted from 0; negative before the first."""
        return math.floor((self._session.now() - entry.span[0]) / self._interval)  # type: ignore[no-any-return]

    def _attempt(self, action: Any) -> None:
        try:
            action()
            self.message.say()
        except BadInput as error:
            self.message.say(getattr(error, "cause", str(error)))
        self.refresh()

    def _start_or_stop(self) -> None:
        if (entry := self._running) is not None:
            self._session.amend_entry(entry, {"running": False})
            return
        # A few seconds to get an eye on the meter.
        start = self._session.moment(math.ceil(self._session.now()) + 3)
        self._session.put(
            {"kind": self._step.kind, "start": start, "interval": f"{self._interval:g} s", "running": True}
        )
        self._beeped = -1
        self.refresh()
        self.reading.setFocus()

    def _enter(self) -> None:
        entry = self._running
        if entry is None or (slot := self._slot(entry)) < 0:
            raise BadInput("Wait for the first beep.")
        # Beeps that went unanswered stay empty. A second figure for one beep corrects the first.
        samples = [
            *entry.samples[:slot],
            *[None] * (slot - len(entry.samples)),
            keyboard.level(self.reading.text()),
        ]
        count = sum(sample is not None for sample in samples)
        enough = count >= self._fewest and count * self._interval >= (self._step.seconds or 0)
        self._session.amend_entry(entry, {"samples": samples, "running": not enough})
        self.reading.clear()
        self.reading.setFocus()

    def _keep_time(self) -> None:
        if (entry := self._running) is None:
            self._timer.stop()
            self._call.setText("")
            return
        slot = self._slot(entry)
        if slot > self._beeped:
            self._beeped = slot
            sound(self._session.preferences, "tick")
        left = math.ceil(entry.span[0] + (slot + 1) * self._interval - self._session.now())
        wanted = slot >= len(entry.samples)
        self._call.setText(f"● Read now ({left})" if wanted else f"Next in {left} s")

    def refresh(self) -> None:
        entry, running = self._entry, self._running is not None
        if running and not self._timer.isActive():
            self._timer.start()
        self._button.setText("Stop the tally" if running else f"Start: a beep every {self._interval:g} s")
        self.reading.setEnabled(running)
        self._enter_button.setEnabled(running)
        levels = [level for level in (entry.samples if entry else ()) if level is not None]
        counts = Counter(rounded(level, 0) for level in levels)
        lines = [
            f"{level:.0f} dB   " + "||||| " * (count // 5) + "|" * (count % 5) + f"  {count}"
            for level, count in sorted(counts.items(), reverse=True)
        ]
        self._marks.setText("\n".join([f"{len(levels)} of {self._fewest} readings", *lines]))
