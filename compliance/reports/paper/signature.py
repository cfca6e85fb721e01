"""The place for a signature, empty or signed, and the line between two signed parts of a page."""

from compliance.content.diagram import Diagram, Label, Line, Shape
from compliance.record.evidence import Seal
from compliance.reports.paper.lettering import REGULAR, shortened

# The drawn signature's box, which has the shape of the pad that it was drawn on.
_WIDE, _HIGH = 168.0, 48.0
_BY_HAND = 26.0


def cut_diagram(width: float) -> Diagram:
    line = Line(((0, 14), (width, 14)), width=0.8, dashed=True)
    return Diagram(width, 16, (Label((width / 2, 7), "✂ Cut here", 7.5), line))


def signature_diagram(role: str, seal: Seal | None, width: float = 520, name: str = "") -> Diagram:
    line = _HIGH + 4 if seal else _BY_HAND
    shapes: list[Shape] = []
    places = [(0.0, 0.55, f"{role}: signature"), (0.6, 1.0, "Date and time")]
    if seal is None:
        places = [(0.0, 0.42, f"{role}: signature"), (0.45, 0.78, "Name"), (0.81, 1.0, "Date")]
        shapes.append(
            Label((width * 0.45 + 6, line - 8), shortened(name, REGULAR, 8.5, width * 0.35), 8.5, "start")
        )
    else:
        when = seal.time.isoformat(" ", "seconds")
        shapes.append(Label((width * 0.6 + 4, line - 9), when, 10, "start"))
        if not any(seal.strokes):
            shapes.append(Label((8, line - 9), "Signed digitally, without a drawing", 10, "start"))
        for stroke in filter(None, seal.strokes):
            points = tuple((8 + x * _WIDE, 2 + y * _HIGH) for x, y in stroke)
            # The extra point makes a dot of a single touch.
            shapes.append(Line((*points, (points[-1][0] + 0.6, points[-1][1])), width=1.1))
    for start, end, words in places:
        shapes.append(Line(((width * start + 4, line), (width * end - 4, line)), width=0.6))
        shapes.append(Label((width * start + 4, line + 8), words, 7.5, "start"))
    return Diagram(width, line + 14, tuple(shapes))
