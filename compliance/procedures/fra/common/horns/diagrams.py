"""The site of a horn test, seen from the side."""

from collections.abc import Sequence

from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, box, dimension
from compliance.record.inspection import AnyInspection


def _site_diagram(source: Sequence[Shape], height: str, distance: str, start: float) -> Diagram:
    """The site from the side: `source` at the left, and the microphone `distance` from `start`."""
    ground, top = 96, 30 if height.startswith("15") else 66
    return Diagram(
        520,
        136,
        (
            Line(((0, ground), (520, ground)), width=1.5),
            *source,
            Line(((390, ground), (390, top)), width=2),
            Circle((390, top), 7, fill="accent"),
            Label((390, top - 18), "Microphone", 11, bold=True),
            *dimension((408, ground), (408, top), height),
            *dimension((start, ground + 28), (390, ground + 28), distance),
        ),
    )


def locomotive_diagram(inspection: AnyInspection) -> Diagram:
    mounting = inspection.subject.mounting
    x, y = {"cab": (122, 30), "low": (146, 74), "center": (66, 40)}.get(mounting, (122, 30))
    locomotive: tuple[Shape, ...] = (
        box(8, 46, 96, 38, fill="shade"),
        box(104, 36, 36, 48, fill="shade"),
        box(140, 81, 16, 4, fill="ink"),
        *(Circle((wheel, 90), 6, fill="ink") for wheel in (24, 42, 106, 124)),
        Line(((x - 6, y), (x + 8, y - 5), (x + 8, y + 5)), "accent", closed=True, fill="accent"),
    )
    height = {None: "4 or 15 ft", "center": "15 ft (4.6 m)"}.get(mounting, "4 ft (1.2 m)")
    return _site_diagram(locomotive, height, "100 ft (30 m) from the front knuckle", 156)


def wayside_diagram(_: AnyInspection) -> Diagram:
    crossing: tuple[Shape, ...] = (
        *(box(x, 88, 6, 8, fill="ink") for x in (40, 74)),
        Line(((60, 40), (60, 118)), "faint", dashed=True),
        Label((60, 30), "Nearest track", 11),
        Line(((130, 96), (130, 44)), width=2),
        Line(((130, 44), (146, 37), (146, 51)), "accent", closed=True, fill="accent"),
        Label((154, 44), "Horn", 11, anchor="start"),
    )
    return _site_diagram(crossing, "4 ft (1.2 m)", "100 ft (30 m) from the track's centerline", 60)
