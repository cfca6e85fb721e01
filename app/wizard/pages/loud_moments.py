"""The moments above 115 dB(A) in a shift. A tap on one asks for its source."""

from __future__ import annotations

from functools import partial
from typing import Any

from app.session import entries, typed
from app.session.session import Session
from app.wizard.measuring import log_view
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.measuring.log_page import LogPage
from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.procedures.fra.exposure.loud_moments import LoudMoment
from compliance.procedures.fra.exposure.steps import LoudMoments
from widgets.controls import Button
from widgets.table import TableLine
from widgets.trace import Mark

# One note serves every instrument.
_NOTE = {"kind": "note", "instrument": None}
_NOTED = "A loud sound"
_ARTIFACT = "Artifact…"
_ARTIFACTS = ("Microphone brushed or knocked", "Cough or shout into it", "Radio held to it")


def _insist(note: Any) -> None:
    if not note.source:
        raise BadInput("Say what the source was, or that it was not discernible.")


class LoudMomentsPage(LogPage):
    step: LoudMoments
    reasons = ("Noted by mistake",)

    def __init__(self, session: Session, step: LoudMoments) -> None:
        names = ("start", "end", "source", "highest", "seconds_over_115")
        super().__init__(session, step, EntryForm(session, "note", names, insist=_insist), 120)
        self._rest = Button("Source of the rest", self._ask_for_the_rest)
        self.beside.addWidget(self._rest)
        self.reason.other.setPlaceholderText("Something else")
        self.offer_views()

    @property
    def moments(self) -> dict[str, LoudMoment]:
        """By the key of its line: the id of its note, where it has one to itself."""
        found: dict[str, LoudMoment] = {}
        for moment in self.session.evaluation.details or ():
            key = moment.notes[0].id if moment.notes and moment.placed else ""
            found[
                key if key and key not in found else f"@{moment.entry.id} {moment.start} {moment.placed}"
            ] = moment
        return found

    def _line(self, key: str, moment: LoudMoment) -> TableLine:
        inspection = self.session.inspection
        remarks = (
            moment.source or "Source? Tap to give it",
            f"{moment.lasted}{inspection.by(moment.entry)}",
        )
        cells = (
            moment.notes[0].id if moment.notes and moment.placed else "",
            inspection.clock(moment.start) if moment.placed else f"Event {moment.entry.id}",
            "–" if moment.highest is None else f"{rounded(moment.highest):.1f}",
            ", ".join(remarks if moment.seconds is not None else remarks[:1]),
        )
        return key, cells, "faint" if moment.artifact else "ink" if moment.source else "warn"

    def lines(self) -> list[TableLine]:
        moments = self.moments
        timed = [(moment.start, self._line(key, moment)) for key, moment in moments.items()]
        timed += [
            (note.span[0], log_view.line(self.session, note, ("source",)))
            for note in self.session.inspection.entries("note")
            if (note.source or note.comment == _NOTED) and note.id not in moments
        ]
        return [line for _, line in sorted(timed, key=lambda pair: -pair[0])]

    def act(self) -> None:
        if typed.is_over(self.session):
            self.show_view("Type")
            return
        # The time is kept at once, whether or not the question is answered.
        (note,) = self.session.put({**_NOTE, "start": self.session.moment(), "comment": _NOTED})

        def give(source: str) -> None:
            self.session.amend_entry(self.session.entry(note.id), {"source": source})

        self.ask_reason("What was it?", self.step.sources, give)

    def picked(self) -> None:
        if (moment := self.moments.get(self.table.selected or "")) is not None:
            if moment.placed:
                self.plot.view(moment.start - 30, moment.end + 30)
            if not moment.artifact:
                artifact = [_ARTIFACT] * (moment.placed and moment.end > moment.start)
                self.ask_reason(
                    "What was it?", [*self.step.sources, *artifact], partial(self._answer, moment)
                )
        self.refresh()

    def _with_source(self, moment: LoudMoment, source: str) -> Any:
        if not moment.placed:
            return {**dict(self.session.entry(moment.entry.id)), "source": source}
        # A note that stands for several moments goes on standing for the others.
        if moment.notes and sum(moment.notes[0] in each.notes for each in self.moments.values()) == 1:
            return {**dict(self.session.entry(moment.notes[0].id)), "source": source}
        times = entries.window(self.session.inspection, (moment.start, moment.end))
        return {**_NOTE, **times, "source": source}

    def _answer(self, moment: LoudMoment, source: str) -> None:
        if source == _ARTIFACT:
            self.ask_reason("Why is it an artifact?", _ARTIFACTS, partial(self._exclude, moment))
        else:
            self.session.put(self._with_source(moment, source), why="Its source")

    def _exclude(self, moment: LoudMoment, why: str) -> None:
        times = entries.window(self.session.inspection, (moment.start, moment.end))
        own = {"instrument": moment.entry.instrument}
        self.session.put({"kind": "exclusion", **times, **own, "comment": why}, why=why)

    def _ask_for_the_rest(self) -> None:
        def give(source: str) -> None:
            self.session.put(*(self._with_source(moment, source) for moment in blank), why="Its source")

        blank = [moment for moment in self.moments.values() if not moment.source]
        self.ask_reason(f"What were the {len(blank)} with no source?", self.step.sources, give)

    def refresh(self) -> None:
        super().refresh()
        moments = list(self.moments.values())
        self.plot.show_limit()
        self.plot.set_marks(
            [
                Mark((m.start, m.end), m.highest, m.source[:20] or "?", "other" if m.artifact else "valid")
                for m in moments
                if m.placed
            ]
        )
        self._rest.setVisible(sum(not moment.source for moment in moments) > 1)
        words = "Type a loud sound" if typed.is_over(self.session) else "Note a loud sound now"
        self.say_next(words, "" if moments else "No level has passed 115 dB(A).")


PAGE = LoudMomentsPage
