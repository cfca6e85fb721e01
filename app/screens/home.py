"""Home: resume what was open, start a procedure, or go to the records."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QGridLayout

from app.panels.rule_choice import RuleChoice
from app.panels.summaries import summary_words
from app.screens.screen import Screen, ScreenHost
from app.session.preferences import Preferences
from app.store.records.lab_checks import nearly_due
from compliance.catalog import catalog, families
from widgets.controls import Button, Label, Message, Tile, clear, column, panel, row, scrolled, set_role
from widgets.picture_tile import PictureTile

_RECENT, _ACROSS = 4, 4
_TOOLS = {
    "register": "All inspections",
    "blanks": "Blank sheets",
    "calculator": "Calculator",
    "settings": "Settings",
}


class Home(Screen):
    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        self._demo = Button("Try the demo", self._offer_demos)
        self._demo.setCheckable(True)
        self._note = Message()
        tools = [Button(words, partial(shell.show_screen, name)) for name, words in _TOOLS.items()]
        self._recent = column(spacing=4)
        side = column(
            Label("Trackside", "title"),
            (scrolled(column(self._recent, None)), 1),
            *tools,
            self._demo,
            spacing=4,
            margin=12,
        )
        aside = panel(side, "side")
        aside.setFixedWidth(320)
        self._offered = column(spacing=6)
        self._others = Button("", self._list_procedures)
        self._others.setCheckable(True)
        self._rules = RuleChoice(())
        self._keep = Button("Show these", self._keep_rules, "primary")
        self._keep.setEnabled(False)
        self._rules.changed.connect(lambda: self._keep.setEnabled(bool(self._rules.chosen)))
        asking = column(
            Label("Which rules do you work under?", "heading"),
            row((self._rules, 1), self._keep),
            Label("Home then shows their tests. You can change this in Settings.", "hint"),
            margin=10,
        )
        self._asking = panel(asking, "card")
        tests = column(
            self._asking, self._note, self._offered, row(self._others, None), None, margin=12, spacing=6
        )
        self.setLayout(row(aside, (scrolled(tests), 1), spacing=0))
        self._listed: list[str] = []
        self.refresh()

    def refresh(self) -> None:
        """As if made anew. Home is kept, as its tiles take a while to make."""
        self._demo.setChecked(False)
        self._others.setChecked(False)
        self._note.say()
        self._list_procedures()
        self._list_recent()

    def _keep_rules(self) -> None:
        self.shell.prefer(replace(Preferences.of(self.shell.store), rules=self._rules.chosen))
        self._list_procedures()

    def _list_procedures(self) -> None:
        """The user's own families first. With none chosen, all are shown."""
        rules = Preferences.of(self.shell.store).rules
        own = [id for id in families() if id in (rules or ())] or list(families())
        others = [id for id in families() if id not in own]
        self._asking.setVisible(rules is None)
        self._others.setVisible(bool(others))
        self._others.setText(f"{'Hide' if self._others.isChecked() else 'Show'} tests under other rules")
        listed = own + others * self._others.isChecked()
        if listed == self._listed:
            return
        self._listed = listed
        clear(self._offered)
        for family in listed:
            grid = QGridLayout()
            grid.setSpacing(6)
            listings = [listing for listing in catalog().values() if listing.id.startswith(f"{family}.")]
            for place, listing in enumerate(listings):
                tile = PictureTile(
                    listing.id, listing.title, listing.citation, partial(self._start, listing.id)
                )
                grid.addWidget(tile, *divmod(place, _ACROSS))
            for place in range(_ACROSS):
                grid.setColumnStretch(place, 1)
            self._offered.addWidget(Label(families()[family].title, "heading"))
            self._offered.addLayout(grid)

    def _list_recent(self) -> None:
        clear(self._recent)
        listed = [summary for summary in self.shell.store.listing(2 * _RECENT) if summary.procedure]
        for summary in listed[:_RECENT]:
            title, detail = summary_words(summary)
            verb = "● Back to" if summary.id == self.shell.open_id else "Open" if summary.signed else "Resume"
            tile = Tile(f"{verb}: {title}", detail, partial(self.shell.open, summary.id))
            set_role(tile.title, "strong")
            self._recent.addWidget(tile)
        for warning in nearly_due(self.shell.store):
            self._recent.addWidget(Label(f"⚠ {warning}", "warn"))
        if not listed:
            self._recent.addWidget(Label("Choose a test to begin. Everything is saved as you go.", "hint"))

    def _offer_demos(self) -> None:
        self._note.say("Demo: choose a test to try with a simulated meter." * self._demo.isChecked(), "warn")

    def _start(self, procedure: str) -> None:
        self.shell.start(procedure, demo=self._demo.isChecked())
