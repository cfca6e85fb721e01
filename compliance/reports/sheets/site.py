"""The site geometry and weather sheet (FRA handbook 2.5, figure 8)."""

from collections.abc import Iterator

from compliance import procedures
from compliance.blocks import Block, Facts, Figure, Heading, Sheet, Table, Text
from compliance.evaluation import Evaluation
from compliance.fields import describe
from compliance.inspection import AnyInspection, Observation
from compliance.reports.sheets import particulars
from compliance.steps import Weather

TITLE = "Site geometry and weather log sheet"


def _plan(inspection: AnyInspection) -> Iterator[Block]:
    for step in procedures.find(inspection.procedure).steps_for(inspection):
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
    elif any(
        isinstance(step, Weather) for step in procedures.find(inspection.procedure).steps_for(inspection)
    ):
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
