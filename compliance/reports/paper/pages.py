"""Sheets bound into a PDF, with what every page carries in its margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from io import BytesIO
from threading import Lock

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    NextPageTemplate,
    PageBreak,
    PageTemplate,
)

from compliance.content.blocks import Sheet
from compliance.parsing.surrogates import encodable
from compliance.record.evidence import Seal
from compliance.reports.paper.layout import Layout
from compliance.reports.paper.length import check_pages
from compliance.reports.paper.lettering import BOLD, REGULAR, shortened, width_of

PAPERS = {"letter": LETTER, "a4": A4}
_SIDE, _TOP, _FOOT = 40.0, 72.0, 58.0
_TITLE = 32.0
# A form shares a page only if this much of the page is left for it.
_FORM_ROOM = 0.6
# A sheet that stands alone shrinks by these steps to stay on one page. The last is a last resort.
_SCALES = (1.0, 0.96, 0.92, 0.88, 0.85, 0.82, 0.77)
_TIGHTER = (0.95, 0.9, 0.86, 0.82)
# The share of a page under which it is nearly blank, and the most pages worth setting again for that.
_NEARLY_BLANK, _SHORT = 0.4, 12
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
        self.title, self._heads, self.width, self.height = title, heads, width, _TITLE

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


def _room(paper: str, scale: float) -> tuple[float, float]:
    width, height = PAPERS[paper]
    return (width - 2 * _SIDE) / scale, (height - _TOP - _FOOT) / scale


def _template(paper: str, scale: float) -> PageTemplate:
    """A page whose margins keep their size, while what lies between them is drawn at `scale`."""

    def begin(canvas: Canvas, _: BaseDocTemplate) -> None:
        canvas.doForm(f"margins{canvas.getPageNumber()}")
        canvas.scale(scale, scale)

    frame = Frame(_SIDE / scale, _FOOT / scale, *_room(paper, scale), 0, 0, 0, 0)
    return PageTemplate(str(scale), [frame], onPage=begin, pagesize=PAPERS[paper])


def fits_one_page(sheet: Sheet, paper: str, seal: Seal | None, *, at_a_pinch: bool) -> bool:
    """At a size that is easy to read, or `at_a_pinch` at the smallest."""
    return Layout(*_room(paper, _SCALES[-1 if at_a_pinch else 3]), seal, sheet.by_hand).holds(sheet.blocks)


def _scale_alone(sheet: Sheet, paper: str, seal: Seal | None) -> float:
    """The largest at which a sheet stays on one page. One that is too long for that keeps its size."""
    if sheet.by_hand:
        return 1.0
    return next((s for s in _SCALES if Layout(*_room(paper, s), seal, False).holds(sheet.blocks)), 1.0)


class _End(Flowable):
    """Notes how much of its page is used where a run of sheets ends."""

    def __init__(self, fills: list[float]) -> None:
        super().__init__()
        self._fills = fills

    def frameAction(self, frame: Frame) -> None:
        self._fills.append(1 - (frame._y - frame._y1) / frame.height)  # type: ignore[attr-defined]


def _story(
    sheets: Sequence[tuple[Sheet, float]],
    heads: dict[int, str],
    fills: list[float],
    paper: str,
    seal: Seal | None,
) -> list[Flowable]:
    story: list[Flowable] = []
    before: Sheet | None = None
    for sheet, scale in sheets:
        room = _room(paper, scale)
        layout = Layout(*room, seal, sheet.by_hand)
        title = _Title(sheet.title, heads, room[0])
        if sheet.place == "slip":
            story += layout.slip(title, sheet.blocks)
        else:
            flow = (layout.signed_at_the_foot if sheet.place == "alone" else layout.flow)(sheet.blocks)
            if before and (before.place == "alone" or sheet.place in ("alone", "new page")):
                story += [
                    *[_End(fills)] * (before.place != "alone"),
                    NextPageTemplate(str(scale)),
                    PageBreak(),
                ]
            elif before and flow:
                opening = min(room[1] - 1, _TITLE + flow.pop(0).height)
                story.append(CondPageBreak(max(opening, room[1] * _FORM_ROOM * (sheet.place == "top"))))
            story += [title, *flow]
        before = sheet
    return [*story, _End(fills)] if before and before.place != "alone" else story


@dataclass(frozen=True)
class _Bound:
    pdf: bytes
    pages: int
    # Whether a run of sheets ends with a few lines on a page of their own.
    spills: bool


def bind(sheets: Sequence[Sheet], margins: Margins, paper: str, seal: Seal | None = None) -> bytes:
    """A short report that would end on a nearly blank page is set smaller, if that saves the page."""
    check_pages(sheets)
    alone = [_scale_alone(sheet, paper, seal) if sheet.place == "alone" else None for sheet in sheets]

    def at(scale: float) -> _Bound:
        return _bound([(s, own or scale) for s, own in zip(sheets, alone, strict=True)], margins, paper, seal)

    usual = at(1.0)
    if usual.spills and usual.pages <= _SHORT:
        return next((tight for tight in map(at, _TIGHTER) if tight.pages < usual.pages), usual).pdf
    return usual.pdf


def _bound(sheets: Sequence[tuple[Sheet, float]], margins: Margins, paper: str, seal: Seal | None) -> _Bound:
    size, output = PAPERS[paper], BytesIO()
    # By page, the title that changes there.
    heads: dict[int, str] = {}
    fills: list[float] = []

    class Pages(Canvas):
        """Each page refers to a form for its margins, drawn last, when titles and count are known."""

        def showPage(self) -> None:
            check_pages([sheet for sheet, _ in sheets], self.getPageNumber())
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

    document = BaseDocTemplate(
        output,
        pagesize=size,
        pageTemplates=[_template(paper, scale) for scale in dict.fromkeys(scale for _, scale in sheets)],
        title=encodable(" · ".join(filter(None, (margins.subject, margins.place)))),
        subject=margins.subject,
        author=encodable(seal.name) if seal else "",
        creator=_SOFTWARE,
        lang="en-US",
        displayDocTitle=True,
        initialFontName=REGULAR,
    )
    with _ONE_AT_A_TIME:
        document.build(_story(sheets, heads, fills, paper, seal), canvasmaker=Pages)
    return _Bound(output.getvalue(), document.page, min(fills, default=1) < _NEARLY_BLANK)
