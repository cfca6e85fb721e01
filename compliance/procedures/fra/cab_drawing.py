"""A locomotive cab from above, with the four microphone positions of 49 CFR 229, appendix H."""

from collections.abc import Mapping

from compliance.diagram import Circle, Diagram, Label, Line, Shape, box

POSITIONS = {
    "A": "30 in (0.76 m) above the middle of the left seat",
    "B": "56 in (1.42 m) above the floor, midway between the seats",
    "C": "30 in (0.76 m) above the middle of the right seat",
    "D": "56 in (1.42 m) above the floor, 1 ft (0.3 m) from mid back wall",
}
_PLACES = {"A": (34, 62), "B": (84, 62), "C": (134, 62), "D": (84, 106)}


def drawing(levels: Mapping[str, float], due: str | None = None) -> Diagram:
    """Positions that have a level are filled in, and the one that is `due` is ringed."""
    shapes: list[Shape] = [
        Line(((4, 128), (4, 34), (30, 16), (138, 16), (164, 34), (164, 128)), width=1.5, closed=True),
        Label((84, 27), "Front", 9, ink="faint"),
        *(box(x - 20, 42, 40, 42, "faint", "shade") for x in (34, 134)),
    ]
    for line, (name, (x, y)) in enumerate(_PLACES.items()):
        done = name in levels
        shapes.append(Circle((x, y), 12, fill="ink" if done else "paper"))
        shapes.append(Label((x, y), name, 13, ink="paper" if done else "ink", bold=True))
        if name == due:
            shapes.append(Circle((x, y), 17, "accent", width=3))
        state = f"{levels[name]:.1f} dB(A)" if done else "next" if name == due else "to do"
        top = 20 + 30 * line
        shapes.append(
            Label((184, top), f"{name}: {state}", 11, "start", "accent" if name == due else "ink", True)
        )
        shapes.append(Label((184, top + 13), POSITIONS[name], 10, "start"))
    return Diagram(520, 136, tuple(shapes))
