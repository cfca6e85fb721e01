"""Sheets bound into a PDF, with what every page carries in its margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from io import BytesIO
from threading import Lock

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageBreak, PageTemplate

from compliance.content.blocks import Sheet
from compliance.parsing.surrogates import encodable
from compliance.record.evidence import Seal
from compliance.reports.paper.layout import Layout
from compliance.reports.paper.length import check_pages, fewest_pages
from compliance.reports.paper.lettering import BOLD, REGULAR, shortened, width_of

PAPERS = {"letter": LETTER, "a4": A4}
_SIDE, _TOP, _FOOT = 40.0, 72.0, 58.0
_TITLE = 32.0
# A form shares a page only if this much of the page is left for it.
_FORM_ROOM = 0.6
_SOFTWARE = f"Trackside {version('trackside')}"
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


class _Title(Flowable):
    """Where a sheet begins. At the top of a page, the margin carries its title instead."""

    def __init__(self, title: str, heads: dict[int, str], width: float) -> None:
        super().__init__()
        self.title, self._heads, self.width = title, heads, width

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        self.height = 0 if self._frame._atTop else _TITLE  # type: ignore[attr-defined]
        return aW, self.height

    def draw(self) -> None:
        canvas, page, key = self.canv, self.canv.getPageNumber(), f"sheet{id(self)}"
        canvas.bookmarkHorizontal(key, 0, self.height or _TOP)
        canvas.addOutlineEntry(encodable(self.title), key)
        self._heads[page + 1] = f"{self.title} (continued)"
        if self.height:
            _write(canvas, 0, 10, self.title, BOLD, 13, self.width)
            canvas.line(0, 5, self.width, 5)
        else:
            self._heads[page] = self.title


def _write(canvas: Canvas, x: float, y: float, text: str, font: str, size: float, within: float) -> None:
    size = max(size * 0.7, min(size, size * (within - 15) / max(1, width_of(text[:400], font, size))))
    canvas.setFont(font, size)
    canvas.drawString(x, y, shortened(text, font, size, within))


def _draw_margins(canvas: Canvas, size: tuple[float, float], margins: Margins, title: str, page: str) -> None:
    (width, height), stamp = size, 100 * margins.simulated
    right, room = width - _SIDE, width - 2 * _SIDE
    _write(canvas, _SIDE, height - _TOP + 27, title, BOLD, 14, room - stamp)
    _write(canvas, _SIDE, height - _TOP + 14, margins.subject, REGULAR, 9, room - stamp)
    _write(canvas, _SIDE, _FOOT - 19, margins.place, REGULAR, 8, room - 90)
    _write(canvas, _SIDE, _FOOT - 30, margins.standing, REGULAR, 7.5, room - 70)
    canvas.setFont(REGULAR, 7.5)
    canvas.drawRightString(right, _FOOT - 30, _SOFTWARE)
    canvas.setFont(BOLD, 8.5)
    canvas.drawRightString(right, _FOOT - 19, page)
    canvas.line(_SIDE, height - _TOP + 8, right, height - _TOP + 8)
    canvas.setLineWidth(0.4)
    canvas.line(_SIDE, _FOOT - 8, right, _FOOT - 8)
    if margins.simulated:
        canvas.setLineWidth(2)
        canvas.rect(right - 92, height - _TOP + 15, 91, 22)
        canvas.setFont(BOLD, 13)
        canvas.drawCentredString(right - 46.5, height - _TOP + 21.5, "SIMULATED")


def _story(
    sheets: Sequence[Sheet], heads: dict[int, str], room: tuple[float, float], seal: Seal | None
) -> list[Flowable]:
    story: list[Flowable] = []
    for before, sheet in zip((None, *sheets), sheets, strict=False):
        layout = Layout(*room, seal, sheet.by_hand)
        if before and sheet.place == "anywhere" and before.place != "alone":
            story.append(CondPageBreak(min(room[1] - 1, _TITLE + layout.opening(sheet.blocks))))
        elif before and sheet.place == "top" and before.place != "alone":
            story.append(CondPageBreak(room[1] * _FORM_ROOM))
        elif before:
            story.append(PageBreak())
        story.append(_Title(sheet.title, heads, room[0]))
        story += (layout.signed_at_the_foot if sheet.place == "alone" else layout.flow)(sheet.blocks)
    return story


def bind(sheets: Sequence[Sheet], margins: Margins, paper: str, seal: Seal | None = None) -> bytes:
    check_pages(fewest_pages(sheets))
    size, output = PAPERS[paper], BytesIO()
    room = (size[0] - 2 * _SIDE, size[1] - _TOP - _FOOT)
    # By page, the title that changes there.
    heads: dict[int, str] = {}

    class Pages(Canvas):
        """Each page refers to a form for its margins, drawn last, when titles and count are known."""

        def showPage(self) -> None:
            check_pages(self.getPageNumber())
            super().showPage()

        def save(self) -> None:
            count, title = self.getPageNumber() - 1, ""
            for page in range(1, count + 1):
                title = heads.get(page, title)
                self.beginForm(f"margins{page}")
                _draw_margins(self, size, margins, title, f"Page {page} of {count}")
                self.endForm()
            self.showOutline()
            super().save()

    template = PageTemplate(
        frames=[Frame(_SIDE, _FOOT, *room, 0, 0, 0, 0)],
        onPage=lambda canvas, _: canvas.doForm(f"margins{canvas.getPageNumber()}"),
        pagesize=size,
    )
    document = BaseDocTemplate(
        output,
        pagesize=size,
        pageTemplates=[template],
        title=encodable(" · ".join(filter(None, (margins.subject, margins.place)))),
        subject=margins.subject,
        author=encodable(seal.name) if seal else "",
        creator=_SOFTWARE,
        lang="en-US",
        displayDocTitle=True,
        initialFontName=REGULAR,
    )
    with _ONE_AT_A_TIME:
        document.build(_story(sheets, heads, room, seal), canvasmaker=Pages)
    return output.getvalue()
