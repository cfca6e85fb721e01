"""The letterhead and the verdict, as page 1 sets them."""

from reportlab.platypus import Flowable

from compliance.content.blocks import Banner, Letterhead
from compliance.content.diagram import Diagram, Label, Picture, Shape
from compliance.reports.paper.drawing import Drawing
from compliance.reports.paper.grid import Grid, GridRow, cell
from compliance.reports.paper.lettering import BOLD, REGULAR, wrap

_LOGO = (130.0, 42.0)
_MOST_LINES = 4


def letterhead(block: Letterhead, room: tuple[float, float]) -> Flowable:
    shapes: list[Shape] = []
    left, top = 4.0, 0.0
    if block.logo:
        data, aspect = block.logo
        high = min(_LOGO[1], _LOGO[0] / aspect)
        shapes.append(Picture((left, 0), high * aspect, high, data))
        left += high * aspect + 10
    for text, font, size in ((block.name, BOLD, 13), (block.address, REGULAR, 9)):
        for line in wrap(text, font, size, room[0] - left)[:_MOST_LINES] if text else ():
            shapes.append(Label((left, top + size * 0.7), line, size, "start", bold=font == BOLD))
            top += size * 1.35
    return Drawing(Diagram(room[0], max(top, _LOGO[1] * bool(block.logo)) + 2, tuple(shapes)), room)


def banner(block: Banner, width: float) -> Flowable:
    size = 24 if len(block.headline) < 32 else 16
    rows = [
        GridRow([cell(block.headline, width, size, bold=True, shaded=True)], size),
        GridRow([cell("\n".join(block.lines), width, 11.5)], 11.5),
    ]
    return Grid(rows, rule=1.4)
