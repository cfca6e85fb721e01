"""A locomotive cab from above, with the four microphone positions of 49 CFR 229, appendix H."""

from collections.abc import Mapping

from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, box
from compliance.procedures.fra.cab.rule import POSITIONS

_PLACES = {"A": (34, 56), "B": (84, 56), "C": (134, 56), "D": (84, 108)}


def plan(levels: Mapping[str, float], due: str | None = None) -> Diagram:
    """Positions that have a level are filled in, and the one that is `due` is ringed."""
    shapes: list[Shape] = [
        Line(((4, 146), (4, 26), (30, 4), (138, 4), (164, 26), (164, 146)), width=1.5, closed=True),
        Label((84, 16), "Front", 10, ink="faint"),
        *(box(x - 21, 34, 42, 56, "faint", "shade") for x in (34, 134)),
    ]
    for name, (x, y) in _PLACES.items():
        done = name in levels
        shapes.append(Circle((x, y), 12, fill="ink" if done else "paper"))
        shapes.append(Label((x, y), name, 13, ink="paper" if done else "ink", bold=True))
        if name == due:
            shapes.append(Circle((x, y), 16, "accent", width=3))
        if done:
            shapes.append(Label((x, y + 25), f"{levels[name]:.1f}", 11, bold=True))
    return Diagram(168, 150, tuple(shapes))


def with_key(levels: Mapping[str, float]) -> Diagram:
    """The plan, and beside it where each position is."""
    key: list[Shape] = []
    for line, (name, where) in enumerate(POSITIONS.items()):
        level, top = f"{levels[name]:.1f} dB(A)" if name in levels else "not measured", 18 + 34 * line
        key += [
            Label((184, top), f"{name}: {level}", 10, "start", bold=True),
            Label((184, top + 13), where, 10, "start"),
        ]
    return Diagram(520, 150, (*plan(levels).shapes, *key))
