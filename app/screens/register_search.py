"""The register's search: words, procedure, verdict, days, and the bin."""

from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from compliance.catalog import catalog
from compliance.errors import BadInput
from widgets.controls import Choice, Dropdown, row
from widgets.inputs import line_edit

_VERDICTS = ("pass", "fail", "triggered", "invalid", "incomplete", "measured")


class RegisterSearch(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.words = line_edit("Search", placeholder="Place, railroad or locomotive")
        titles = {id: listing.title for id, listing in catalog().items()}
        self.procedure = Dropdown("Procedure", {None: "Any procedure", **titles, "": "Recordings"})
        self.procedure.view().setMinimumWidth(380)
        self.verdict = Dropdown("Verdict", {None: "Any verdict", **{v: v.capitalize() for v in _VERDICTS}})
        self.since = line_edit("From day", numeric=True, placeholder="From Y-M-D")
        self.until = line_edit("To day", numeric=True, placeholder="To Y-M-D")
        self.binned = Choice("Show", {False: "Records", True: "Trash"})
        self.binned.select(False)
        # A pause in the typing, so that each letter does not start a search.
        pause = QTimer(self, interval=200, singleShot=True)
        pause.timeout.connect(self.changed)
        self.words.textEdited.connect(lambda _: pause.start())
        for day in (self.since, self.until):
            day.editingFinished.connect(self.changed)
        for choice in (self.procedure, self.verdict, self.binned):
            choice.chosen.connect(lambda _: self.changed.emit())
        days = ((self.since, 3), (self.until, 3))
        self.setLayout(row((self.words, 7), (self.procedure, 5), (self.verdict, 3), *days, self.binned))

    def filters(self) -> dict[str, Any]:
        """As `Store.listing` takes them."""
        days = {}
        for name, edit in (("since", self.since), ("until", self.until)):
            if edit.text().strip():
                from compliance.parsing.keyboard import day

                days[name] = day(edit.text())
        if len(days) == 2 and days["since"] > days["until"]:
            raise BadInput(f"The first day, {days['since']}, is after the last, {days['until']}.")
        chosen = {
            "procedure": self.procedure.value,
            "verdict": self.verdict.value,
            "binned": self.binned.value,
        }
        return {"text": self.words.text(), "recordings": True, **chosen, **days}
