"""Blank log sheets and checklists, to print before leaving the office."""

from collections.abc import Callable
from functools import partial

from app.panels.pdf_bar import PdfBar
from app.screens.screen import Screen, ScreenHost
from app.session.preferences import Preferences
from compliance.errors import BadInput
from compliance.reports.blanks import blank_bytes, blanks
from widgets.controls import Label, column, row
from widgets.pdf_view import PdfView
from widgets.table import Table


class BlanksScreen(Screen):
    title = "Blank sheets"

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        self._titles = {"": "All log sheets and checklists"} | {key: b.title for key, b in blanks().items()}
        self.forms, self.preview = Table("Blank forms", ("Form",)), PdfView()
        self.forms.show_lines([(key, (title,), "ink") for key, title in self._titles.items()])
        self.forms.select("")
        self.forms.picked.connect(self._show)
        self.bar = PdfBar(self._source, Preferences.of(shell.store).paper)
        self.bar.paper.chosen.connect(self._show)
        advice = Label(
            "Take paper along in case the laptop fails. What is written on it can be typed in later."
        )
        self.setLayout(column(advice, (row((self.forms, 2), (column((self.preview, 1), self.bar), 3)), 1)))
        self._show()

    def _source(self) -> tuple[str, Callable[[], bytes]]:
        key = self.forms.selected or ""
        return f"Blank - {self._titles[key]}", partial(
            blank_bytes, [key] if key else [], self.bar.paper.value
        )

    def _show(self) -> None:
        try:
            self.preview.show_pdf(self._source()[1]())
            self.bar.jobs.say()
        except BadInput as error:
            self.bar.jobs.say(str(error), "warn")


SCREEN = BlanksScreen
