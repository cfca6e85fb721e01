"""Paints what is inside the level plot: levels, gaps, shaded stretches, the limit and the marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QImage, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from compliance.acoustics.history import Span
from widgets import theme
from widgets.envelope import Envelope

# Shapes differ as well as colours.
_LOOKS = {
    "valid": ("●", "good"),
    "unusable": ("✗", "bad"),
    "proposed": ("?", "warn"),
    "other": ("◆", "faint"),
}
_MOST_MARKS = 150
_LINE_INKS = ("accent", "warn", "good", "ink", "faint", "bad")


@dataclass(frozen=True)
class Mark:
    """An entry or a proposal on the plot."""

    span: Span
    level: float | None = None
    text: str = ""
    state: Literal["valid", "unusable", "proposed", "other"] = "valid"
    # When its maximum came; by default the middle.
    peak_time: float | None = None


class LevelTrace(QGraphicsItem):
    """It draws in the view box's pixels, and only the columns that are exposed."""

    def __init__(self, view: Any) -> None:
        super().__init__(view)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemUsesExtendedStyleOption)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setZValue(-10)
        self._view, self._box = view, QRectF()
        self.envelopes: list[Envelope] = []
        # With several instruments: their names by id, and the one that is drawn over the others.
        self.names: dict[str | None, str] = {}
        self.in_front: str | None = None
        self.marks: Sequence[Mark] = ()
        self.shades: Sequence[tuple[Span, str]] = ()
        self.limit: tuple[float, str] | None = None
        self.cursor_time: float | None = None

    def boundingRect(self) -> QRectF:
        return self._box

    def resized(self) -> None:
        self.prepareGeometryChange()
        self._box = QRectF(0, 0, self._view.width(), self._view.height())

    def x_of(self, time: float) -> float:
        start, end = self._view.state["viewRange"][0]
        return min(1e5, max(-1e5, float((time - start) / (end - start) * self._box.width())))

    def _y_of(self, level: Any) -> Any:
        low, high = self._view.state["viewRange"][1]
        return (high - level) / (high - low) * self._box.height()

    @property
    def instruments(self) -> list[str | None]:
        return [*self.names] or [None]

    def _of(self, instrument: str | None) -> list[Envelope]:
        return [each for each in self.envelopes if not self.names or each.history.instrument == instrument]

    def _ink(self, instrument: str | None) -> str:
        return _LINE_INKS[self.instruments.index(instrument) % len(_LINE_INKS)]

    def extremes(self, edges: np.ndarray, instrument: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Over its histories; where they overlap, the earlier in the list holds, as in the evaluation."""
        low = high = np.full(len(edges) - 1, np.nan)
        for envelope in self._of(instrument):
            if len(h := envelope.history) and h.span[1] >= edges[0] and h.span[0] <= edges[-1]:
                lows, highs = envelope.extremes(edges)
                low, high = np.where(np.isnan(low), lows, low), np.where(np.isnan(high), highs, high)
        return low, high

    def _gaps(self, start: float, end: float) -> list[Span]:
        """What no history covers, between the first row and the last."""
        covered: list[Span] = []
        for envelope in self._of(self.in_front):
            if len(envelope.history):
                first, last = envelope.history.span
                holes = [time for gap in envelope.gaps if gap[1] > start and gap[0] < end for time in gap]
                edges = [first, *holes, last]
                covered += zip(edges[::2], edges[1::2], strict=True)
        gaps, reach = [], None
        for low, high in sorted(covered):
            if reach is not None and low - reach > 0.25:
                gaps.append((reach, low))
            reach = high if reach is None else max(reach, high)
        return gaps

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        exposed: QRectF = option.exposedRect.intersected(self._box)
        if exposed.width() < 1 or exposed.height() < 1:
            return
        start, end = self._view.state["viewRange"][0]
        painter.setClipRect(exposed, Qt.ClipOperation.IntersectClip)
        self._levels(painter, exposed, start, end)
        font = painter.font()
        font.setPixelSize(14)
        font.setBold(True)
        painter.setFont(font)
        low, high = self._view.state["viewRange"][1]
        grid = theme.colour("faint")
        grid.setAlpha(45)
        for level in range(int(low // 10 + 1) * 10, int(high), 10):
            painter.fillRect(QRectF(exposed.left(), round(self._y_of(level)), exposed.width(), 1), grid)
        for gap in self._gaps(start, end)[:_MOST_MARKS]:
            self._stretch(painter, gap, "Gap", "bad", Qt.BrushStyle.BDiagPattern)
        for span, text in self.shades:
            self._stretch(painter, span, text, "faint", Qt.BrushStyle.Dense6Pattern)
        taken = QRectF()
        if self.limit is not None:
            y = self._y_of(self.limit[0])
            painter.setPen(QPen(theme.colour("bad"), 2, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(0, y), QPointF(self._box.width(), y))
            # At the left, as the newest mark is at the right.
            taken = QRectF(6, y - 22, painter.fontMetrics().horizontalAdvance(self.limit[1]) + 4, 20)
            painter.drawText(taken, Qt.AlignmentFlag.AlignLeft, self.limit[1])
        in_view = [m for m in self.marks if m.span[1] >= start and m.span[0] <= end]
        self._marks(painter, in_view, exposed, taken)
        self._legend(painter, exposed)
        if self.cursor_time is not None:
            painter.fillRect(QRectF(self.x_of(self.cursor_time) - 1, 0, 2, 1e4), theme.colour("ink"))

    def _legend(self, painter: QPainter, exposed: QRectF) -> None:
        left = 4.0
        for instrument, name in self.names.items():
            words = f"{'▬' if instrument == self.in_front else '—'} {name}"
            place = QRectF(left, 0, len(words) * 9 + 8, 18)
            if place.intersects(exposed):
                painter.fillRect(place, theme.colour("paper"))
                painter.setPen(theme.colour(self._ink(instrument)))
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, words)
            left = place.right()

    def _levels(self, painter: QPainter, exposed: QRectF, start: float, end: float) -> None:
        scale = painter.device().devicePixelRatioF()
        left, right = int(exposed.left() * scale) - 2, int(exposed.right() * scale) + 3
        per_pixel = (end - start) / (self._box.width() * scale)
        edges, height = start + per_pixel * np.arange(left, right + 1), int(self._box.height() * scale) + 1
        rows = np.arange(height, dtype=np.int16)[:, None]
        # 0 is paper, 1 lies under the line in front, and each instrument's line has a number from 2 on.
        front = self.in_front if self.in_front in self.instruments else None
        top, bottom = self._line(edges, front, scale, height)
        pixels = (rows >= bottom).view(np.uint8)
        for number, instrument in sorted(enumerate(self.instruments, 2), key=lambda pair: pair[1] == front):
            upper, lower = (
                (top, bottom) if instrument == front else self._line(edges, instrument, scale, height)
            )
            np.putmask(pixels, (rows >= upper) & (rows < lower), number)
        image = QImage(pixels.data, len(top), height, len(top), QImage.Format.Format_Indexed8)
        inks = ("paper", "wash", *map(self._ink, self.instruments))
        image.setColorTable([theme.colour(ink).rgb() for ink in inks])
        image.setDevicePixelRatio(scale)
        painter.drawImage(QPointF(left / scale, 0), image)

    def _line(self, edges: np.ndarray, instrument: str | None, scale: float, height: int) -> list[np.ndarray]:
        """For each column of pixels, the first row of an instrument's line and the first row under it."""
        low, high = self.extremes(edges, instrument)
        known = ~np.isnan(high)
        # Each column reaches to its neighbour, so that steps join and a lone peak is two pixels wide.
        high[1:], low[1:] = np.fmax(high[1:], high[:-1]), np.fmin(low[1:], low[:-1])
        return [
            np.where(known, self._y_of(level) * scale + shift, height).clip(-1, height).astype(np.int16)
            for level, shift in ((high, -0.5), (low, 1.5))
        ]

    def _stretch(self, painter: QPainter, span: Span, text: str, ink: str, pattern: Qt.BrushStyle) -> None:
        left, right = max(-2, self.x_of(span[0])), min(self._box.width() + 2, self.x_of(span[1]))
        if right < left:
            return
        painter.fillRect(
            QRectF(left, 0, max(2, right - left), self._box.height()), QBrush(theme.colour(ink), pattern)
        )
        width = painter.fontMetrics().horizontalAdvance(text) + 8
        if text and width < right - left:
            place = QRectF((left + right - width) / 2, self._box.height() - 24, width, 20)
            painter.fillRect(place, theme.colour("paper"))
            painter.setPen(theme.colour(ink))
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)

    def _marks(self, painter: QPainter, marks: list[Mark], exposed: QRectF, taken: QRectF) -> None:
        free_from = -1e9
        # More than can be told apart are only hinted at, until the view comes nearer.
        for mark in marks if len(marks) <= _MOST_MARKS else marks[:: len(marks) // 30 + 1]:
            sign, ink = _LOOKS[mark.state]
            left, right = self.x_of(mark.span[0]), self.x_of(mark.span[1])
            x = (left + right) / 2 if mark.peak_time is None else self.x_of(mark.peak_time)
            half = len(mark.text) * 4.5 + 4
            # Words only where they do not run into the last ones.
            if worded := x - half > free_from:
                free_from = x + half
            if max(right, x + half) + 10 < exposed.left() or min(left, x - half) - 10 > exposed.right():
                continue
            floor = self._box.height() - 4
            y = floor if mark.level is None else min(max(36, self._y_of(mark.level)), floor)
            painter.setPen(theme.colour(ink))
            if right - left > 12:
                painter.fillRect(QRectF(left, y - 1, right - left, 3), theme.colour(ink))
            painter.drawText(QRectF(x - 10, y - 19, 20, 20), Qt.AlignmentFlag.AlignCenter, sign)
            if worded:
                words = QRectF(x - half, y - 34, 2 * half, 16)
                if words.intersects(taken):
                    words.moveBottom(taken.top())
                painter.fillRect(words, theme.colour("paper"))
                painter.drawText(words.adjusted(-20, -2, 20, 2), Qt.AlignmentFlag.AlignCenter, mark.text)
