"""A diagram in the window, in the theme's colours."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from compliance.content.diagram import Circle, Diagram, Label, Line, Picture
from widgets import theme

# Letters are set at this size and scaled, because Qt's pixel sizes are whole numbers.
_TYPE = 32
_MARGIN = 4


@lru_cache(maxsize=4)
def _image(data: bytes) -> QImage:
    return QImage.fromData(data)


def _pen(painter: QPainter, shape: Line | Circle) -> None:
    pen = QPen(Qt.PenStyle.NoPen)
    if shape.ink:
        pen = QPen(theme.colour(shape.ink), shape.width)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if shape.dashed:
            pen.setDashPattern([length / max(shape.width, 0.1) for length in (4, 3)])
    painter.setPen(pen)
    painter.setBrush(theme.colour(shape.fill) if shape.fill else Qt.BrushStyle.NoBrush)


def _label(painter: QPainter, label: Label) -> None:
    painter.save()
    font = painter.font()
    font.setPixelSize(_TYPE)
    font.setBold(label.bold)
    back = {"start": 0.0, "middle": 0.5, "end": 1.0}[label.anchor]
    painter.setFont(font)
    painter.setPen(theme.colour(label.ink))
    painter.translate(*label.at)
    painter.rotate(-label.angle)
    painter.scale(label.size / _TYPE, label.size / _TYPE)
    painter.drawText(
        QPointF(-back * QFontMetricsF(font).horizontalAdvance(label.text), 0.35 * _TYPE), label.text
    )
    painter.restore()


def paint(painter: QPainter, diagram: Diagram) -> None:
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    if diagram.clipped:
        painter.setClipRect(QRectF(0, 0, diagram.width, diagram.height))
    for shape in diagram.shapes:
        match shape:
            case Line(points):
                _pen(painter, shape)
                polygon = QPolygonF([QPointF(x, y) for x, y in points])
                if shape.closed or shape.fill:
                    painter.drawPolygon(polygon)
                else:
                    painter.drawPolyline(polygon)
            case Circle(centre, radius):
                _pen(painter, shape)
                painter.drawEllipse(QPointF(*centre), radius, radius)
            case Label():
                _label(painter, shape)
            case Picture((x, y), width, height, data):
                painter.drawImage(QRectF(x, y, width, height), _image(data))


class DiagramView(QWidget):
    """As wide as it may be, up to `most` times its size on paper, and as tall as that makes it."""

    def __init__(self, most: float = 1.4) -> None:
        super().__init__()
        self.diagram: Diagram | None = None
        self._most = most
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setAccessibleName("Diagram")

    def show_diagram(self, diagram: Diagram | None) -> None:
        if diagram == self.diagram:
            return
        self.diagram = diagram
        labels = [shape.text for shape in diagram.shapes if isinstance(shape, Label)] if diagram else []
        self.setAccessibleDescription("; ".join(labels[:60]))
        self.updateGeometry()
        self.update()

    def _scale(self, width: int) -> float:
        return (
            min(self._most, max(width - 2 * _MARGIN, 1) / max(self.diagram.width, 1)) if self.diagram else 1
        )

    def heightForWidth(self, width: int) -> int:
        return round(self.diagram.height * self._scale(width)) + 2 * _MARGIN if self.diagram else 0

    def sizeHint(self) -> QSize:
        width = round(self.diagram.width) if self.diagram else 0
        return QSize(width, self.heightForWidth(width))

    def paintEvent(self, event: QPaintEvent) -> None:
        if (diagram := self.diagram) is None:
            return
        scale = min(self._scale(self.width()), (self.height() - 2 * _MARGIN) / max(diagram.height, 1))
        with QPainter(self) as painter:
            painter.translate((self.width() - diagram.width * scale) / 2, _MARGIN)
            painter.scale(scale, scale)
            paint(painter, diagram)
