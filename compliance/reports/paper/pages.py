"""Sheets bound into a PDF, with what every page carries in its margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from threading import Lock
from typing import Any

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, NextPageTemplate, PageBreak, PageTemplate

from compliance.content.blocks import Sheet
from compliance.record.evidence import Seal
from compliance.reports.paper.layout import Layout
from compliance.reports.paper.lettering import BOLD, REGULAR, shortened, width_of

PAPERS = {"letter": LETTER, "a4": A4}
_SIDE, _TOP, _FOOT = 40.0, 72.0, 58.0
# reportlab reads each font through one shared file position while it embeds it.
_ONE_AT_A_TIME = Lock()

# Photographs would otherwise be recoded as text, in Python, and grow by a quarter.
rl_config.useA85 = 0


@dataclass(frozen=True)
class Margins:
    """What is said on every page, so that a loose one can be placed."""

    # Under the sheet's title: the test and its rule.
    subject: str
    # At the foot: the place and the day.
    place: str = ""
    standing: str = ""
    simulated: bool = False


class _NumberedCanvas(Canvas):
    """Each page refers to a form for its number. The forms are drawn last, when the count is known."""

    def save(self) -> None:
        count, (width, _) = self.getPageNumber() - 1, self._pagesize  # type: ignore[attr-defined]
        for page in range(1, count + 1):
            self.beginForm(f"number{page}")
            self.setFont(BOLD, 8.5)
            self.drawRightString(width - _SIDE, _FOOT - 19, f"Page {page} of {count}")
            self.endForm()
        super().save()


class _SheetPages(PageTemplate):
    def __init__(self, name: str, title: str, margins: Margins, size: tuple[float, float]) -> None:
        frame = Frame(_SIDE, _FOOT, size[0] - 2 * _SIDE, size[1] - _TOP - _FOOT, 0, 0, 0, 0)
        super().__init__(name, [frame], pagesize=size)
        self._title, self._margins, self._size = title, margins, size
        self._begun = False

    def beforeDrawPage(self, canv: Canvas, doc: Any) -> None:
        (width, height), margins = self._size, self._margins
        right, room = width - _SIDE, width - 2 * _SIDE
        title = f"{self._title} (continued)" if self._begun else self._title
        if not self._begun:
            canv.bookmarkPage(str(self.id))
            canv.addOutlineEntry(self._title, str(self.id))
        self._begun = True

        def write(y: float, text: str, font: str, size: float, within: float) -> None:
            size = max(size * 0.7, min(size, size * (within - 15) / max(1, width_of(text[:400], font, size))))
            canv.setFont(font, size)
            canv.drawString(_SIDE, y, shortened(text, font, size, within))

        canv.saveState()
        stamp = 100 * margins.simulated
        write(height - _TOP + 27, title, BOLD, 14, room - stamp)
        write(height - _TOP + 14, margins.subject, REGULAR, 9, room - stamp)
        write(_FOOT - 19, margins.place, REGULAR, 8, room - 90)
        write(_FOOT - 30, margins.standing, REGULAR, 7.5, room)
        canv.doForm(f"number{canv.getPageNumber()}")
        canv.line(_SIDE, height - _TOP + 8, right, height - _TOP + 8)
        canv.setLineWidth(0.4)
        canv.line(_SIDE, _FOOT - 8, right, _FOOT - 8)
        if margins.simulated:
            canv.setLineWidth(2)
            canv.rect(right - 92, height - _TOP + 15, 91, 22)
            canv.setFont(BOLD, 13)
            canv.drawCentredString(right - 46.5, height - _TOP + 21.5, "SIMULATED")
        canv.restoreState()


def bind(sheets: Sequence[Sheet], margins: Margins, paper: str, seal: Seal | None = None) -> bytes:
    size, output = PAPERS[paper], BytesIO()
    templates: list[PageTemplate] = []
    story: list[Flowable] = []
    for number, sheet in enumerate(sheets):
        templates.append(_SheetPages(f"sheet{number}", sheet.title, margins, size))
        if number:
            story += [NextPageTemplate(f"sheet{number}"), PageBreak()]
        story += Layout(size[0] - 2 * _SIDE, size[1] - _TOP - _FOOT, seal, sheet.by_hand).flow(sheet.blocks)
    document = BaseDocTemplate(
        output,
        pagesize=size,
        pageTemplates=templates,
        title=margins.subject,
        subject=margins.place,
        author=seal.name if seal else "",
        creator="Trackside",
        lang="en",
        initialFontName=REGULAR,
    )
    with _ONE_AT_A_TIME:
        document.build(story, canvasmaker=_NumberedCanvas)
    return output.getvalue()
