"""Blocks in the window. Put it in a scrolling area: it is as tall as its content."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from PySide6.QtCore import QEvent, QSize
from PySide6.QtGui import QAbstractTextDocumentLayout, QFont, QPainter, QPaintEvent, QTextDocument
from PySide6.QtWidgets import QSizePolicy, QWidget

from compliance.content.blocks import Block, Chart, Facts, Figure, Heading, Table, Text
from compliance.content.charts import chart_diagram
from compliance.content.diagram import Diagram
from widgets import theme
from widgets.controls import clear, column
from widgets.diagram_view import DiagramView

# A longer table would make each change slow, and belongs on paper.
MOST_ROWS = 150


def _cell(text: str, bold: bool = False, shaded: bool = False, share: float = 0) -> str:
    style = "white-space: pre-wrap;" + "font-weight: bold;" * bold
    style += f"background-color: {theme.colour('shade').name()};" if shaded else ""
    return f'<td style="{style}"{f" width={share:.0%}" if share else ""}>{escape(text)}</td>'


def _table(rows: Sequence[str], rule: int = 1) -> str:
    colour = theme.colour("line" if rule < 2 else "ink").name()
    style = f"border-collapse: collapse; border-style: solid; border-color: {colour}; margin-bottom: 6px"
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<table width="100%" border="{rule}" cellpadding="{5 if rule else 1}" style="{style}">{body}</table>'
    )


def _html(block: Block) -> str:
    """Every piece of text goes through `_cell`, which escapes it."""
    match block:
        case Heading(text):
            return _table([_cell(text, bold=True)], 0)
        case Text(text, boxed):
            return _table([_cell(text)], 2 if boxed else 0)
        case Facts(pairs) if pairs:
            return _table([_cell(name, shaded=True, share=0.4) + _cell(value) for name, value in pairs])
        case Table(head, rows, widths, strong):
            shares = [width / sum(widths) for width in widths] + [0.0] * len(head)
            lines = [
                "".join(_cell(text, True, True, share) for text, share in zip(head, shares, strict=False))
            ]
            lines += [
                "".join(_cell(text, n in strong) for text in row) for n, row in enumerate(rows[:MOST_ROWS])
            ]
            more = _html(Text(f"The sheets show all {len(rows)} rows.")) if len(rows) > MOST_ROWS else ""
            return _table(lines if any(head) else lines[1:]) + more
    return ""


class _Prose(QWidget):
    """A run of headings, text and tables."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        super().__init__()
        self._blocks, self.document = blocks, QTextDocument(self)
        self.document.setDocumentMargin(0)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        # Laying out a table is slow, and Qt asks about the same few widths again and again.
        self._heights: dict[int, int] = {}
        self._look: tuple[QFont, str] | None = None
        self._compose()
        self.setAccessibleName(self.document.toPlainText().strip()[:4000])

    def _compose(self) -> None:
        if self._look == (look := (self.font(), theme.current())):
            return
        self._look = look
        self._heights.clear()
        self.document.setDefaultFont(self.font())
        self.document.setHtml("".join(map(_html, self._blocks)))
        self.updateGeometry()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self._compose()

    def _laid_out(self, width: int) -> QAbstractTextDocumentLayout:
        if self.document.textWidth() != width - 1:
            self.document.setTextWidth(width - 1)
        return self.document.documentLayout()

    def heightForWidth(self, width: int) -> int:
        if width not in self._heights:
            self._heights[width] = math.ceil(self._laid_out(width).documentSize().height())
        return self._heights[width]

    def sizeHint(self) -> QSize:
        # Its layout asks for the height at the real width.
        return QSize(600, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        context = QAbstractTextDocumentLayout.PaintContext()
        context.clip, context.palette = event.rect().toRectF(), self.palette()
        with QPainter(self) as painter:
            self._laid_out(self.width()).draw(painter, context)


def _pieces(blocks: Sequence[Block]) -> Iterator[Block | Diagram]:
    for block in blocks:
        if isinstance(block, Figure | Chart):
            yield block.diagram if isinstance(block, Figure) else chart_diagram(block)
            yield from [Text(block.caption)] if block.caption else []
        else:
            yield block


class BlocksView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._shown: list[Block | Diagram] = []
        self._column = column(spacing=4)
        self.setLayout(self._column)

    @property
    def text(self) -> str:
        """The words that are shown, a line to each cell."""
        parts = (self._column.itemAt(index) for index in range(self._column.count()))
        widgets = (part.widget() for part in parts if part)
        return "\n".join(widget.document.toPlainText() for widget in widgets if isinstance(widget, _Prose))

    def show_blocks(self, blocks: Sequence[Block]) -> None:
        """Cheap to call again with the same blocks."""
        pieces = list(_pieces(blocks))
        if pieces == self._shown:
            return
        self._shown = pieces
        clear(self._column)
        for _, group in groupby(pieces, lambda piece: isinstance(piece, Diagram)):
            run = list(group)
            if prose := [piece for piece in run if not isinstance(piece, Diagram)]:
                self._add(_Prose(prose))
            for diagram in (piece for piece in run if isinstance(piece, Diagram)):
                view = DiagramView()
                view.show_diagram(diagram)
                self._add(view)

    def _add(self, widget: QWidget) -> None:
        self._column.addWidget(widget)
        # At once: left to the event loop, the page would shrink for a moment and lose its scroll position.
        widget.show()
