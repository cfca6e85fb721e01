"""A PDF's pages on the screen and on a printer. PDFium is used from the window's thread only."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from compliance.errors import BadInput
from widgets import theme
from widgets.controls import Button, Label, column, row, scrolled

if TYPE_CHECKING:
    from PySide6.QtPrintSupport import QPrinter

_GAP = 10
_PRINT_DPI = 300


def _opened(data: bytes) -> closing[Any]:
    import pypdfium2

    return closing(pypdfium2.PdfDocument(data))


def measure(data: bytes) -> tuple[int, QSizeF]:
    """How many pages there are, and their size in points."""
    with _opened(data) as document:
        return len(document), QSizeF(*document.get_page_size(0))


def page_image(data: bytes, number: int, scale: float) -> QImage:
    """A page, counted from 0, at `scale` pixels to the point."""
    with _opened(data) as document, closing(document[number].render(scale, rev_byteorder=True)) as bitmap:
        pixels = bytes(bitmap.buffer)
        return QImage(pixels, bitmap.width, bitmap.height, bitmap.stride, QImage.Format.Format_RGB888).copy()


def prepare(printer: QPrinter, data: bytes) -> None:
    """Offer the document's own paper and page range."""
    count, size = measure(data)
    printer.setPageSize(QPageSize(size, QPageSize.Unit.Point))
    printer.setFromTo(1, count)


def printing(printer: QPrinter, data: bytes) -> Iterator[int]:
    """Print a page at each step, giving its number. On other paper than its own, it is shrunk to fit."""
    count, size = measure(data)
    ranges = printer.pageRanges() if printer.printRange() == printer.PrintRange.PageRange else None
    numbers = [number for number in range(count) if ranges is None or ranges.contains(number + 1)]
    copies = 1 if printer.supportsMultipleCopies() else printer.copyCount()
    # The sheets have margins of their own.
    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise BadInput("The printer did not take the job. Check that it is on, or save the PDF instead.")
    try:
        fitted = size.scaled(QSizeF(painter.viewport().size()), Qt.AspectRatioMode.KeepAspectRatio)
        for sent, number in enumerate(numbers * copies):
            if sent and not printer.newPage():
                raise BadInput(f"The printer stopped at page {number + 1}.")
            image = page_image(data, number, _PRINT_DPI / 72)
            painter.drawImage(QRectF(0, 0, fitted.width(), fitted.height()), image)
            yield number + 1
    finally:
        painter.end()


class _Pages(QWidget):
    """All the pages in a column. Only those in sight are rendered."""

    def __init__(self) -> None:
        super().__init__()
        self.data, self.count, self._paper = b"", 0, QSizeF(612, 792)
        self._images: dict[tuple[int, int], QImage] = {}
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_pdf(self, data: bytes) -> None:
        self.data, self._images = data, {}
        self.count, self._paper = measure(data)
        self.setMinimumHeight(self.count * self.pitch)
        self.update()

    @property
    def _page(self) -> QSize:
        width = min(max(self.width() - 2, 1), 1000)
        return QSize(width, round(width * self._paper.height() / self._paper.width()))

    @property
    def pitch(self) -> int:
        return self._page.height() + _GAP

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setMinimumHeight(self.count * self.pitch)

    def _image(self, number: int) -> QImage:
        key = (number, round(self._page.width() * self.devicePixelRatio()))
        if key not in self._images:
            self._images = dict(list(self._images.items())[-3:])
            self._images[key] = page_image(self.data, number, (key[1] - 0.01) / self._paper.width())
        return self._images[key]

    def paintEvent(self, event: QPaintEvent) -> None:
        seen, page = event.rect(), self._page
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setPen(theme.colour("line"))
            for number in range(seen.top() // self.pitch, min(self.count, seen.bottom() // self.pitch + 1)):
                place = QRect(
                    (self.width() - page.width()) // 2, number * self.pitch + 1, page.width(), page.height()
                )
                painter.drawImage(place, self._image(number))
                if (paper := theme.colour("paper")).lightness() < 100:  # White would dazzle at night.
                    painter.fillRect(place, QColor(paper.red(), paper.green(), paper.blue(), 140))
                painter.drawRect(place.adjusted(-1, -1, 0, 0))


class PdfView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._pages, self._place = _Pages(), Label(role="hint")
        self._place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        area = scrolled(self._pages)
        area.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        area.setAccessibleName("The sheets as they will print")
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._bar = area.verticalScrollBar()
        self._bar.valueChanged.connect(self._say_place)
        back, on = Button("▲", lambda: self._turn(-1)), Button("▼", lambda: self._turn(1))
        back.repeats = on.repeats = True
        back.setAccessibleName("Previous page")
        on.setAccessibleName("Next page")
        self.setLayout(row((area, 1), column(None, back, self._place, on, None), spacing=4))

    @property
    def data(self) -> bytes:
        return self._pages.data

    @property
    def page(self) -> int:
        """The page at the top of the view, counted from 1."""
        return (self._bar.value() + 100) // self._pages.pitch + 1

    def show_pdf(self, data: bytes) -> None:
        self._pages.show_pdf(data)
        self._say_place()

    def _turn(self, step: int) -> None:
        self._bar.setValue((self.page - 1 + step) * self._pages.pitch)

    def _say_place(self) -> None:
        self._place.setText(f"{min(self.page, self._pages.count)}\nof {self._pages.count}")
