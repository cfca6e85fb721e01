"""A line of text that is shortened with an ellipsis where it does not fit."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy

from widgets.controls import Label


class ElidedLabel(Label):
    def __init__(self, role: str = "") -> None:
        super().__init__(role=role, wrap=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        # A part of the text that stays in sight.
        self.kept = ""

    @property
    def shown(self) -> str:
        metrics, width, right = self.fontMetrics(), self.contentsRect().width(), Qt.TextElideMode.ElideRight
        plain = metrics.elidedText(self.text(), right, width)
        if not self.kept or self.kept not in self.text():
            return plain
        before, kept, after = self.text().rpartition(self.kept)
        if plain.startswith(before + kept):
            return plain
        end = f" {kept}{'…' * bool(after)}"
        return (
            metrics.elidedText(before.rstrip(), right, width - metrics.horizontalAdvance(end)) + end
        ).lstrip()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(self.contentsRect(), self.alignment(), self.shown)
