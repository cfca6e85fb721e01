"""A general measurement: the live level and spectrum, markers by source, and the figures of any stretch."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QSizePolicy, QWidget

from app.session import entries, typed
from app.session.session import Session
from app.wizard.measuring import log_view
from app.wizard.pages.timed_reading import TimedReadingPage
from app.wizard.survey.compliance_choice import ComplianceChoice
from app.wizard.survey.figure_strip import FigureStrip
from app.wizard.survey.scope import Scope, scope_of
from app.wizard.survey.spectrum_view import SpectrumView
from compliance.acoustics.history import Span
from compliance.content.blocks import Block, Text
from compliance.errors import BadInput
from compliance.guide import excerpt
from compliance.procedures.fra.general import clock, sheets
from compliance.procedures.fra.general.fields import SOURCES
from compliance.procedures.fra.general.steps import Survey
from widgets.blocks_view import BlocksView
from widgets.controls import Button, column, panel, row, scrolled
from widgets.table import TableLine

_BACKGROUND = "Background"
# A source that is tapped again within this many seconds is a marker of one moment.
_A_MOMENT = 2.0


def _can_start_a_test(entry: Any) -> bool:
    return entry.kind == "event" and not (entry.running or entry.invalid)


class SurveyPage(TimedReadingPage):
    # The figures of any stretch can still be read, and a test begun from it.
    after_signing = True

    def __init__(self, session: Session, step: Survey) -> None:
        # Whether a stretch is being dragged on the plot that is no entry yet.
        self._choosing = False
        self.strip, self.spectrum, self.figures = FigureStrip(), SpectrumView(session), BlocksView()
        self.sources = {name: Button(name, partial(self._tap_source, name)) for name in SOURCES}
        self._tabled: object = None
        self._changing: list[QWidget] = []
        self._without_levels = panel(
            row(Button("Connect a meter or import a log", partial(session.step_wanted.emit, "meter")))
        )
        super().__init__(session, step)
        self._from_plot.setText("Choose on plot")
        self.top.addWidget(self.spectrum)
        self._layout.insertWidget(1, self.strip)
        for button in self.sources.values():
            button.setCheckable(True)
            button.setAccessibleDescription("Tap when this source begins, and again when it ends")
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._source_row = panel(row(*self.sources.values(), spacing=4))
        measure: Any = self._views["Measure"].layout()
        measure.insertWidget(0, self._source_row)
        measure.insertWidget(0, self._without_levels)
        self._tests = ComplianceChoice(session, self._start_test, partial(self.show_view, "Measure"))
        self.add_view("Tests", self._tests)
        for button in (
            self.offer("Start a test", self._offer_tests, _can_start_a_test),
            self.offer("Show whole", lambda _: self._show_whole(), lambda _: True),
        ):
            button.setProperty("reads_only", True)
        forms = (self._views[name] for name in ("Type", "Table", "Exclude"))
        edits = (button for button, _ in self._offered if not button.property("reads_only"))
        self._changing = [self._source_row, self._exclude, *forms, *edits]

    def offer_views(self) -> None:
        self.add_view("Figures", scrolled(column(self.figures, None)))
        super().offer_views()

    def lines(self) -> list[TableLine]:
        listed = [
            entry
            for entry in self.session.inspection.log
            if entry.kind in ("event", "background", "exclusion")
        ]
        listed.sort(key=lambda entry: entry.start, reverse=True)
        found = []
        for entry in listed:
            key, (*cells, remarks), ink = log_view.line(self.session, entry)
            marker = entry.kind == "event" and entry.end == entry.start and entry.level is None
            words = (
                entry.source_name,
                "background" * (entry.kind == "background"),
                "marker, Lmax" * marker,
                remarks,
            )
            found.append((key, (*cells, ", ".join(filter(None, words))), ink))
        return found

    @property
    def _afterward(self) -> bool:
        """Whether there are levels, and no more are coming."""
        return self.running is None and not self.session.live.recording and not self.plot.isHidden()

    def act(self) -> None:
        self._take_from_plot() if self._afterward else super().act()

    def _marking(self, source: str) -> Any:
        running = (entry for entry in self.entries if entry.running and entry.interval is None)
        return next((entry for entry in running if entry.source == source), None)

    def _tap_source(self, source: str) -> None:
        self.attempt(partial(self._mark, source))
        self.refresh()

    def _mark(self, source: str) -> None:
        now = self.session.now()
        if (entry := self._marking(source)) is not None:
            self._stop(entry, now if now - entry.span[0] >= _A_MOMENT else entry.span[0])
        elif typed.is_over(self.session) and not self.session.live.recording:
            raise BadInput("This measurement is over. Choose the stretch on the plot, or type its times.")
        else:
            self._start(math.floor(now), {**self.asked(), "source": source})

    def _take_from_plot(self) -> None:
        recorded = [history.span for history in self.session.histories() if len(history)]
        if not recorded:
            raise BadInput("No levels have come yet.")
        start, end = self.plot.in_view
        first, last = max(start, min(s[0] for s in recorded)), min(end, max(s[1] for s in recorded))
        first, last = (first, last) if first < last else (start, end)
        middle, half = self.plot.cursor_time or (first + last) / 2, (last - first) / 6
        self.table.select(None)
        self.plot.view(start, end)
        self.plot.select((max(middle - half, min(first, middle)), middle + half))
        self._choosing, self._excluding = True, False
        if self.session.signed:
            self.ask_reason("Drag the ends. The record is signed, so it is not kept.", (), self._keep)
        else:
            self.ask_reason(
                "Drag the ends. To keep it, name its source.", (*SOURCES, _BACKGROUND), self._keep
            )
        self.refresh()

    def _keep(self, source: str) -> None:
        span, self._choosing = self.plot.selection, False
        assert span is not None
        what = {"kind": "background"} if source == _BACKGROUND else {"kind": "event", "source": source}
        (entry,) = self.session.put({**what, **entries.window(self.session.inspection, span)})
        self.table.select(entry.id)
        self.refresh()

    def _begin_exclusion(self) -> None:
        self._choosing = False
        super()._begin_exclusion()

    def reject(self, entry: Any) -> None:
        self._choosing = False
        super().reject(entry)

    def selection(self) -> Span | None:
        if self._choosing:
            return self.plot.selection
        span = super().selection()
        return span if span and span[0] < span[1] and not self.session.signed else None

    def dragged(self, span: Span) -> None:
        if self._choosing:
            self.refresh()
        else:
            super().dragged(span)

    def _show_whole(self) -> None:
        self.table.select(None)
        self.plot.follow() if self.session.live.recording else self.plot.show_all()
        self.refresh()

    def _offer_tests(self, entry: Any) -> None:
        self._tests.offer(entry)
        self.show_view("Tests")

    def _start_test(self, id: str, procedure: str) -> None:
        def start() -> None:
            session = self.session
            follow_up = excerpt.follow_up(session.current(), session.entry(id), procedure)
            self.show_view("Measure")
            session.follow_up_wanted.emit(follow_up)

        self.attempt(start)

    def coaching(self) -> str:
        state = self.session.live.state
        if state.status == "failed":
            return f"⚠ {state.message}"
        return "" if self.session.live.recording or state.status == "off" else "Connecting to the meter…"

    def _blocks(self, scope: Scope) -> list[Block]:
        inspection, result = self.session.inspection, scope.result
        if result is not None and scope.whole:
            return sheets.tables(inspection, self.session.evaluation, result) or [Text(scope.words)]
        if (
            result is None
            or scope.span is None
            or not len(rows := result.whole.levels.rows.window(*scope.span))
        ):
            return [Text(scope.words)]
        day_night = [("This stretch", clock.day_night(inspection, rows, rows.span))]
        return [
            *sheets.day_night_blocks(day_night, result.whole.figures.unit),
            *sheets.hour_blocks(inspection, [*clock.hours(inspection, result.whole.levels, scope.span)]),
        ]

    def refresh(self) -> None:
        self._choosing = self._choosing and not self.reason.isHidden()
        super().refresh()
        session, view = self.session, self.view
        if view in ("Figures", "Tests", "Type"):
            self.plot.hide()
        plotted = not self.plot.isHidden()
        self._layout.setStretch(0, 5 * plotted)
        # A stretch is easier to drag on a tall plot.
        self._stack.setVisible(not (self._choosing and view == "Measure"))
        self.reason.other.setPlaceholderText("Another source" if self._choosing else "Another reason")
        asking = not self.reason.isHidden()
        self.strip.setVisible(view in ("Measure", "Figures"))
        self.spectrum.setVisible(plotted)
        self._without_levels.setVisible(not plotted and session.live.state.status != "connecting")
        self._source_row.setVisible(not asking and (session.live.recording or not plotted))
        for name, button in self.sources.items():
            marking = self._marking(name) is not None
            button.setChecked(marking)
            button.setText(f"● {name}" if marking else name)
        if self.running is None:
            self.big.setText("Choose on plot" if self._afterward else "Start a stretch")
        self._from_plot.setVisible(plotted and not self._afterward)
        self.big.setEnabled(self._afterward or not session.signed)
        for part in self._changing:
            part.setEnabled(not session.signed)
        scope = scope_of(session, self.selected, self.plot.selection if self._choosing else None)
        self.strip.show_scope(scope)
        if plotted:
            following = scope.whole or scope.result is None or bool(self.selected and self.selected.running)
            self.spectrum.show_scope(scope, live=following and session.live.link.recording)
            banded = any(history.source.bands for history in session.histories())
            self.spectrum.setFixedWidth(236 if banded else 120)
        # By its text, as NaN in a chart never equals itself.
        if view == "Figures" and self._tabled != (tabled := repr(blocks := self._blocks(scope))):
            self._tabled = tabled
            self.figures.show_blocks(blocks)


PAGE = SurveyPage
