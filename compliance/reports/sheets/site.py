"""The site geometry and weather sheet (FRA handbook 2.5, figure 8)."""

from collections.abc import Iterator

from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, Table, Text
from compliance.guide.procedure import find
from compliance.guide.steps import Weather
from compliance.judging.evaluation import Evaluation
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection, Observation
from compliance.record.sketch import rules
from compliance.record.sketch.drawing import LONGEST_NAME, View, draw
from compliance.record.sketch.model import Sketch
from compliance.reports.sheets import particulars

TITLE = "Site geometry and weather log sheet"


def _sketch_facts(sketch: Sketch, entered: str | None) -> Iterator[Block]:
    """What a sketch shows to be wrong, its distances, and its labels in full."""
    names = sketch.names()
    if found := rules.breaches(sketch, entered):
        yield Table(
            ("⚠ Shown by the sketch", "Rule"), [(breach.message, breach.citation) for breach in found]
        )
    rows = [
        (names[d.item], sketch.items[d.item].nature.name, sketch.length(d.metres), d.compass(sketch.north))
        for d in rules.distances(sketch)
    ]
    if rows:
        head = ("On the plan", "Kind", "From the microphone", "Direction")[: 3 + any(row[3] for row in rows)]
        yield Table(head, [row[: len(head)] for row in rows])
    unmeasured = [item for item in sketch.items if item.nature.role in ("note", "microphone") or not rows]
    yield from (Text(f"{i.nature.name}: {i.label}") for i in unmeasured if len(i.label) > LONGEST_NAME)


def _plan(inspection: AnyInspection) -> Iterator[Block]:
    if (sketch := inspection.sketch) is not None:
        caption = "Plan view, to the scale shown. Distances are taken from the sketch, not surveyed."
        yield Figure(draw(sketch, View.fitting(sketch, complex(520, 300)), inspection.attachments), caption)
        yield from _sketch_facts(sketch, inspection.site.mic_distance)
        return
    for step in find(inspection.procedure).steps_for(inspection):
        if step.id == "site" and step.diagram is not None:
            yield Figure(
                step.diagram(inspection), "No sketch was drawn. This is the set-up that the rule asks for."
            )


def _weather(inspection: AnyInspection) -> Iterator[Block]:
    if inspection.weather:
        clock, specs = particulars.Clock(inspection), {**describe(Observation)}
        del specs["time"]
        rows = [
            [clock(seen.time.timestamp()), *(spec.show(getattr(seen, name)) for name, spec in specs.items())]
            for seen in sorted(inspection.weather, key=lambda seen: seen.time)
        ]
        yield Heading("Weather")
        yield Table(["Time", *(spec.question.label for spec in specs.values())], rows)
        yield Text("Each observation holds until the next. The first also covers the time before it.")
    elif any(isinstance(step, Weather) for step in find(inspection.procedure).steps_for(inspection)):
        yield from (Heading("Weather"), Text("No weather was recorded."))


def _site(inspection: AnyInspection) -> list[Block]:
    geometry = [*particulars.answers(inspection, inspection.site, "site"), *_plan(inspection)]
    return [
        Facts([*particulars.opening(inspection), *particulars.place(inspection)]),
        Heading("Site geometry"),
        *(geometry or [Text("Nothing was recorded.")]),
    ]


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet(TITLE, [*_site(inspection), *_weather(inspection)])]


def plan_only(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Site plan", _site(inspection))]
