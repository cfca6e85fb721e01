"""Leq, Lmax, SEL, percentiles and Ldn in a row, large enough to read at arm's length."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from app.wizard.survey.scope import Scope
from compliance.acoustics.decibels import rounded
from compliance.procedures.fra.general.figures import NAMES
from compliance.procedures.fra.general.sheets import COLUMNS, figure
from widgets.controls import Label, column


def _cell(role: str) -> Label:
    label = Label(role=role, wrap=False)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label


class FigureStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.caption, grid = _cell("strong"), QGridLayout()
        grid.setSpacing(0)
        self._names = {key: _cell("hint") for key in (*COLUMNS, "ldn")}
        self.values = {key: _cell("title") for key in self._names}
        for place, key in enumerate(self._names):
            for line, label in enumerate((self._names[key], self.values[key])):
                label.setAlignment(Qt.AlignmentFlag.AlignLeft)
                grid.addWidget(label, line, place)
        self.setLayout(column(self.caption, grid, spacing=0))

    def show_scope(self, scope: Scope) -> None:
        self.caption.setText(scope.words)
        figures = scope.figures
        for key in COLUMNS:
            self._names[key].setText(figures.name(key) if figures else NAMES[key])
            self.values[key].setText(figure(figures, key, broken=scope.broken) if figures else "–")
        self._names["ldn"].setText("Ldn" if scope.ldn is not None else "Ldn, at 24 h")
        over = "≥" * bool(figures and figures.overloaded)
        self.values["ldn"].setText("–" if scope.ldn is None else f"{over}{rounded(scope.ldn):.1f}")
