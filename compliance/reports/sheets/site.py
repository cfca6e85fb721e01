"""The site geometry and weather sheet (FRA handbook 2.5, figure 8)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from compliance.content.blocks import Block, Figure, Heading, Sheet, Table, Text
from compliance.guide.procedure import find
from compliance.guide.steps import Weather
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.names import in_runs, irregular
from compliance.record.inspection import AnyInspection, Observation
from compliance.record.sketch import rules
from compliance.record.sketch.drawing import LONGEST_NAME, View, draw
from compliance.record.sketch.model import Sketch
from compliance.reports.sheets import forms, particulars

TITLE = "Measurement site geometry and meteorological conditions log sheet"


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
                step.diagram(inspection), "No sketch was drawn. This is the setup that the rule asks for."
            )


def _observation(seen: Observation) -> list[str]:
    """From Wind Speed to Comments."""
    wind = ", ".join(filter(None, (seen.wind, seen.gust and f"gusts {seen.gust}")))
    fall = {True: "Precipitation.", False: "No precipitation.", None: ""}[seen.precipitation]
    humidity = "" if seen.humidity is None else f"{seen.humidity:g} %"
    return [
        wind,
        seen.direction or "",
        seen.temperature or "",
        humidity,
        f"{fall} {seen.comment or ''}".strip(),
    ]


def _weather(inspection: AnyInspection) -> Iterator[Block]:
    heading = Heading(forms.worded(inspection, forms.WEATHER))
    if inspection.weather:
        clock, weather = particulars.Clock(inspection), sorted(inspection.weather, key=lambda seen: seen.time)
        changes, events = [seen.time for seen in weather[1:]], defaultdict(list)
        for event in inspection.entries("event"):
            events[bisect_right(changes, event.start)].append(event.id)
        apart = irregular(id for ids in events.values() for id in ids)
        rows = [
            [in_runs(events[place], apart), clock(seen.time.timestamp()), *_observation(seen)]
            for place, seen in enumerate(weather)
        ]
        head = [forms.worded(inspection, label) for label in forms.WEATHER_COLUMNS]
        yield heading
        yield Table(head, rows, list(forms.WEATHER_COLUMNS.values()))
        yield Text("Each observation holds until the next. The first also covers the time before it.")
    elif any(isinstance(step, Weather) for step in find(inspection.procedure).steps_for(inspection)):
        yield from (heading, Text("No weather was recorded."))


def _geometry(inspection: AnyInspection) -> list[Block]:
    found = [*particulars.answers(inspection, inspection.site, "site"), *_plan(inspection)]
    # Without a sketch, the figure is the rule's setup, which may be seen from the side.
    heading = forms.worded(inspection, forms.GEOMETRY if inspection.sketch else forms.GEOMETRY_UNDRAWN)
    return [Heading(heading), *(found or [Text("Nothing was recorded.")])]


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    blocks = [*_geometry(inspection), *_weather(inspection)]
    if find(inspection.procedure).listing.laboratory:
        return [Sheet("Site and weather", blocks)]
    return [Sheet(TITLE, [forms.opening(inspection), forms.site(inspection), *blocks], place="top")]


def plan_only(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Site plan", _geometry(inspection), place="anywhere")]
