"""The wizard's steps for a test at 30 m (100 ft), with the diagram of its site."""

from dataclasses import replace

from compliance.content.diagram import Circle, Diagram, Label, Line, box, dimension
from compliance.guide import usual_steps
from compliance.guide.steps import Form, Plan, Step, TimedReading
from compliance.procedures.fra.common.sideline.rule import BACKGROUND_SECONDS, WEATHER_RULE
from compliance.record.inspection import AnyInspection


def _site_diagram(_: AnyInspection) -> Diagram:
    ground = 104
    return Diagram(
        520,
        150,
        (
            Line(((0, ground), (520, ground)), width=1.5),
            box(34, ground - 70, 52, 60, fill="shade"),
            *(box(x, ground - 10, 7, 10, fill="ink") for x in (40, 73)),
            Line(((60, 24), (60, ground + 24)), "faint", dashed=True),
            Label((60, 14), "Track centerline", 11),
            Line(((400, ground), (400, ground - 36)), width=2),
            Circle((400, ground - 42), 7, fill="accent"),
            Label((400, ground - 60), "Microphone", 11, bold=True),
            *dimension((418, ground), (418, ground - 42), "4 ft (1.2 m)"),
            *dimension((60, ground + 30), (400, ground + 30), "100 ft (30 m), square to the track"),
            Label((230, 50), "Open ground: nothing large within", 10, ink="faint"),
            Label((230, 64), "100 ft of source or microphone", 10, ink="faint"),
        ),
    )


BACKGROUND = TimedReading(
    id="background",
    title="Background",
    task="While the source cannot be heard, measure for 30 seconds.",
    why="A reading counts only if it is 10 dB or more above the highest background level, both before and "
    "after it.",
    citation="40 CFR 201.23(g)",
    kind="background",
    seconds=BACKGROUND_SECONDS,
)


def steps(
    template: str,
    *measuring: Step,
    first: tuple[Step, ...] = (),
    checklists: tuple[str, ...] = (),
    fields: tuple[str, ...] = (),
    background: TimedReading = BACKGROUND,
) -> tuple[Step, ...]:
    site = Form(
        id="site",
        title="Site",
        task="Set up the microphone 100 ft from the track's centerline, 4 ft above the ground.",
        why="The limits assume open ground. A test at a site outside the rule is reported, but cannot decide "
        "compliance.",
        citation="40 CFR 201.23, 201.24",
        fields=("site.mic_height", "site.mic_distance", *fields, "site.deviations"),
        offers={"site.mic_height": ("4 ft", "1.2 m"), "site.mic_distance": ("100 ft", "30 m")},
        checklists=("sideline-site", *checklists),
        diagram=_site_diagram,
    )
    sketch = Plan(
        id="sketch",
        title="Sketch",
        task="Draw the track, the microphone and anything large nearby.",
        why="The plan shows that the clear zone was clear, if the site is ever questioned.",
        citation="40 CFR 201.23(a); FRA handbook 2.5",
        template=template,
    )
    return (
        usual_steps.PLANNING,
        usual_steps.KIT,
        *first,
        site,
        sketch,
        usual_steps.METER,
        usual_steps.CALIBRATION,
        replace(usual_steps.WEATHER, citation=WEATHER_RULE.citation),
        background,
        *measuring,
        replace(background, id="background-after", title="Background again"),
        usual_steps.CLOSING,
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    )
