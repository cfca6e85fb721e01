"""Which rules the user works under: asked at the first start, and changed in Settings."""

from __future__ import annotations

from collections.abc import Collection

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from compliance.catalog import families
from widgets.controls import Tile, row, set_role


class RuleChoice(QWidget):
    """Any number can be checked."""

    changed = Signal()

    def __init__(self, chosen: Collection[str]) -> None:
        super().__init__()
        self._tiles = {id: Tile("") for id in families()}
        for id, tile in self._tiles.items():
            tile.setCheckable(True)
            tile.setChecked(id in chosen)
            tile.clicked.connect(self._tapped)
            set_role(tile.title, "strong")
        self.setLayout(row(*((tile, 1) for tile in self._tiles.values())))
        self._reword()

    @property
    def chosen(self) -> list[str]:
        return [id for id, tile in self._tiles.items() if tile.isChecked()]

    def _reword(self) -> None:
        for id, tile in self._tiles.items():
            family = families()[id]
            tile.reword(f"{'☑' if tile.isChecked() else '☐'} {family.title}", family.rules)
            tile.setAccessibleName(family.title)

    def _tapped(self) -> None:
        self._reword()
        self.changed.emit()
