"""A spectrum as bars, cheap enough to redraw several times a second."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from widgets import theme

_RANGE_DB = 60
_NAMED = {31.5: "31", 125.0: "125", 500.0: "500", 2000.0: "2k", 8000.0: "8k"}
_LEFT, _TOP, _BOTTOM = 28, 36, 20


class BandBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Spectrum")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.caption, self.bands, self._top = "", list[tuple[float, float]](), 0

    def show_bands(self, caption: str, centers: Sequence[float] = (), levels: Sequence[float] = ()) -> None:
        """With no bands, the caption stands alone and says why."""
        bands = [*zip(centers, levels, strict=True)]
        if (caption, bands) == (self.caption, self.bands):
            return
        self.caption, self.bands = caption, bands
        highest = self._highest()
        # The scale holds still until the bars have left its upper third.
        if highest and not self._top - _RANGE_DB / 3 < highest[1] <= self._top:
            self._top = 10 * math.ceil(highest[1] / 10 + 0.3)
        self.setAccessibleDescription(caption)
        self.update()

    def _highest(self) -> tuple[float, float] | None:
        return max((band for band in self.bands if math.isfinite(band[1])), key=lambda b: b[1], default=None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            font = self.font()
            font.setPixelSize(14)
            painter.setFont(font)
            painter.setPen(theme.colour("ink"))
            if (highest := self._highest()) is None:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(6, 0, -6, 0), flags, self.caption)
                return
            painter.drawText(QPointF(2, 13), self.caption)
            painter.drawText(QPointF(2, 29), f"Highest: {highest[1]:.1f} at {highest[0]:g} Hz")
            self._draw(painter, QRectF(self.rect().adjusted(_LEFT, _TOP + 4, -2, -_BOTTOM)))

    def _draw(self, painter: QPainter, box: QRectF) -> None:
        def y_of(level: float) -> float:
            return box.top() + box.height() * min(1, max(0, (self._top - level) / _RANGE_DB))

        for level in range(self._top, self._top - _RANGE_DB - 1, -20):
            painter.fillRect(QRectF(box.left(), y_of(level), box.width(), 1), theme.colour("line"))
            place = QRectF(0, y_of(level) - 9, _LEFT - 3, 18)
            painter.drawText(place, Qt.AlignmentFlag.AlignRight, str(level))
        pitch = box.width() / len(self.bands)
        for index, (center, height) in enumerate(self.bands):
            left = box.left() + index * pitch
            if math.isfinite(height):
                bar = QRectF(left, y_of(height), max(1, pitch - 1), box.bottom() - y_of(height))
                painter.fillRect(bar, theme.colour("accent"))
            if center in _NAMED:
                place = QRectF(left + pitch / 2 - 20, box.bottom() + 2, 40, 18)
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, _NAMED[center])
