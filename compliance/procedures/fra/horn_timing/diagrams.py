"""A crossing from above."""

from compliance.content.diagram import Circle, Diagram, Label, Line, box, dimension


def site_plan() -> Diagram:
    return Diagram(
        520,
        112,
        (
            box(400, 0, 36, 112, "faint", "shade"),
            Label((444, 12), "Road", 10, "start", "faint"),
            *(Line(((0, y), (520, y)), width=1.2) for y in (52, 60)),
            box(14, 46, 66, 20, fill="ink"),
            Line(((400, 40), (400, 72)), "accent", 3),
            *dimension((80, 30), (400, 30), "15 to 20 s; above 60 mph, at most 1,320 ft"),
            *(box(x, 72, wide, 5, None, "ink") for x, wide in ((80, 62), (152, 62), (224, 18), (252, 148))),
            Label((200, 90), "long, long, short, long", 10),
            Circle((470, 92), 6, fill="accent"),
            Label((482, 92), "You", 10, "start", bold=True),
        ),
    )
