"""The wizard's site and sketch steps on receiving property."""

from compliance.content.diagram import Circle, Diagram, Label, Line, box, dimension
from compliance.guide.steps import Form, Plan


def site_diagram(distance: str) -> Diagram:
    """The site seen from the side."""
    ground = 104
    return Diagram(
        520,
        150,
        (
            Line(((0, ground), (520, ground)), width=1.5),
            box(14, ground - 46, 78, 36, fill="shade"),
            *(Circle((x, ground - 6), 6, fill="ink") for x in (30, 76)),
            Label((53, ground - 56), "Yard", 11),
            Line(((170, ground), (170, 26)), "faint", dashed=True),
            Label((170, 16), "Yard boundary", 11),
            Line(((310, ground), (310, ground - 44)), width=2),
            Circle((310, ground - 50), 7, fill="accent"),
            Label((310, ground - 68), "Microphone", 11, bold=True),
            *dimension((326, ground), (326, ground - 50), "4 to 5 ft (1.2 to 1.5 m)"),
            Line(((452, ground), (452, 52), (482, 26), (512, 52), (512, ground)), closed=True, fill="shade"),
            *dimension((53, ground + 30), (310, ground + 30), distance),
            *dimension((310, ground + 30), (452, ground + 30), "6.6 ft (2 m) or more"),
        ),
    )


def site_step(distance: str, hint: str, *subject_fields: str) -> Form:
    return Form(
        id="site",
        title="Site",
        task="Set up the microphone on the receiving property.",
        why="A wall near the microphone reflects sound and raises the reading. A test at a site outside the "
        "rule is reported, but cannot decide compliance.",
        citation="40 CFR 201.25",
        fields=(
            "site.mic_height",
            "site.mic_distance",
            *subject_fields,
            "subject.railroad_test",
            "site.deviations",
        ),
        labels={"site.mic_distance": ("Distance to the source", hint)},
        offers={"site.mic_height": ("4 ft", "5 ft")},
        checklists=("receiving-site",),
        diagram=lambda _: site_diagram(distance),
    )


SKETCH = Plan(
    id="sketch",
    title="Sketch",
    task="Draw the microphone, each source and anything that reflects sound.",
    why="The log sheet has a plan of the site, and an L90 above the limit needs one that shows every source "
    "with its distance.",
    citation="40 CFR 201.27(c)(2); FRA handbook 2.5",
    template="receiving-property",
)
