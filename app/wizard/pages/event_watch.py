"""Sounds are proposed as they come. The inspector confirms, rejects or adds them."""

from __future__ import annotations

import math
from typing import Any

from app.session import entries
from app.session.session import Session
from app.store.records.revisions import RESUMED
from app.wizard.details import InspectionForm
from app.wizard.pages.measuring import MeasuringPage
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.guide.steps import EntryAction, EventWatch
from compliance.judging import proposals
from compliance.record import editing
from compliance.record.inspection import Entry, Proposal
from widgets.controls import TOUCH, Button, Label, column, row, scrolled
from widgets.table import TableLine
from widgets.trace import Mark

# For this long after a sound, the space bar means that sound. Later it marks the present.
_FRESH = 30.0
# A second press within this many seconds is a slip of the finger, and marks nothing.
_SLIP = 1.0
# A measurement period can be resumed for this long after it began (40 CFR 201.26).
_RESUMABLE = 4 * 3600.0
# A period that is started with a sound already heard begins this many seconds before it.
_LEAD = 5.0
_WATCH = ("period_start", "period_end", "watch_start", "watch_end")


def _key(sound: Proposal) -> str:
    return f"?{sound.span[0]:.3f} {sound.history}"


class EventWatchPage(MeasuringPage):
    step: EventWatch

    def __init__(self, session: Session, step: EventWatch) -> None:
        super().__init__(session, step, min(max(180.0, 1.5 * step.onset.longest), 420))
        self.waiting: list[Proposal] = []
        self._on_button: Proposal | None = None
        # The inspection and evaluation that `waiting` is of.
        self._searched: tuple[object, object] = None, None
        # Marked while the sound was still going on, and to be fitted to it once it is over.
        self._marked: set[str] = set()
        self._figures: dict[Proposal, str] = {}
        self._reject = Button("Reject", self._reject_proposal, "danger")
        self._reject.setAccessibleDescription("The proposed sound")
        self._end = Button("End period", lambda: self.attempt(self._end_watch))
        self._resume = Button("Resume", lambda: self.attempt(self._resume_watch))
        self._pressed_at = -math.inf
        self._play = Button("Play", lambda: self.listening.play(self.proposal))
        self._play.setProperty("reads_only", True)
        self.beside.insertWidget(1, self._reject)
        self.beside.insertWidget(2, self._play)
        if step.loudest_period is not None:
            self.beside.addSpacing(TOUCH)
        self.beside.addWidget(self._end)
        self.beside.addWidget(self._resume)
        if step.loudest_period is not None:
            self._period = InspectionForm(session, [f"subject.{name}" for name in _WATCH])
            buttons = row(
                Button("Loudest valid period", lambda: self.attempt(self._choose_loudest), "primary"),
                Button(
                    "All the time measured",
                    lambda: self.attempt(lambda: self._choose(None, "All the time measured")),
                ),
                (Label("Or drag its ends on the plot.", "hint"), 1),
            )
            self.add_view("Period", scrolled(column(buttons, self._period, None)))
        self.offer_views()

    @property
    def watch(self) -> Span | None:
        """Always, for a procedure that has no watch."""
        return entries.watch(self.session.inspection) if self.step.loudest_period else (0.0, math.inf)

    @property
    def _watching(self) -> bool:
        return self.watch is not None and self.watch[1] == math.inf

    @property
    def _chosen(self) -> Proposal | None:
        return next((sound for sound in self.waiting if _key(sound) == self.table.selected), None)

    def show_unanswered(self) -> None:
        self.show_view("Measure")
        if self.waiting:
            self.table.select(_key(self.waiting[0]))
            self.picked()

    @property
    def proposal(self) -> Proposal | None:
        """The sound that the big button would confirm."""
        chosen = self._chosen
        if self.watch is None:
            return None
        if chosen or not self.waiting or self.plot.cursor_time is not None:
            return chosen
        if not (self.session.live.recording and self._watching):
            return self.waiting[0]
        if not any(link.state.status == "live" for link in self.session.live.links.values()):
            # What is heard while the cable is out is not the last sound that was recorded.
            return None
        fresh = self.session.now() - self.waiting[-1].span[1] < _FRESH + self.step.onset.hold
        return self.waiting[-1] if fresh else None

    def confirm(self, sound: Proposal) -> None:
        self.session.put(*entries.sound_entries(self.session.current(), self.step, sound, self.asked()))

    def act(self) -> None:
        now, sound = self.session.now(), self.proposal
        slip, self._pressed_at = 0 <= now - self._pressed_at < _SLIP, now
        if self.watch is None:
            self._start_watch()
        elif sound is not None:
            self.confirm(sound)
            self._move_on()
            if self._wants_tap or (self.step.entry_actions and not self.waiting):
                # What comes next is most likely one of the new entry's own buttons.
                self.refresh()
                self.table.select(
                    next((e.id for e in self.entries[::-1] if e.span[0] <= sound.span[1]), None)
                )
                if self._wants_tap:
                    self.picked()
            return
        elif slip and self.plot.cursor_time is None:
            return
        else:
            time = now if self.plot.cursor_time is None else self.plot.cursor_time
            (entry,) = self.session.put(
                {"kind": self.step.kind, **self.asked(), "start": self.session.moment(time)}
            )
            self._marked.add(entry.id)
            if self._in_gap(time):
                self._ask_level(entry)
        self._move_on()

    @property
    def _wants_tap(self) -> bool:
        return self.step.wants_tap is not None and self.step.wants_tap(self.session.evaluation)

    def _apply(self, action: EntryAction, entry: Any) -> None:
        wanted = self._wants_tap
        super()._apply(action, entry)
        if wanted and not self._wants_tap and self.session.live.recording:
            self.plot.follow()

    def _move_on(self) -> None:
        self.table.select(None)
        self.plot.set_cursor(None)
        self.refresh()
        if self.session.live.recording and self._watching:
            self.plot.follow()
        elif self.waiting:
            self.table.select(_key(self.waiting[0]))
            self.picked()

    def _start_watch(self) -> None:
        session = self.session
        spans = [history.span for history in session.histories() if len(history)]
        if session.live.recording or not spans:
            start = session.now() if self._chosen is None else self._chosen.span[0] - _LEAD
            session.change({"subject.watch_start": session.moment(int(start))})
        else:
            # An imported log: all of it was watched, until the inspector says otherwise.
            start, end = min(span[0] for span in spans), max(span[1] for span in spans)
            session.change(
                {"subject.watch_start": session.moment(start), "subject.watch_end": session.moment(end)}
            )

    def _end_watch(self) -> None:
        self.session.change({"subject.watch_end": self.session.moment(int(self.session.now()))})

    @property
    def _resumable(self) -> bool:
        watch, now = self.watch, self.session.now()
        return watch is not None and watch[1] <= now < watch[0] + _RESUMABLE

    def _resume_watch(self) -> None:
        if self.watch is None or self._watching:
            self.refresh()
            return
        since = self.session.inspection.clock(self.watch[1])
        self.session.change({"subject.watch_end": None, "subject.period_end": None}, RESUMED)
        self.message.say(f"The time since {since} counts too. Log every {self.step.noun} in it.", "warn")
        self._move_on()

    def event_of(self, key: str) -> Any:
        return super().event_of(key) or next((sound for sound in self.waiting if _key(sound) == key), None)

    def _reject_proposal(self) -> None:
        if (sound := self.proposal) is None:
            return

        def give(why: str) -> None:
            times = entries.window(self.session.inspection, sound.span)
            preset = self.session.advice(self.step.preset) or {}
            self.session.put({"kind": self.step.kind, **preset, **times, "invalid": why}, why=why)
            self._move_on()
            self.refresh()

        when = self.session.inspection.clock(sound.peak.timestamp())
        self.ask_reason(f"What was the sound at {when}?", self.reasons, give)

    def _choose(self, span: Span | None, why: str) -> None:
        start, end = (self.session.moment(round(time)) for time in span) if span else (None, None)
        self.session.change({"subject.period_start": start, "subject.period_end": end}, why)

    def _choose_loudest(self) -> None:
        assert self.step.loudest_period is not None
        span = self.step.loudest_period(self.session.current().of(self.session.instrument))
        if span is None:
            raise BadInput(
                f"No part of the time measured is long enough and has enough valid {self.step.noun}s yet."
            )
        self._choose(span, "The loudest valid period")

    def show_view(self, name: str) -> None:
        if name == "Period":
            self.plot.show_all()
        super().show_view(name)

    def selection(self) -> Span | None:
        if self.view != "Period":
            return super().selection()
        subject = self.session.inspection.subject
        start, end = subject.period_start or subject.watch_start, subject.period_end or subject.watch_end
        return (start.timestamp(), end.timestamp() if end else self.session.now()) if start else None

    def dragged(self, span: Span) -> None:
        if self.view != "Period":
            super().dragged(span)
            return
        low, high = self.watch or span
        self._choose((max(span[0], low), min(span[1], high, self.session.now())), "Chosen on the plot")

    def _search(self) -> None:
        session = self.session
        # It is asked every second, and costs more with each sound.
        if session.inspection is not self._searched[0] or session.evaluation is not self._searched[1]:
            self._searched = session.inspection, session.evaluation
            self.waiting = entries.waiting(session.inspection, self.step, session.evaluation)

    def tick(self) -> None:
        if self.isVisible():
            shown = self.waiting
            self._search()
            if self.waiting != shown:
                if len(self.waiting) > len(shown) and self._wants_tap and self.session.live.recording:
                    self.plot.follow()
                self.refresh()
            elif self.proposal != self._on_button:
                # The button must say what it would do, even while the evaluation rests.
                self.refresh()
        for entry in [entry for entry in self.entries if entry.end is None and entry.level is None]:
            if self.session.entry(entry.id).end is not None:
                # It was fitted together with another instrument's.
                continue
            # A maximum can be read around a bare time; any other figure needs the sound's window.
            if entry.invalid or (entry.id not in self._marked and self.setting.metric == "maximum"):
                continue
            inspection = self.session.current()
            if entry.id in self._marked and self._in_gap(entry.span[0]):
                # The cable was out already, but the link had not yet been given up.
                self._ask_level(entry)
                continue
            reading = self.session.evaluation.readings.get(entry.id)
            if sound := proposals.marked_sound(inspection, entry.span[0], reading):
                self._marked.discard(entry.id)
                self._fit(entry, sound)

    def _in_gap(self, moment: float) -> bool:
        """Whether no level was recorded at a moment, and none is on its way."""
        histories, live = self.session.histories(), self.session.live
        awaited = live.state.status == "live" and live.latest is not None and live.latest.span[1] <= moment
        return not awaited and not proposals.recorded(histories, (moment, moment))

    def _ask_level(self, entry: Entry) -> None:
        """What is being typed for another entry is left alone; the evaluation asks for this one too."""
        self._marked.discard(entry.id)
        if self.isVisible() and not (self.view == "Type" and self.form.unsent):
            self.edit(entry)
            if not self.plot.isHidden():
                self.message.say("No level was recorded at that moment. Type what the meter showed.", "warn")

    def _fit(self, entry: Entry, sound: Proposal) -> None:
        if any(
            other.end and other.span[0] <= sound.peak.timestamp() <= other.span[1]
            for other in self.entries
            if other.instrument == entry.instrument
        ):
            # Marked twice: one sound must not count as two.
            twice = editing.changed(entry, {"invalid": "The same sound was already logged"})
            self.session.put(twice, why="Marked twice", automatic=True)
            return
        asked = {name: getattr(entry, name) for name in self.step.asks}
        made = entries.sound_entries(self.session.current(), self.step, sound, asked)
        own = next((values for values in made if values["kind"] == entry.kind), None)
        if own is not None:
            others = (values for values in made if values is not own)
            self.session.put(
                editing.changed(entry, own),
                *others,
                why="Fitted to the sound that was marked",
                automatic=True,
            )

    def _figure(self, sound: Proposal) -> str:
        """What the log will show once it is confirmed."""
        if sound not in self._figures:
            levels = entries.logged_levels(self.session.current(), self.session.procedure, self.step, sound)
            self._figures[sound] = ", ".join(f"{rounded(level):.1f}" for level in levels or [sound.level])
        return self._figures[sound]

    def _remark(self, sound: Proposal) -> str:
        """Findings name a sound by its maximum."""
        maximum = f"{rounded(sound.level):.1f}"
        return f"proposed{f' (maximum {maximum})' * (maximum != self._figure(sound))}: confirm or reject"

    def marks(self) -> dict[str, Mark]:
        proposed = {
            _key(s): Mark(s.span, s.level, self._figure(s), "proposed", s.peak.timestamp())
            for s in self.waiting
        }
        return super().marks() | proposed

    def lines(self) -> list[TableLine]:
        clock = self.session.inspection.clock
        proposed: list[TableLine] = [
            (
                _key(s),
                ("?", clock(s.peak.timestamp()), self._figure(s), self._remark(s)),
                "warn",
            )
            for s in reversed(self.waiting)
        ]
        return proposed + super().lines()

    def refresh(self) -> None:
        self._search()
        super().refresh()
        sound, cursor, noun, clock = (
            self.proposal,
            self.plot.cursor_time,
            self.step.noun,
            self.session.inspection.clock,
        )
        enabled, prompt = True, self.coaching()
        if self.watch is None:
            imported = not self.session.live.recording and not self.plot.isHidden()
            words = f"Find the {noun}s in the log" if imported else "Start measurement period"
            if not imported and self._chosen is not None:
                words = f"Start the period with {clock(self._chosen.peak.timestamp())}"
            elif not imported and self.waiting:
                prompt = prompt or "The period starts now. To start it with a sound below, tap that first."
        elif sound is not None:
            words = f"Confirm {self._figure(sound)} dB at {clock(sound.peak.timestamp())}"
        elif cursor is not None:
            words, enabled = f"Add {noun} at {clock(cursor)}", self.selected is None
        else:
            words, enabled = f"Mark {noun} now" if self._watching else "The period has ended", self._watching
        self.say_next(words, prompt, enabled=enabled)
        self._on_button = self.proposal
        if sound is not None:
            self._reject.setText(f"Reject sound\nat {clock(sound.peak.timestamp())}")
        self._reject.setVisible(sound is not None)
        self._play.setVisible(self.listening.has_sound(sound))
        self._end.setVisible(self._watching and self.step.loudest_period is not None)
        self._resume.setVisible(self._resumable)
        if self.view == "Period":
            self._period.refresh()


PAGE = EventWatchPage
