"""What is unanswered or doubtful, each item a link to its field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from compliance.guide.loose_ends import LooseEnd
from compliance.guide.places import Place
from widgets.controls import Tile, clear, column, set_role

_SIGNS = {"invalid": "✗", "incomplete": "○", "unusable": "✗", "warning": "⚠", None: "☐"}


class LooseEndList(QWidget):
    def __init__(self, follow: Callable[[Place], object]) -> None:
        super().__init__()
        self._follow, self._list = follow, column(spacing=4)
        self.ends: list[LooseEnd] = []
        self.setLayout(self._list)

    def show_ends(self, ends: Sequence[LooseEnd]) -> None:
        if list(ends) == self.ends:
            return
        self.ends = list(ends)
        clear(self._list)
        for end in ends:
            tile = Tile(f"{_SIGNS[end.severity]} {end.words[:400]}", "", partial(self._follow, end.place))
            tile.title.setStyleSheet("font-size: 14px")
            set_role(tile.title, "bad" if end.severity == "invalid" else "")
            self._list.addWidget(tile)
