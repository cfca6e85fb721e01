"""A diagram on paper, as vectors in greys."""

from io import BytesIO

from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from compliance.content.diagram import Circle, Diagram, Ink, Label, Line, Picture
from compliance.reports.paper.lettering import BOLD, REGULAR, printable, width_of

GREYS: dict[Ink, float] = {
    "ink": 0.0,
    "faint": 0.55,
    "paper": 1.0,
    "shade": 0.88,
    "accent": 0.2,
    "good": 0.3,
    "bad": 0.0,
}


def _pen(canvas: Canvas, shape: Line | Circle) -> tuple[int, int]:
    """Take up a shape's inks, and say whether to stroke it and to fill it."""
    if shape.ink:
        canvas.setStrokeGray(GREYS[shape.ink])
        canvas.setLineWidth(shape.width)
        canvas.setDash([4, 3] if shape.dashed else [])
    if shape.fill:
        canvas.setFillGray(GREYS[shape.fill])
    return int(shape.ink is not None), int(shape.fill is not None)


def _label(canvas: Canvas, label: Label, height: float) -> None:
    text, font = printable(label.text), BOLD if label.bold else REGULAR
    back = {"start": 0.0, "middle": 0.5, "end": 1.0}[label.anchor] * width_of(text, font, label.size)
    canvas.saveState()
    canvas.translate(label.at[0], height - label.at[1])
    canvas.rotate(label.angle)
    # Faint lines can be pale, but faint words must survive a photocopier.
    canvas.setFillGray(0.3 if label.ink == "faint" else GREYS[label.ink])
    canvas.setFont(font, label.size)
    canvas.drawString(-back, -0.35 * label.size, text)
    canvas.restoreState()


def paint(canvas: Canvas, diagram: Diagram) -> None:
    """Draw with the diagram's lower left corner at the origin."""
    height = diagram.height
    canvas.setLineJoin(1)
    for shape in diagram.shapes:
        match shape:
            case Line(points) if points:
                path = canvas.beginPath()
                path.moveTo(points[0][0], height - points[0][1])
                for x, y in points[1:]:
                    path.lineTo(x, height - y)
                if shape.closed or shape.fill:
                    path.close()
                canvas.drawPath(path, *_pen(canvas, shape))
            case Circle((x, y), radius):
                canvas.circle(x, height - y, radius, *_pen(canvas, shape))
            case Label():
                _label(canvas, shape, height)
            case Picture((x, y), wide, high, data):
                canvas.drawImage(ImageReader(BytesIO(data)), x, height - y - high, wide, high, mask="auto")


class Drawing(Flowable):
    """A diagram, centred and shrunk if need be to fit `room`, and cut off just outside its canvas."""

    def __init__(self, diagram: Diagram, room: tuple[float, float]) -> None:
        super().__init__()
        self._diagram = diagram
        self._scale = min(1.0, room[0] / max(diagram.width, 1), room[1] / max(diagram.height, 1))
        self.width, self.height = diagram.width * self._scale, diagram.height * self._scale
        self.hAlign = "CENTER"
        self.spaceBefore, self.spaceAfter = 3, 4

    def draw(self) -> None:
        self.canv.scale(self._scale, self._scale)
        edge, spill = self.canv.beginPath(), 0 if self._diagram.clipped else 20
        edge.rect(-spill, -spill, self._diagram.width + 2 * spill, self._diagram.height + 2 * spill)
        self.canv.clipPath(edge, stroke=0)
        paint(self.canv, self._diagram)
