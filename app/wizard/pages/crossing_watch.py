"""Each train's arrival is one tap. Without levels, a tap before it marks the first blast."""

from __future__ import annotations

from typing import Any

from app.session.session import Session
from app.wizard.pages.event_watch import EventWatchPage
from compliance.procedures.fra.horn_timing.sounding import AFTER, BEFORE
from compliance.procedures.fra.horn_timing.steps import CrossingWatch, around_arrival
from compliance.record import editing
from compliance.record.fields import describe
from compliance.record.inspection import Proposal
from widgets.controls import Button
from widgets.table import TableLine

# A second tap within this many seconds is a slip of the finger.
_SLIP = 3.0
# An entry that began this many seconds ago, and has no arrival, is of the train that arrives now.
_PENDING = 2 * BEFORE
# For this many seconds after a tap, an answer is about that train and not the next.
_PASSING = 180.0


class CrossingWatchPage(EventWatchPage):
    step: CrossingWatch

    def __init__(self, session: Session, step: CrossingWatch) -> None:
        super().__init__(session, step)
        self._horn = Button("Horn begins", lambda: self.attempt(self._horn_begins))
        self.beside.insertWidget(1, self._horn)
        self.asks.edited.connect(self._answered)
        self.offer("Usual pattern", self._usual_pattern, self._pattern_open)
        self.offer("Start is right", lambda e: self._state(e, {"first_blast": True}), self._start_open)
        self.offer("No horn", lambda e: self._state(e, {"sounded": False}), self._horn_open)
        self.offer("Horn heard", lambda e: self._state(e, {"sounded": True}), self._horn_open)

    @property
    def _at_the_crossing(self) -> bool:
        """Whether a train may come at any moment. The demo's clock hurries past its arrival."""
        session = self.session
        return session.simulation is None and (
            session.live.recording or not any(map(len, session.histories()))
        )

    @property
    def proposal(self) -> Proposal | None:
        """An arrival cannot wait, so the big button confirms a sound only once it is chosen."""
        chosen = (self.table.selected or "").startswith("?")
        return super().proposal if chosen or not self._at_the_crossing else None

    @property
    def _tapped_time(self) -> float | None:
        return None if self._at_the_crossing else self.plot.cursor_time

    def _pending(self, moment: float) -> list[Any]:
        """The entries of a train that has been heard and has not arrived: one for each instrument."""
        waiting = [e for e in self.entries if e.arrival is None and e.warning is None and not e.invalid]
        recent = [entry for entry in waiting if 0 < moment - entry.span[0] < _PENDING]
        return [entry for entry in recent if entry.start == recent[-1].start]

    def _asked_if_possible(self) -> dict[str, Any]:
        """A moment cannot be tapped again, so an answer that is refused does not hold it up."""
        found: dict[str, Any] = {}
        self.attempt(lambda: found.update(self.asked()))
        return found

    def act(self) -> None:
        if self.proposal is not None:
            super().act()
            return
        estimated = self._tapped_time is not None
        moment = self._tapped_time or self.session.now()
        if any(e.arrival and not e.invalid and abs(moment - e.moment) < _SLIP for e in self.entries):
            return
        values = {**self._asked_if_possible(), "estimated": estimated or None}
        times = around_arrival(self.session.inspection, moment)
        if pending := self._pending(moment):
            values = {name: value for name, value in values.items() if value is not None}
            arrived = {"arrival": times["arrival"], "end": times["end"], **values}
            entry, *_ = self.session.put(*(editing.changed(each, arrived) for each in pending))
        else:
            (entry,) = self.session.put({"kind": self.step.kind, **times, **values})
        self._move_on()
        if self._at_the_crossing:
            self.refresh()
            self.table.select(entry.id)

    def _horn_begins(self) -> None:
        now = self.session.now()
        if not any(entry.horn_start for entry in self._pending(now)):
            times = {"start": self.session.moment(now - AFTER), "horn_start": self.session.moment(now)}
            self.session.put({"kind": self.step.kind, **self._asked_if_possible(), **times})

    def _answered(self, name: str, value: object) -> None:
        """A speed is often known only once the train is here, so it goes to the one that was just tapped."""
        entry = self.selected
        if entry is None or value is None or getattr(entry, name) is not None:
            return
        passing = 0 <= self.session.now() - entry.moment < _PASSING or not self._at_the_crossing
        if passing and self.attempt(lambda: self._state(entry, {name: value})):
            self.asks.fields[name].editor.show_value(None)
            shown = describe(self.session.procedure.entry)[name].show(value)
            self.message.say(f"Entered for event {entry.id}: {shown}.", "good")

    def _timed(self, speed: str) -> None:
        super()._timed(speed)
        self._answered("speed", speed)

    def _state(self, entry: Any, values: dict[str, Any]) -> None:
        together = (
            e
            for e in self.entries
            if (e.start, e.arrival, e.train) == (entry.start, entry.arrival, entry.train)
        )
        self.session.put(*(editing.changed(each, values) for each in together))

    def _asked_of(self, entry: Any, *paths: str) -> bool:
        findings = self.session.evaluation.findings
        return any(f.path in paths and f.message.startswith(f"{entry.name}:") for f in findings)

    def _pattern_open(self, entry: Any) -> bool:
        return entry.pattern is None and self._asked_of(entry, "log.pattern", "log.held")

    def _start_open(self, entry: Any) -> bool:
        return entry.first_blast is None and self._asked_of(entry, "log.first_blast")

    def _horn_open(self, entry: Any) -> bool:
        return entry.sounded is None and self._asked_of(entry, "log.sounded", "log.warning")

    def _usual_pattern(self, entry: Any) -> None:
        self._state(entry, {"pattern": "LLSL", "held": entry.held is not False})

    def _has_levels(self, entry: Any) -> bool:
        """An arrival that was seen is not replaced by one picked from the plot."""
        return super()._has_levels(entry) and (entry.arrival is None or bool(entry.estimated))

    def _in_gap(self, moment: float) -> bool:
        """No level is typed for a train."""
        return False

    def _fit(self, entry: Any, sound: Proposal) -> None:
        """A time that was tapped or typed is never moved to a sound."""

    def lines(self) -> list[TableLine]:
        """With each train's time in front, as that is what is judged."""
        inspection, evaluation = self.session.inspection, self.session.evaluation
        rows, log = {row.key: row for row in evaluation.rows}, {entry.id: entry for entry in self.entries}
        found: list[TableLine] = []
        for key, cells, ink in super().lines():
            if (entry := log.get(key)) is not None and ink == "ink":
                row = rows.get(f"{key}.time")
                horn = (
                    f"horn {row.value_text}" if row else "no horn" if entry.sounded is False else "not timed"
                )
                remarks = (
                    horn + inspection.by(entry),
                    entry.speed,
                    entry.train,
                    entry.pattern,
                    entry.comment,
                )
                cells = (key, inspection.clock(entry.moment), cells[2], ", ".join(filter(None, remarks)))
            found.append((key, cells, ink))
        return found

    def coaching(self) -> str:
        """No calibration is due: only the times of the levels count."""
        inspection = self.session.inspection
        refusals = [self.setting.refusal(history) for history in inspection.histories if len(history)]
        if refusals and all(refusals):
            return f"⚠ These levels cannot be used: {refusals[-1]}."
        if self.waiting and self.proposal is None:
            return "Tap as the locomotive enters the crossing. Later, choose each ? in the log and answer it."
        return self.session.advice(self.step.prompt) or ""

    def refresh(self) -> None:
        super().refresh()
        session, tapped = self.session, self._tapped_time
        if self.proposal is None and tapped is not None:
            words = f"Add an arrival at {session.inspection.clock(tapped)}"
            self.say_next(words, self.coaching(), enabled=self.selected is None)
        elif self.proposal is None:
            live = self._at_the_crossing or session.live.recording
            self.say_next(
                "Train enters the crossing" if live else "Tap the plot to add a train",
                self.coaching(),
                enabled=live,
            )
        self._horn.setVisible(self._at_the_crossing and not session.live.recording)


PAGE = CrossingWatchPage
