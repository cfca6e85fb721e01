"""Finding a campaign's trains and going through them, one key each, with the plot beside the list."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget

from app.session import entries
from app.session.session import Session
from app.system.jobs import JobBar
from app.wizard.clips.listening import Listening
from app.wizard.details import InspectionForm
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.page import Page
from compliance.acoustics import spans
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.procedures.monitoring.common.sheets import spectrum_chart
from compliance.procedures.monitoring.common.steps import TrainReview
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.rail.fields import TYPES, PassBy
from compliance.procedures.monitoring.rail.tracks import Tracks
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from widgets.blocks_view import BlocksView
from widgets.controls import Button, Choice, Label, column, panel, row, scrolled
from widgets.level_plot import LevelPlot, Mark
from widgets.table import Table, TableLine

_TYPED = (
    *("start", "end", "level", "train_type", "speed", "length", "axles"),
    *("duration", "maximum", "residual", "trains", "track", "direction", "distance", "invalid"),
)
_LOOKS = {
    "valid": ("●", "Valid", "ink"),
    "invalid": ("✗", "Invalid", "bad"),
    "left out": ("–", "Left out", "faint"),
    "stray": ("◆", "No train", "faint"),
    "no level": ("?", "No level", "warn"),
}
# What a decision enters. Its reason can be reworded under Edit.
_VALID: Values = {"invalid": None, "stray": False}
_INVALID: Values = {"invalid": "Another noise at the same time", "stray": False}
_STRAY: Values = {"invalid": "Not a train", "stray": True}


class TrainReviewPage(Page):
    step: TrainReview

    def __init__(self, session: Session, step: TrainReview) -> None:
        super().__init__(session, step)
        self.trains: dict[str, Train] = {}
        self._shown: object = None
        self.table, self.plot = Table("Trains", ("t1", "SEL", "State")), LevelPlot()
        self.table.setFixedWidth(330)
        self.summary, self.facts, self.jobs = Label(role="strong"), Label(), JobBar()
        self._review = panel(column(row(self.table, (self.plot, 1)), self.facts, spacing=4))
        self._lay_out_keys()
        self.form, self._spectrum = EntryForm(session, "event", _TYPED), BlocksView()
        self.answers = InspectionForm(session, step.fields)
        accept = Button("Accept all that are not reviewed", lambda: self.attempt(self._accept_rest))
        more = scrolled(column(self.answers, row(accept, None), self._spectrum, None))
        self._views, self._stack = {"List": self._review, "Type": self.form, "More": more}, QStackedWidget()
        for view in self._views.values():
            self._stack.addWidget(view)
        self.modes = self._choice = Choice("View", {name: name for name in self._views})
        self._choice.select("List")
        self._choice.chosen.connect(self._show_view)
        edit = self._keyed("E", "Edit", self._edit)
        self._top = panel(row((self.summary, 1), edit, Button("Find trains", self._find, "primary")))
        self.setLayout(column(self._top, self.jobs, (self._stack, 1), spacing=4))
        self.table.picked.connect(self._pick)
        self.listening = Listening(session, self, self.plot)
        self.listening.offer(self.table, session.entry)
        self.plot.tapped.connect(self._tapped)
        self.plot.selection_moved.connect(lambda *span: self.attempt(partial(self._dragged, span)))
        self.form.done.connect(lambda _: self._show_view("List"))

    def _lay_out_keys(self) -> None:
        """Each action has a key and a button."""
        decisions: list[tuple[str, str, Callable[[], object]]] = [
            ("Space", "Agree", partial(self._decide, {})),
            ("V", "Valid", partial(self._decide, _VALID)),
            ("X", "Invalid", partial(self._decide, _INVALID)),
            ("N", "No train", partial(self._decide, _STRAY)),
            ("D", "Doubtful", self._next_doubtful),
        ]
        kinds = [(TYPES[k][0], TYPES[k], partial(self._enter, {"train_type": k})) for k in list(TYPES)[:3]]
        shapes = [("J", "Join", self._join), ("C", "Cut", self._cut), ("A", "Add", self._add)]
        layout: Any = self._review.layout()
        ways = [
            ("T", "Track", partial(self._turn, "track")),
            ("R", "Direction", partial(self._turn, "direction")),
        ]
        lines: list[list[tuple[str, str, Callable[[], object]]]] = [decisions, [*kinds, *ways], [*shapes]]
        for line in lines:
            layout.addLayout(row(*(self._keyed(*each) for each in line), spacing=4))
        layout.setStretch(0, 1)

    def _keyed(self, key: str, words: str, action: Callable[[], object]) -> Button:
        shortcut = QShortcut(QKeySequence(key), self._review, partial(self._press, action))
        shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        shortcut.setAutoRepeat(False)
        return Button(f"{words} ({key})", partial(self._press, action))

    def _press(self, action: Callable[[], object]) -> None:
        self.table.setFocus()
        self.attempt(action)

    def _show_view(self, name: str) -> None:
        self._choice.select(name)
        self._stack.setCurrentWidget(self._views[name])
        self._top.setVisible(name != "Type")
        self.message.say()
        if name == "List":
            self.table.setFocus()
        self.refresh()

    @property
    def _entry(self) -> PassBy:
        """As it is now; the list can be an evaluation behind."""
        entry: PassBy | None = self.session.entry(self.table.selected)
        if entry is None:
            raise BadInput("Pick a train in the list first.")
        return entry

    def _later(self) -> list[str]:
        keys = list(self.trains)
        return keys[keys.index(self.table.selected) + 1 :] if self.table.selected in self.trains else keys

    def _find(self) -> None:
        self.answers.finish()
        asked = self.session.current()

        def enter(values: Values) -> None:
            if self.session.inspection.log != asked.log:
                raise BadInput("The log changed during the search. Find the trains again.")
            self.session.change(values, "Search for trains", automatic=True)
            self._show_view("List")

        self.jobs.run("Finding trains", partial(find_trains, asked), enter)

    def _enter(self, values: Values) -> None:
        self.session.amend_entry(self._entry, values, str(values.get("invalid") or "Review of the trains"))

    def _turn(self, name: str) -> None:
        """On to the next track, or the next direction."""
        entry, tracks = self._entry, Tracks(self.session.inspection.subject)
        ways, train = [train.way for train in self.trains.values()], self.trains.get(entry.id)
        choices = tracks.names(ways) if name == "track" else tracks.directions(ways)
        now = getattr(
            tracks.way_of(entry, train.listed[0] if train and len(train.listed) == 1 else None), name
        )
        self._enter({name: choices[(choices.index(now) + 1) % len(choices) if now in choices else 0]})

    def _decide(self, values: Values) -> None:
        later = self._later()
        self._enter({**values, "reviewed": True})
        if later:
            self._pick(later[0])

    def _doubtful(self, train: Train) -> bool:
        unlisted = bool(self.session.inspection.subject.train_list) and not train.listed
        odd = train.state not in ("valid", "left out") or train.count > 1 or unlisted
        return odd and not train.entry.reviewed

    def _next_doubtful(self) -> None:
        keys = (key for key in (*self._later(), *self.trains) if self._doubtful(self.trains[key]))
        if (key := next(keys, None)) is None:
            self.message.say("No doubtful sound is left.", "good")
        else:
            self._pick(key)

    def _accept_rest(self) -> None:
        events = self.session.inspection.entries("event")
        self.session.put(*(editing.changed(e, {"reviewed": True}) for e in events if not e.reviewed))

    def _edit(self) -> None:
        self.form.open(self._entry)
        self._show_view("Type")
        self.form.form.focus("speed")

    def _recorded(self) -> PassBy:
        entry = self._entry
        if entry.level is not None or entry.samples:
            raise BadInput("This train was typed, so it is changed under Edit.")
        return entry

    def _join(self) -> None:
        entry, later = self._recorded(), self._later()
        other = self.session.entry(later[0]) if later else None
        if other is None or other.level is not None or other.span[0] > entry.span[1] + 60:
            raise BadInput("No recorded sound follows this one within a minute.")
        whole = editing.changed(entry, {"end": self.session.moment(max(entry.span[1], other.span[1]))})
        whole = editing.changed(whole, {"reviewed": True})
        log = [whole if e is entry else e for e in self.session.inspection.log if e is not other]
        self.session.change({"log": log}, f"{other.id} joined to {entry.id}")

    def _cut(self) -> None:
        entry, at = self._recorded(), self.plot.cursor_time
        if at is None or not entry.span[0] + 0.5 < at < entry.span[1] - 0.5:
            raise BadInput("Tap the plot where one train ends and the next begins, then press Cut.")
        first = editing.changed(entry, {"end": self.session.moment(at), "trains": None, "reviewed": True})
        second = {"kind": "event", "start": first.end, "end": entry.end, "reviewed": True}
        self.session.put(first, second, why="Cut into two trains")

    def _add(self) -> None:
        at = self.plot.cursor_time
        if at is None or any(train.start <= at <= train.end for train in self.trains.values()):
            raise BadInput("Tap the missed train on the plot, then press Add; or type it under Type.")
        start = max([at - 5, *(train.end for train in self.trains.values() if train.end < at)])
        end = min([at + 5, *(train.start for train in self.trains.values() if train.start > at)])
        times = entries.window(self.session.inspection, (start, end))
        self.session.put({"kind": "event", "reviewed": True, **times})

    def _dragged(self, span: tuple[float, float]) -> None:
        times = entries.window(self.session.inspection, span)
        self.session.amend_entry(self._recorded(), {**times, "reviewed": True}, "Set on the plot")

    def _tapped(self, time: float) -> None:
        for key, train in self.trains.items():
            if train.start <= time <= train.end and key != self.table.selected:
                self.table.select(key)
                self._describe()

    def _pick(self, key: str) -> None:
        train = self.trains[key]
        self.table.select(key)
        self.table.scrollTo(self.table.currentIndex())
        margin = max(20.0, (train.end - train.start) / 2)
        self.plot.set_cursor(None)
        self.plot.view(train.start - margin, train.end + margin)
        self._describe()

    def _describe(self) -> None:
        train = self.trains.get(self.table.selected or "")
        recorded = train is not None and train.entry.level is None and not train.entry.samples
        self.plot.select((train.start, train.end) if train and recorded else None)
        if train is None:
            self.facts.setText("\n")
            return
        sizes = ((train.speed, "km/h"), (train.length, "m"), (train.axles, "axles"))
        known = [f"No. {train.entry.id}", TYPES[train.kind], *(f"{n:.0f} {unit}" for n, unit in sizes if n)]
        way = train.way
        known += [
            way.track and f"Track {way.track}",
            way.direction,
            f"at {way.distance:g} m" if way.distance else "",
        ]
        levels = {"LAFmax": train.maximum, "Residual": train.residual, "Tp": train.tp, "TEL": train.tel}
        levels |= {"TEL 80": train.tel_at(80), "TEL 120": train.tel_at(120)}
        figures = " · ".join(f"{name} {figure(value)}" for name, value in levels.items())
        self.facts.setText(" · ".join(filter(None, (*known, train.remark))) + f"\n{figures}")
        if self._choice.value == "More":
            spectra = {"Pass-by": train.passage.spectrum} if train.passage else {}
            self._spectrum.show_blocks(spectrum_chart(spectra, f"The spectrum of no. {train.entry.id}."))

    def _line(self, train: Train) -> TableLine:
        sign, words, ink = _LOOKS[train.state]
        state = f"{'?' if self._doubtful(train) else sign} {words}{' ✓' * bool(train.entry.reviewed)}"
        when = f"{self.session.moment(train.start):%d.%m. %H:%M:%S}"
        return train.entry.id, (when, figure(train.sel), state), ink

    def _show(self, result: Any) -> None:
        self.trains = {train.entry.id: train for train in result.trains}
        self.table.show_lines([self._line(train) for train in result.trains])
        self.plot.set_marks(
            [
                Mark(
                    (train.start, train.end),
                    train.maximum,
                    train.entry.id,
                    "valid"
                    if train.state == "valid"
                    else "unusable"
                    if train.state == "invalid"
                    else "other",
                    train.passage.peak_time if train.passage else None,
                )
                for train in result.trains
            ]
        )
        losses = [loss for loss in result.monitored.losses if loss.code != "gap"] if result.monitored else []
        self.plot.set_shades([(span, loss.reason) for loss in losses for span in spans.pairs(loss.spans)])
        counts = (
            (sum(train.count for train in result.passed), "trains"),
            (sum(train.state == "invalid" for train in result.trains), "invalid"),
            (sum(map(self._doubtful, result.trains)), "doubtful"),
            (sum(bool(train.entry.reviewed) for train in result.trains), "reviewed"),
        )
        self.summary.setText(", ".join(f"{count} {what}" for count, what in counts))
        if self.table.selected is None and self.trains:
            unseen = (key for key, train in self.trains.items() if not train.entry.reviewed)
            self._pick(next(unseen, next(iter(self.trains))))

    def refresh(self) -> None:
        inspection, result = self.session.inspection, self.session.evaluation.details
        self.answers.refresh()
        self.plot.set_zone(inspection.zone)
        self.plot.show_histories(self.session.own.histories)
        threshold = inspection.subject.threshold
        self.plot.set_limit(threshold, f"Threshold {threshold:g}" if threshold is not None else "")
        if result is not None and result is not self._shown:
            self._shown = result
            self._show(result)
        self._describe()

    def entered(self) -> None:
        self.table.setFocus()


PAGE = TrainReviewPage
