"""A page with the plot above, and below it one big button and the log, or the form for typing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from app.session import typed
from app.session.session import Session
from app.wizard.measuring import log_view
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.measuring.log_sheet import LogSheet
from app.wizard.measuring.session_plot import SessionPlot
from app.wizard.page import Page
from compliance.guide.steps import Step
from widgets.controls import TOUCH, Button, Choice, Label, column, reveal, row, scrolled
from widgets.reason_bar import ReasonBar
from widgets.table import Table, TableLine


class _Views(QStackedWidget):
    def hasHeightForWidth(self) -> bool:
        # Or a wrapped prompt would claim the log's full height, and squeeze the plot.
        return False


class LogPage(Page):
    """Subclasses give the entries, the big button's words and what it does."""

    reasons: Sequence[str] = ()

    def __init__(self, session: Session, step: Step, form: EntryForm, seconds: float) -> None:
        super().__init__(session, step)
        self.plot, self.form = SessionPlot(session, seconds), form
        self.prompt, self.reason = Label(role="strong"), ReasonBar()
        self.big = Button("", self.press, "big")
        self.table = Table("Log", log_view.HEAD)
        self.table.picked.connect(lambda _: self.picked())
        self._offered: list[tuple[Button, Callable[[Any], bool]]] = []
        self._offered_for: str | None = None
        self._offers = QGridLayout()
        self._offers.setSpacing(4)
        # Subclasses add to these: beside the plot, beside the big button, and between it and the log.
        self.top, self.beside, self.between = row((self.plot, 3)), row((self.big, 1)), column(spacing=4)
        log = row((self.table, 1), column(self._offers, None), spacing=4)
        measure = column(self.beside, (scrolled(column(self.between, (log, 1))), 1), spacing=4)
        self._views, self._stack = dict[str, QWidget](), _Views()
        self.add_view("Measure", QWidget()).setLayout(measure)
        self.sheet: LogSheet | None = None
        self._in_hand = session.instrument
        self._opened_on, self._came_from = "", "Measure"
        self.add_view("Type", form)
        self._so_far = Table("Log so far", log_view.HEAD)
        self._so_far.picked.connect(lambda id: self._open(id) if not form.unsent else None)
        form.below.addWidget(self._so_far)
        form.done.connect(self._corrected)
        session.putting_down.connect(self._finish_typing)
        self._layout = column((self.top, 4), self.reason, self.prompt, (self._stack, 5), spacing=4)
        self.setLayout(self._layout)
        self.offer("Edit", self.edit, lambda entry: not entry.running)
        self._reject_entry = self.offer(
            "Reject", self.reject, lambda entry: not entry.invalid and not entry.running, "danger"
        )
        self.offer("Restore", self._restore, lambda entry: bool(entry.invalid))
        self._space = QShortcut(QKeySequence(Qt.Key.Key_Space), self._views["Measure"])
        self._space.setAutoRepeat(False)
        self._space.activated.connect(self.big.click)

    def add_view(self, name: str, view: QWidget) -> QWidget:
        self._views[name] = view
        self._stack.addWidget(view)
        return view

    def add_sheet(self, sheet: LogSheet) -> None:
        self.sheet = sheet
        sheet.opened.connect(self._open)
        self.add_view("Table", sheet)

    def _open(self, id: str) -> None:
        if (entry := self.session.entry(id)) is None:
            self.show_view("Type")
        elif not entry.running:
            self.edit(entry)

    @property
    def _usual_view(self) -> str:
        """With no levels to measure on, and notes to type, it is the table."""
        way = typed.way(self.session)
        notes = way == "typed" or (typed.is_over(self.session) and not self.session.inspection.histories)
        running = any(entry.running for entry in self.session.inspection.log)
        return "Table" if self.sheet and notes and not running else "Measure"

    def offer_views(self) -> None:
        """Call it once every view is added."""
        self.modes = self._choice = Choice("View", {name: name for name in self._views})
        self._choice.select("Measure")
        self._choice.chosen.connect(self.show_view)

    @property
    def view(self) -> str:
        return str(self._choice.value)

    def show_view(self, name: str) -> None:
        if self.sheet:
            self.sheet.finish()
        self._choice.select(name)
        self._stack.setCurrentWidget(self._views[name])
        self.message.say()
        self.refresh()

    def offer(
        self, words: str, action: Callable[[Any], object], applies: Callable[[Any], bool], role: str = ""
    ) -> Button:
        """A button for the selected entry, shown while it applies."""

        def pressed() -> None:
            if (entry := self.selected) is None:
                # The selection has gone since the button was shown.
                self.refresh()
            else:
                self.attempt(partial(action, entry))

        button = Button(words, pressed, role)
        button.setParent(self.table.parentWidget())
        button.hide()
        self._offered.append((button, applies))
        return button

    @property
    def selected(self) -> Any:
        return self.session.entry(self.table.selected)

    def lines(self) -> list[TableLine]:
        raise NotImplementedError

    def act(self) -> None:
        """What the big button, and the space bar, do."""
        raise NotImplementedError

    @property
    def _only_typing(self) -> bool:
        return bool(self.sheet) and self.plot.isHidden() and typed.is_over(self.session)

    def press(self) -> None:
        if self._only_typing:
            self.show_view("Table")
            self.message.say("This test is over, so the present is no time of it. Type the time.", "warn")
            return
        self.attempt(self.act)
        self.refresh()

    def picked(self) -> None:
        self.refresh()

    def edit(self, entry: Any) -> None:
        self._came_from = "Table" if self.view == "Table" else "Measure"
        self.form.open(entry)
        self.show_view("Type")
        self.form.form.focus("level" if "level" in self.form.form.fields else None)

    def _corrected(self) -> None:
        self.show_view(self._came_from)
        self._focus()

    def _focus(self) -> None:
        if self.sheet and self.view == "Table":
            self.sheet.focus()
        else:
            self.big.setFocus()

    def ask_reason(self, question: str, offers: Sequence[str], given: Callable[[str], object]) -> None:
        self.reason.ask(question, offers, lambda why: self.attempt(partial(given, why)), self.refresh)

    def reject(self, entry: Any) -> None:
        def give(why: str) -> None:
            self.session.amend_entry(self.session.entry(entry.id), {"invalid": why}, why)

        self.ask_reason(f"Why is {entry.name.lower()} not valid?", self.reasons, give)

    def _restore(self, entry: Any) -> None:
        self.session.amend_entry(entry, {"invalid": None})

    def refresh(self) -> None:
        self.plot.refresh()
        # Questions above the log take their room from the plot.
        asking = not self.between.isEmpty()
        measuring = self.view == "Measure" and not asking
        self._layout.setStretch(0, 0 if self.plot.isHidden() else 6 if measuring else 3)
        self.table.show_lines(lines := self.lines())
        if asking:
            self.table.show_whole()
            self._keep_offers_by_selection()
        self._so_far.setVisible(bool(lines) and self.view == "Type")
        if self.view == "Type":
            self._so_far.show_lines(lines)
            self._so_far.setFixedHeight(min(len(lines), 8) * TOUCH + 34)
        if self.sheet and self.view == "Table":
            self.plot.hide()
            self._layout.setStretch(0, 0)
            self.sheet.refresh()
            if self._in_hand != self.session.instrument and self.isVisible():
                # The keys would go on to the meter's button.
                self._in_hand = self.session.instrument
                self.sheet.focus()
        self._in_hand = self.session.instrument
        if (entry := self.selected) is not None:
            self._reject_entry.setText(
                f"Reject\n{entry.kind} {entry.id if len(entry.id) <= 10 else entry.id[:9] + '…'}"
            )
        shown = [button for button, applies in self._offered if entry is not None and applies(entry)]
        moved, self._offered_for = self._offered_for != self.table.selected, self.table.selected
        if moved or shown != [button for button, _ in self._offered if not button.isHidden()]:
            for button, _ in self._offered:
                self._offers.removeWidget(button)
                button.setVisible(button in shown)
            for place, button in enumerate(shown):
                self._offers.addWidget(button, *divmod(place, 2 if len(shown) > 2 else 1))
            if shown:
                # They may lie below a step's questions. By then the layout has made room for them.
                QTimer.singleShot(0, shown[-1], partial(reveal, shown[-1]))

    def _keep_offers_by_selection(self) -> None:
        keys = [line[0] for line in self.table.lines]
        place = keys.index(self.table.selected) if self.table.selected in keys else 0
        self._offers.setContentsMargins(0, max(0, place - 2) * TOUCH, 0, 0)

    def say_next(self, words: str, prompt: str = "", *, enabled: bool = True) -> None:
        self.big.setText("Type it in the table" if self._only_typing else words)
        self.big.setEnabled(enabled)
        self.prompt.setText(prompt)
        self.prompt.setVisible(bool(prompt) and not (self.plot.isHidden() and typed.is_over(self.session)))

    def leaving(self) -> None:
        self._finish_typing()

    def _finish_typing(self) -> None:
        self.form.finish()
        if self.sheet:
            self.sheet.finish()

    @property
    def unsent(self) -> bool:
        return self.form.unsent or bool(self.sheet and self.sheet.unsent)

    @property
    def reason_unsent(self) -> bool:
        return self.reason.unsent

    def entered(self) -> None:
        if self._opened_on != (usual := self._usual_view) and not self.form.unsent:
            self._opened_on = usual
            self.show_view(usual)
        self._focus()
