"""A tile with a procedure's line drawing beside its words."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QPixmapCache

import resources
from widgets import theme
from widgets.controls import Tile, set_role

_WIDE, _HIGH, _LEFT = 48, 40, 8


def picture(procedure: str, scale: float = 1) -> QPixmap:
    """In the theme's accent. It is empty for a procedure that has none."""
    key, drawn = f"{procedure} {scale} {theme.current()}", QPixmap()
    if not QPixmapCache.find(key, drawn):
        QPixmapCache.insert(key, drawn := _drawn(procedure, scale))
    return drawn


def _drawn(procedure: str, scale: float) -> QPixmap:
    table, drawn = resources.table("icons", "procedures"), QPixmap()
    if path := "".join(table["parts"][part] for part in table["pictures"].get(procedure, ())):
        size = f'width="{_WIDE * scale:.0f}" height="{_HIGH * scale:.0f}" viewBox="0 0 {_WIDE} {_HIGH}"'
        pen = f'stroke="{theme.colour("accent").name()}" stroke-width="2" stroke-linejoin="round"'
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><path d="{path}" fill="none" {pen}/></svg>'
        drawn.loadFromData(svg.encode())
        drawn.setDevicePixelRatio(scale)
    return drawn


class PictureTile(Tile):
    def __init__(self, procedure: str, title: str, detail: str, pressed: Callable[[], object]) -> None:
        super().__init__(title, detail, pressed)
        self._procedure = procedure
        self._lines.setContentsMargins(_WIDE + 2 * _LEFT, 4, 4, 4)
        set_role(self.title, "strong")
        set_role(self, "procedure")

    @property
    def picture(self) -> QPixmap:
        return picture(self._procedure, self.devicePixelRatioF())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.drawPixmap(_LEFT, (self.height() - _HIGH) // 2, self.picture)
