"""Ruled rows of plain text, which break across pages between rows or, if they must, between lines.

reportlab's own tables read text as markup, give up on a row taller than a page, and slow down
quadratically on a log of thousands of events.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reportlab.platypus import Flowable

from compliance.reports.paper.lettering import BOLD, REGULAR, width_of, wrap

SIZE = 8.5
PAD_X, PAD_Y = 4.0, 2.5
_LEADING = 1.25
# A row taller than this is split rather than moved whole to the next page.
_TALL = 160.0


@dataclass(frozen=True)
class Cell:
    width: float
    lines: Sequence[str]
    font: str
    shaded: bool


@dataclass(frozen=True)
class GridRow:
    cells: Sequence[Cell]
    size: float = SIZE
    least: float = 0.0

    @property
    def height(self) -> float:
        lines = max(len(cell.lines) for cell in self.cells)
        return max(self.least, lines * self.size * _LEADING + 2 * PAD_Y)

    def cut(self, room: float) -> tuple[GridRow, GridRow]:
        """As much as fits in `room`, and the rest."""
        fit = int((room - 2 * PAD_Y) / (self.size * _LEADING))
        above = [replace(cell, lines=cell.lines[:fit]) for cell in self.cells]
        below = [replace(cell, lines=cell.lines[fit:]) for cell in self.cells]
        return replace(self, cells=above), replace(self, cells=below)


def cell(text: str, width: float, size: float = SIZE, bold: bool = False, shaded: bool = False) -> Cell:
    font = BOLD if bold else REGULAR
    return Cell(width, wrap(text, font, size, width - 2 * PAD_X), font, shaded)


def widths_by_content(
    head: Sequence[str], rows: Sequence[Sequence[str]], size: float
) -> list[tuple[float, float]]:
    """For each column, the width that breaks no ordinary word, and the width that breaks no line."""
    found = []
    for index, title in enumerate(head):
        texts = {row[index][:200] for row in rows}
        lines = [line for text in texts for line in text.splitlines()]
        # A time with its date, or a figure with its unit, is kept whole like a word.
        words = {word for line in lines for word in (line.split() if len(line) > 15 else [line])}
        words |= set(title.split())
        least = min(110.0, max((width_of(word, BOLD, size) for word in words), default=size))
        body = max((width_of(line, BOLD, size) for line in lines), default=0.0)
        most = max(least, body, min(90.0, width_of(title, BOLD, size)))
        found.append((least + 2 * PAD_X, min(most, 420.0) + 2 * PAD_X))
    return found


def share_out(needs: Sequence[tuple[float, float]], room: float) -> list[float]:
    """Column widths that fill `room`. Narrow columns are served first, so figures never wrap for prose."""
    least, most = (sum(column) for column in zip(*needs, strict=True))
    if most <= room:
        return [wide * room / most for _, wide in needs]
    if least >= room:
        return [narrow * room / least for narrow, _ in needs]
    widths, spare = [narrow for narrow, _ in needs], room - least
    order = sorted(range(len(needs)), key=lambda index: needs[index][1] - needs[index][0])
    for served, index in enumerate(order):
        given = min(needs[index][1] - needs[index][0], spare / (len(order) - served))
        widths[index] += given
        spare -= given
    return widths


class Grid(Flowable):
    """`head` is repeated on each page. A `rule` of 0 draws no lines."""

    def __init__(self, rows: Sequence[GridRow], head: Sequence[GridRow] = (), rule: float = 0.4) -> None:
        super().__init__()
        self._rows, self._head, self._rule = rows, head, rule
        self.spaceAfter = 6

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        self.width, self.height = aW, 0.0
        for row in (*self._head, *self._rows):
            self.height += row.height
            if self.height > 2000:  # It will be split: there is no need to measure the rest.
                break
        return self.width, self.height

    @property
    def opening(self) -> float:
        """The height of what must stay with a heading above it: all of a short grid."""
        if (whole := self.wrap(0, 0)[1]) <= _TALL:
            return whole
        return sum(min(row.height, _TALL) for row in (*self._head, *self._rows[:2]))

    def split(self, aW: float, aH: float) -> list[Flowable]:
        room, whole = aH - sum(row.height for row in self._head), 0
        while whole < len(self._rows) and self._rows[whole].height <= room:
            room -= self._rows[whole].height
            whole += 1
        if whole > 2 and whole == len(self._rows) - 1 and self._rows[-1].height <= _TALL:
            whole -= 1  # One row is not left alone on the next page.
        above, below = list(self._rows[:whole]), list(self._rows[whole:])
        if below and below[0].height > _TALL and room > 40:
            top, below[0] = below[0].cut(room)
            above.append(top)
        return [Grid(part, self._head, self._rule) for part in (above, below) if part] if above else []

    def draw(self) -> None:
        canvas, top = self.canv, self.height
        canvas.setLineWidth(self._rule)
        canvas.setStrokeGray(0 if self._rule >= 1 else 0.45)
        canvas.setFillGray(0.92)
        text = canvas.beginText()
        text.setFillGray(0)
        for row in (*self._head, *self._rows):
            left, height = 0.0, row.height
            for part in row.cells:
                if self._rule or part.shaded:
                    canvas.rect(left, top - height, part.width, height, int(self._rule > 0), int(part.shaded))
                if any(part.lines):
                    text.setFont(part.font, row.size, row.size * _LEADING)
                    text.setTextOrigin(left + PAD_X, top - PAD_Y - row.size * 0.96)
                    for line in part.lines:
                        text.textLine(line)
                left += part.width
            top -= height
        canvas.drawText(text)
