"""What the pages that take readings share: questions asked with each, the plot's marks, exclusions."""

from __future__ import annotations

from functools import partial
from typing import Any

from app.session import entries as measuring
from app.session import instruments
from app.session.session import Session
from app.wizard.clips.listening import Listening
from app.wizard.details import InspectionForm, StepDetails
from app.wizard.measuring import log_view
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.measuring.log_page import LogPage
from app.wizard.measuring.log_sheet import LogSheet
from app.wizard.measuring.sheet_rows import SheetRows
from app.wizard.measuring.stopwatch import Stopwatch
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.guide import procedure
from compliance.guide.steps import EntryAction, EventWatch, Measuring
from compliance.record import editing
from widgets.controls import Button, column, scrolled
from widgets.diagram_view import DiagramView
from widgets.form import Form
from widgets.table import TableLine
from widgets.trace import Mark

# How near a tap must come to a mark to pick it, as a share of the plot's width.
_REACH = 0.025


class MeasuringPage(LogPage):
    step: Measuring

    def __init__(self, session: Session, step: Measuring, seconds: float = 120) -> None:
        setting = procedure.setting_of(session.procedure, step)
        names, preset = (*step.asks, *step.typed), partial(_preset, session, step)
        form = EntryForm(
            session, step.kind, names, preset, step.query, figure=setting.name, insist=step.insist
        )
        super().__init__(session, step, form, seconds)
        metric = {"level": f"Level, {setting.name}"} if "level" in names else {}
        rows = SheetRows(session, step.kind, names, {**metric, **step.columns})
        self.add_sheet(
            sheet := LogSheet(
                session, rows, form, lambda: self.entries, step.rows, second=measuring.is_second(step)
            )
        )
        self._watched = None
        if isinstance(step, EventWatch) and step.loudest_period:
            self._watched = InspectionForm(session, ("subject.watch_start", "subject.watch_end"))
            sheet.below.addWidget(self._watched)
        self.reasons, self.setting = step.reasons, setting
        self.asks = Form(
            session.procedure.entry, step.asks, session.context, columns=2 + (len(step.asks) == 3), ahead=True
        )
        self.asks.edited.connect(self._placed)
        self._preset: object = None
        self._drawn: object = None
        if step.asks:
            self.between.addWidget(self.asks)
        self._stopwatch = Stopwatch(session) if step.stopwatch else None
        if self._stopwatch:
            self._stopwatch.timed.connect(self._timed)
            self.between.addWidget(self._stopwatch)
        self._diagram = DiagramView() if step.positions else None
        if self._diagram:
            self.top.addWidget(self._diagram, 2)
        self.details = StepDetails(session, step)
        self._excluding = False
        if step.exclusions:
            # Its own level matters only where it is taken out of one typed figure.
            self._exclusion_form = EntryForm(
                session, "exclusion", ("start", "end", "level", "samples", "interval"), query=_unexplained
            )
            self._exclusion_form.done.connect(lambda _: self.show_view("Measure"))
        self._exclude = Button("Exclude on plot", self._begin_exclusion)
        self.beside.addWidget(self._exclude)
        self.listening = Listening(session, self, self.plot)
        self.listening.offer(self.table, self.event_of)
        self.offer("Play", self.listening.play, self.listening.has_sound).setProperty("reads_only", True)
        self.offer("Choose log", self._choose_history, lambda entry: bool(self._rivals(entry)))
        for action in step.entry_actions:
            self.offer(action.label, partial(self._apply, action), self._has_levels)
        self.plot.tapped.connect(self._tapped)
        self.plot.selection_moved.connect(lambda *span: self.attempt(partial(self.dragged, span)))

    def offer_views(self) -> None:
        if self.step.exclusions:
            self.add_view("Exclude", self._exclusion_form)
        if not self.details.empty:
            self.add_view("Details", scrolled(column(self.details, None)))
        super().offer_views()

    def edit(self, entry: Any) -> None:
        if entry.kind == "exclusion":
            self._exclusion_form.open(entry)
            self.show_view("Exclude")
        else:
            super().edit(entry)

    def event_of(self, key: str) -> Any:
        """What a line of the table stands for."""
        return self.session.entry(key)

    def _has_levels(self, entry: Any) -> bool:
        """Whether there is anything on the plot for an action to work on."""
        return entry.kind == self.step.kind and any(map(len, self.session.histories()))

    def _rivals(self, entry: Any) -> dict[str, float]:
        """By label, what each history gives for a reading on which they differ."""
        reading = self.session.evaluation.readings.get(entry.id)
        return dict(reading.rivals) if reading else {}

    def _choose_history(self, entry: Any) -> None:
        rivals = self._rivals(entry)
        ids = {
            f"{history.id}: {history.source.label}": history.id
            for history in self.session.current().of(entry.instrument).histories
            if (history.source.label or history.id) in rivals
        }

        def give(answer: str) -> None:
            if answer not in ids:
                raise BadInput("Choose one of the logs that are offered.")
            self.session.amend_entry(entry, {"history": ids[answer]}, "The logs differ")

        figures = ", ".join(f"{label} gives {level:.1f} dB" for label, level in rivals.items())
        self.ask_reason(f"Which log is {entry.name.lower()} from? {figures}.", list(ids), give)

    @property
    def entries(self) -> list[Any]:
        return measuring.own_entries(self.session.inspection, self.step)

    def asked(self) -> dict[str, Any]:
        """What goes on the next entry besides its time. An answer that cannot be used is refused here."""
        try:
            values = {**_preset(self.session, self.step), **self.asks.values()}
            values = {name: value for name, value in values.items() if value is not None}
            editing.build(
                self.session.procedure.entry,
                {"kind": self.step.kind, "start": self.session.moment(), **values},
            )
        except BadInput as error:
            self.asks.refuse(error)
            raise
        return values

    def _placed(self, name: str, value: object) -> None:
        """One of several instruments stays where it is put."""
        if name in instruments.PLACE and self.session.inspection.instruments:
            self.attempt(partial(self.session.move, name, value))

    def _timed(self, speed: str) -> None:
        assert self.step.stopwatch is not None
        self.asks.fields[self.step.stopwatch].editor.show_value(speed or None)

    def _apply(self, action: EntryAction, entry: Any) -> None:
        entries = measuring.acted_on(self.session.current(), action, entry, self.plot.cursor_time)
        self.session.put(*entries, why=action.label)

    def marks(self) -> dict[str, Mark]:
        """By the key of its line in the table."""
        own = {entry.id for entry in self.entries}
        return {
            entry.id: log_view.mark(self.session, entry, own=entry.id in own)
            for entry in self.session.inspection.log
            if entry.kind in ("event", "background") or entry.id in own
        }

    def lines(self) -> list[TableLine]:
        listed = self.entries + (self.session.inspection.entries("exclusion") if self.step.exclusions else [])
        listed.sort(key=lambda entry: entry.start, reverse=True)
        return [log_view.line(self.session, entry, self.step.asks) for entry in listed]

    def _tapped(self, time: float) -> None:
        start, end = self.plot.in_view
        listed = {line[0] for line in self.table.lines}
        away = {
            key: max(m.span[0] - time, time - m.span[1]) for key, m in self.marks().items() if key in listed
        }
        near = min(away, key=lambda key: away[key], default=None)
        hit = near if near and away[near] < _REACH * (end - start) else None
        if hit and hit != self.table.selected:
            self._bring_near(self.marks()[hit].span)
        self.table.select(hit)
        self.refresh()

    def _bring_near(self, span: Span) -> None:
        """Close enough to drag its ends, or to split it, with a finger."""
        margin = max(15.0, (span[1] - span[0]) / 2)
        self.plot.view(span[0] - margin, span[1] + margin)

    def picked(self) -> None:
        self.plot.set_cursor(None)
        mark = self.marks().get(self.table.selected or "")
        if span := mark.span if mark else self.selected and self.selected.span:
            self._bring_near(span)
        self.refresh()

    def selection(self) -> Span | None:
        """The stretch that can be dragged on the plot."""
        entry = self.selected
        return entry.span if entry and entry.end and entry.level is None and not entry.samples else None

    def dragged(self, span: Span) -> None:
        if not self._excluding and (entry := self.selected) is not None:
            self.session.amend_entry(
                entry, measuring.window(self.session.inspection, span), "Set on the plot"
            )

    def _begin_exclusion(self) -> None:
        start, end = self.plot.in_view
        middle, half = self.plot.cursor_time or (start + end) / 2, (end - start) / 16
        self.table.select(None)
        self.plot.view(start, end)
        self.plot.select((middle - half, middle + half))
        self._excluding = True
        self.ask_reason(
            "Drag the stretch on the plot. Why is it excluded?", self.step.exclusions, self._excluded
        )

    def _excluded(self, why: str) -> None:
        span, self._excluding = self.plot.selection, False
        assert span is not None
        self.session.put(
            {"kind": "exclusion", **measuring.window(self.session.inspection, span), "comment": why}, why=why
        )

    def coaching(self) -> str:
        """What the procedure wants next, or why the source will not do."""
        inspection = self.session.inspection
        refusals = [self.setting.refusal(history) for history in inspection.histories if len(history)]
        if refusals and all(refusals):
            return f"⚠ These levels cannot be used: {refusals[-1]}."
        for id, link in self.session.live.links.items():
            if link.recording and not inspection.of(id).entries("calibration"):
                which = f" {inspection.instrument_name(id)}" if inspection.instruments else ""
                return f"⚠ Calibrate{which} first: a reading before the first calibration does not count."
        return self.session.advice(self.step.prompt) or ""

    def refresh(self) -> None:
        super().refresh()
        self.plot.show_limit()
        self.plot.set_marks(list(self.marks().values()))
        self._excluding = self._excluding and not self.reason.isHidden()
        if not self._excluding:
            self.plot.select(self.selection())
        self._exclude.setVisible(bool(self.step.exclusions) and not self.plot.isHidden())
        # Answers hold for one reading; the next starts from the procedure's preset.
        if self._preset != (preset := (len(self.entries), _preset(self.session, self.step))):
            self._preset = preset
            self.asks.show_record(preset[1], afresh=True)
            self.form.preset_changed()
            if self._stopwatch:
                self._stopwatch.used()
        if self._diagram:
            self._diagram.setVisible(self.view != "Table")
            self._layout.setStretch(0, {"Measure": 6, "Table": 0}.get(self.view, 3))
            diagram = self.session.advice(self.step.positions)
            if diagram is not None and diagram != self._drawn:
                self._drawn = diagram
                self._diagram.show_diagram(diagram)
        if self._watched and self.view == "Table":
            self._watched.refresh()
        if self.view == "Details":
            self.details.refresh()


def _unexplained(exclusion: Any) -> None:
    if not exclusion.comment:
        raise BadInput("Say under Comment why it is excluded.")


def _preset(session: Session, step: Measuring) -> dict[str, Any]:
    values = dict(session.advice(step.preset) or {})
    if session.simulation is not None:
        taken = len(measuring.own_entries(session.inspection, step))
        values |= session.simulation.script.answers(step, taken)
    return (
        instruments.at_its_place(session.inspection, session.instrument, values)
        if step.kind == "event"
        else values
    )
