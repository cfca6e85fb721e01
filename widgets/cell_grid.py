"""Rows of text cells, for typing from paper: Enter goes on to the next, and a block can be pasted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QLineEdit, QSizePolicy, QWidget

from widgets.controls import TOUCH, Button, Label, reveal

# Between one heading and the next.
_GAP = 8


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    # Its share of the table's width, and the least that it may have.
    width: int
    numeric: bool = True
    # What can be typed in it, where that is not plain.
    hint: str = ""
    least: int = TOUCH

    @property
    def name(self) -> str:
        return " ".join(self.heading.split())


class Cell(QLineEdit):
    def __init__(self, grid: CellGrid, line: int, place: int) -> None:
        super().__init__()
        self._grid, self.line, self.place = grid, line, place
        column = grid.columns[place]
        self.setAccessibleName(f"{column.name}, row {line + 1}")
        self.setProperty("numeric", column.numeric)
        self.setProperty("role", "cell")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(column.least)
        self.textEdited.connect(lambda _: grid.typed.emit(line))
        # The first click selects the text, so that typing replaces it. The next places the cursor.
        self.unclicked = True

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.unclicked = True
        self._grid.reached.emit(self.line, self.place)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        # A narrow cell shows its start. Behind a menu or another window, it is still being edited.
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.setCursorPosition(0)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self.unclicked and not self.hasSelectedText():
            self.selectAll()
        self.unclicked = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        text = QApplication.clipboard().text() if event.matches(QKeySequence.StandardKey.Paste) else ""
        if self.isReadOnly():
            super().keyPressEvent(event)
        elif "\t" in text or "\n" in text:
            self._grid.pasted.emit(self.line, self.place, text)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                self._grid.more_wanted.emit(self.line)
            else:
                self._grid.entered.emit(self.line, self.place)
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._grid.go(self.line + (1 if event.key() == Qt.Key.Key_Down else -1), self.place)
        else:
            super().keyPressEvent(event)


class CellGrid(QWidget):
    """Each row has a number before its cells and a button after them. Signals give row and column."""

    typed = Signal(int)
    reached = Signal(int, int)
    entered = Signal(int, int)
    pasted = Signal(int, int, str)
    more_wanted = Signal(int)

    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__()
        self.columns = columns
        self.cells: list[list[Cell]] = []
        self.numbers: list[Label] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(0)
        self._grid.setColumnMinimumWidth(0, 44)
        self._grid.addWidget(Label("No.", "hint", wrap=False), 0, 0, Qt.AlignmentFlag.AlignBottom)
        for place, column in enumerate(columns, 1):
            heading = Label(column.heading, "hint")
            words = (heading.fontMetrics().horizontalAdvance(word) for word in column.heading.split())
            # A heading's letters are smaller than those measured here.
            heading.setMinimumWidth(round(0.88 * max(words)) + _GAP)
            heading.setContentsMargins(0, 0, _GAP, 0)
            policy = heading.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            heading.setSizePolicy(policy)
            self._grid.setColumnStretch(place, column.width)
            heading.setAlignment(Qt.AlignmentFlag.AlignBottom)
            self._grid.addWidget(heading, 0, place)
        self._last: QWidget | None = None

    def add_row(self) -> None:
        line = len(self.cells)
        self.cells.append([Cell(self, line, place) for place in range(len(self.columns))])
        self.numbers.append(Label(wrap=False))
        more = Button("…", lambda: self.more_wanted.emit(line), "key")
        more.setAccessibleName(f"More, row {line + 1}")
        # Tab has the same stops as Enter, or rows that are typed blind would slide a column.
        more.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        more.setToolTip("The whole form (Ctrl+Enter)")
        for place, part in enumerate((self.numbers[line], *self.cells[line], more)):
            self._grid.addWidget(part, line + 1, place)
            part.show()
            if isinstance(part, Cell):
                if self._last is not None:
                    self.setTabOrder(self._last, part)
                self._last = part

    def go(self, line: int, place: int) -> None:
        if 0 <= line < len(self.cells):
            cell = self.cells[line][place]
            cell.setFocus()
            cell.selectAll()
            cell.unclicked = True
            reveal(cell)

    def texts(self, line: int) -> dict[str, str]:
        return {c.key: cell.text().strip() for c, cell in zip(self.columns, self.cells[line], strict=True)}

    def show_texts(self, line: int, texts: dict[str, str]) -> None:
        for column, cell in zip(self.columns, self.cells[line], strict=True):
            if cell.text() != (text := texts.get(column.key, "")):
                cell.setText(text)
                cell.setCursorPosition(0)
