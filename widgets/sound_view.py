"""An event's level and spectrogram on one time axis, with its one-third octaves beside them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from compliance.acoustics.history import History
from compliance.acoustics.sound_picture import SoundPicture
from widgets import theme

# Decibels from the loudest that the spectrogram and the bands reach down.
_RANGE = 50.0
_LEFT, _BELOW, _BETWEEN, _LINE = 34, 18, 38, 16
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300)
_MIDDLE, _RIGHT = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def _hertz(frequency: float) -> str:
    return f"{frequency / 1000:g}k" if frequency >= 1000 else f"{frequency:g}"


class SoundView(QWidget):
    # The moment that the user pointed at.
    tapped = Signal(float)

    def __init__(self, clock: Callable[[float], str]) -> None:
        super().__init__()
        self.setAccessibleName("Level, spectrogram and one-third octaves")
        self.setMinimumHeight(130)
        self._clock = clock
        self.picture: SoundPicture | None = None
        self.levels: History | None = None
        self._heard: float | None = None
        self._image, self._image_theme = QImage(), ""

    def show_sound(self, picture: SoundPicture | None, levels: History | None) -> None:
        self.picture, self.levels, self._image_theme = picture, levels, ""
        self.update()

    def show_heard(self, moment: float | None) -> None:
        self._heard = moment
        self.update()

    @property
    def _timed(self) -> QRectF:
        """Where the level and the spectrogram go."""
        return QRectF(_LEFT, 1, (self.width() - _LEFT - _BETWEEN) * 0.66, self.height() - _BELOW - 1)

    def _x(self, moment: float) -> float:
        assert self.picture is not None
        (start, end), box = self.picture.span, self._timed
        return box.left() + box.width() * min(max((moment - start) / max(end - start, 1e-3), 0), 1)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.picture is not None and (box := self._timed).contains(event.position()):
            start, end = self.picture.span
            self.tapped.emit(start + (end - start) * (event.position().x() - box.left()) / box.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        if (picture := self.picture) is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            box = self._timed
            above = box.adjusted(0, 0, 0, -0.64 * box.height())
            self._paint_level(painter, picture, above)
            self._paint_spectrogram(painter, picture, box.adjusted(0, above.height() + 3, 0, 0))
            self._paint_times(painter, picture, box)
            beside = QRectF(
                QPointF(box.right() + _BETWEEN, box.top()), QPointF(self.width() - 1, box.bottom())
            )
            self._paint_bands(painter, picture, beside)

    def _frame(self, painter: QPainter, box: QRectF) -> None:
        painter.setPen(theme.colour("line"))
        painter.setBrush(theme.colour("paper"))
        painter.drawRect(box)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _words(self, painter: QPainter, x: float, y: float, words: str, ink: str = "ink") -> None:
        """On a patch of paper, so that they can be read over anything."""
        patch = QRectF(x, y, painter.fontMetrics().horizontalAdvance(words) + 6, _LINE)
        painter.fillRect(patch, theme.colour("paper"))
        painter.setPen(theme.colour(ink))
        painter.drawText(patch, _MIDDLE, words)

    def _scale(self, painter: QPainter, box: QRectF, y: float, words: str) -> None:
        painter.setPen(theme.colour("faint"))
        top = min(max(y - _LINE / 2, box.top() - 2), box.bottom() - _LINE + 2)
        painter.drawText(QRectF(box.left() - _LEFT, top, _LEFT - 3, _LINE), _RIGHT, words)

    def _paint_level(self, painter: QPainter, picture: SoundPicture, box: QRectF) -> None:
        self._frame(painter, box)
        start, end = map(self._x, picture.event)
        painter.fillRect(
            QRectF(start, box.top() + 1, max(2, end - start), box.height() - 2), theme.colour("wash")
        )
        column = self.levels.first_of("maximum", "level", "leq") if self.levels is not None else None
        if self.levels is None or column is None or not len(rows := self.levels.having(column)):
            self._words(painter, box.left() + 2, box.top() + 2, "No level was recorded", "faint")
            return
        values = rows.values(column)
        low, high = 10 * math.floor(values.min() / 10), 10 * math.floor(values.max() / 10) + 10
        heights = (box.bottom() - box.height() * (values - low) / (high - low)).tolist()
        painter.setPen(QPen(theme.colour("ink"), 1.5))
        line: list[QPointF] = []
        for since, length, y in zip(rows.start.tolist(), rows.duration.tolist(), heights, strict=True):
            # A gap is never drawn over.
            if line and self._x(since) - line[-1].x() > 3:
                painter.drawPolyline(line)
                line = []
            line += [QPointF(self._x(since), y), QPointF(self._x(since + length), y)]
        painter.drawPolyline(line)
        self._scale(painter, box, box.top(), str(high))
        self._scale(painter, box, box.bottom(), str(low))
        self._words(painter, box.left() + 2, box.top() + 2, f"Meter, dB({rows.source.weighting})", "faint")

    def _shaded(self, picture: SoundPicture) -> QImage:
        if self._image_theme != theme.current():
            levels = picture.spectrogram.T[::-1]
            shares = (1 + (levels - levels.max()) / _RANGE).clip(0, 1) * (not picture.silent)
            inks = np.array([theme.colour(ink).getRgb() for ink in ("paper", "accent", "ink")])
            pixels = np.stack([np.interp(shares, (0, 0.7, 1), part) for part in inks.T], -1).astype(np.uint8)
            height, width = levels.shape
            self._image = QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888).copy()
            self._image_theme = theme.current()
        return self._image

    def _paint_spectrogram(self, painter: QPainter, picture: SoundPicture, box: QRectF) -> None:
        self._frame(painter, box)
        painter.drawImage(box.adjusted(1, 1, -1, -1), self._shaded(picture))
        low, high = picture.frequencies

        def y(frequency: float) -> float:
            return box.bottom() - box.height() * math.log(frequency / low) / math.log(high / low)

        for frequency in (125, 500, 2000, 8000) if box.height() > 75 else (125, 2000):
            if frequency < high:
                self._scale(painter, box, y(frequency), _hertz(frequency))
        if picture.tone and low < picture.tone < high:
            painter.setPen(QPen(theme.colour("warn"), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(box.left(), y(picture.tone), box.right(), y(picture.tone)))
            top = min(max(y(picture.tone) - _LINE / 2, box.top()), box.bottom() - _LINE)
            self._words(painter, box.left() + 2, top, "Tone?", "warn")
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour("warn"))
        for x in map(self._x, picture.impulses):
            base = box.bottom()
            painter.drawPolygon(
                QPolygonF([QPointF(x, base - 12), QPointF(x - 6, base), QPointF(x + 6, base)])
            )
        if picture.impulses:
            x = max(box.left(), self._x(picture.impulses[0]) - 70)
            self._words(painter, x, box.bottom() - _LINE - 1, "Impulse?", "warn")

    def _paint_times(self, painter: QPainter, picture: SoundPicture, box: QRectF) -> None:
        start, end = picture.span
        step = next((step for step in _STEPS if step * box.width() >= 75 * (end - start)), _STEPS[-1])
        painter.setPen(theme.colour("faint"))
        for moment in range(math.ceil(start / step) * step, math.ceil(end), step):
            x = self._x(moment)
            painter.drawLine(QLineF(x, box.bottom(), x, box.bottom() + 3))
            painter.drawText(QRectF(x - 35, box.bottom() + 2, 70, _LINE), _MIDDLE, self._clock(moment))
        if self._heard is not None:
            painter.setPen(QPen(theme.colour("bad"), 2))
            painter.drawLine(QLineF(x := self._x(self._heard), box.top(), x, box.bottom()))

    def _paint_bands(self, painter: QPainter, picture: SoundPicture, box: QRectF) -> None:
        self._frame(painter, box)
        self._words(painter, box.left() + 2, box.top() + 2, "⅓ octaves, relative dB", "faint")
        if picture.silent:
            return
        before = picture.during if picture.before is None else picture.before
        highest, width = max(picture.during.max(), before.max()), box.width() / len(picture.bands)
        tall = box.height() - 2 * _LINE - 4

        def y(level: float) -> float:
            return box.bottom() - tall * max(0.0, 1 + (level - highest) / _RANGE)

        for down in (0, 20, 40):
            self._scale(painter, box, y(highest - down), f"−{down}" if down else "0")
        for place, band in enumerate(picture.bands):
            x = box.left() + place * width
            bar = QRectF(QPointF(x + 1, y(picture.during[place])), QPointF(x + width - 1, box.bottom()))
            painter.fillRect(bar, theme.colour("accent"))
            if picture.before is not None:
                painter.setPen(QPen(theme.colour("warn"), 2))
                painter.drawLine(QLineF(x + 1, y(before[place]), x + width - 1, y(before[place])))
            if band in (63, 250, 1000, 4000):
                painter.setPen(theme.colour("faint"))
                painter.drawText(
                    QRectF(x + width / 2 - 20, box.bottom() + 2, 40, _LINE), _MIDDLE, _hertz(band)
                )
        if picture.before is not None:
            self._words(painter, box.left() + 2, box.top() + 2 + _LINE, "– before the event", "warn")
