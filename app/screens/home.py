"""Home: resume what was open, start a procedure, or go to the records."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QGridLayout

from app.panels.summaries import summary_words
from app.screens.screen import Screen, ScreenHost
from app.store.records.lab_checks import nearly_due
from compliance.catalog import Listing, catalog
from widgets.controls import Button, Label, Message, Tile, clear, column, panel, row, scrolled, set_role

_RECENT = 4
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
        self.setLayout(
            row(
                aside,
                (scrolled(column(self._note, *self._families(), None, margin=12, spacing=6)), 1),
                spacing=0,
            )
        )
        self._list_recent()

    def _families(self) -> list[Label | QGridLayout]:
        families: dict[str, list[Listing]] = {}
        for listing in catalog().values():
            families.setdefault(listing.family, []).append(listing)
        parts: list[Label | QGridLayout] = []
        for family, listings in families.items():
            grid = QGridLayout()
            grid.setSpacing(6)
            for place, listing in enumerate(listings):
                tile = Tile(listing.title, listing.citation, partial(self._start, listing.id))
                set_role(tile.title, "strong")
                set_role(tile, "procedure")
                grid.addWidget(tile, *divmod(place, 4))
            for place in range(4):
                grid.setColumnStretch(place, 1)
            parts += [Label(family, "heading"), grid]
        return parts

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


SCREEN = Home
