"""A checklist whose whole lines can be tapped."""

from collections.abc import Collection

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from compliance.guide.checklists import Checklist
from widgets.controls import Button, Label, Tile, column, row


class ChecklistView(QWidget):
    # The ids of items, and whether they are now ticked.
    ticked = Signal(list, bool)

    def __init__(self, checklist: Checklist) -> None:
        super().__init__()
        self._checklist = checklist
        self.tiles: dict[str, Tile] = {}
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, item in enumerate(checklist.items):
            self.tiles[item] = tile = Tile("")
            tile.setCheckable(True)
            tile.title.setIndent(30)
            tile.clicked.connect(lambda ticked, item=item: self.ticked.emit([item], ticked))
            grid.addWidget(tile, place // 2, place % 2)
            grid.setColumnStretch(place % 2, 1)
        self._boxes = {item: Label("", "title", wrap=False) for item in self.tiles}
        for item, box in self._boxes.items():
            box.setParent(self.tiles[item])
            box.setGeometry(10, 6, 28, 34)
        self._all = Button("Check all", lambda: self.ticked.emit(list(self.tiles), True))
        self._all.setAccessibleDescription(checklist.title)
        heading = column(Label(checklist.title, "heading"), Label(checklist.citation, "hint"), spacing=0)
        self.setLayout(column(row((heading, 1), self._all), grid, spacing=4))
        self._all.setVisible(len(self.tiles) > 1)

    def show_ticks(self, ticked: Collection[str]) -> None:
        for item, tile in self.tiles.items():
            tile.setChecked(item in ticked)
            tile.reword(self._checklist.items[item])
            self._boxes[item].setText("☑" if item in ticked else "☐")
