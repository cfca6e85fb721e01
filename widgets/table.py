"""A table of plain text, with rows tall enough to tap in gloves."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableView

from widgets import theme
from widgets.controls import TOUCH, swipeable

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
# A key, the cells, and the ink: "ink", "faint", "bad" and so on.
TableLine = tuple[str, tuple[str, ...], str]


class _Model(QAbstractTableModel):
    def __init__(self, head: Sequence[str]) -> None:
        super().__init__()
        self.head = head
        self.lines: list[TableLine] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.lines)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.head)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        shown = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.head[section] if shown else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.lines[index.row()][1][index.column()]
        return theme.colour(self.lines[index.row()][2]) if role == Qt.ItemDataRole.ForegroundRole else None


class Table(QTableView):
    """The last column takes the room that is left. `picked` gives the key of a row that the user selects."""

    picked = Signal(str)

    def __init__(self, name: str, head: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._model, self._quiet = _Model(head), False
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setMinimumHeight(TOUCH + 30)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(TOUCH)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        swipeable(self)
        self.selectionModel().selectionChanged.connect(self._picked)
        self._fit()

    def sizeHint(self) -> QSize:
        return QSize(320, 2 * TOUCH + 30)

    def show_whole(self) -> None:
        """For a table within a scroll area: be tall enough for every line, so that only the area scrolls."""
        frame = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth() + 2
        self.setMinimumHeight(max(1, len(self.lines)) * TOUCH + frame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def _picked(self) -> None:
        if not self._quiet and (key := self.selected) is not None:
            self.picked.emit(key)

    def _fit(self) -> None:
        for place, title in enumerate(self._model.head[:-1]):
            longest = max((cells[place] for _, cells, _ in self._model.lines), key=len, default="")
            widths = (self.fontMetrics().horizontalAdvance(text[:60]) for text in (title, longest))
            self.setColumnWidth(place, min(260, max(widths) + 22))

    @property
    def lines(self) -> list[TableLine]:
        return self._model.lines

    @property
    def selected(self) -> str | None:
        rows = self.selectionModel().selectedRows()
        return self.lines[rows[0].row()][0] if rows else None

    def select(self, key: str | None) -> None:
        self._quiet = True
        self.clearSelection()
        for place, line in enumerate(self.lines):
            if line[0] == key:
                self.selectRow(place)
        self._quiet = False

    def show_lines(self, lines: list[TableLine]) -> None:
        if lines == self.lines:
            return
        key, scrolled = self.selected, self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.lines = lines
        self._model.endResetModel()
        self._fit()
        self.select(key)
        self.verticalScrollBar().setValue(scrolled)
