"""A road surface, by statistical pass-by (SPB) and by trolley (CPX): iMonitraf RG6 and 5.6."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from statistics import pstdev
from typing import Annotated

from pydantic import Field

from compliance import units
from compliance.assessment import Assessment, named
from compliance.blocks import Block, Chart, Heading, Series, Sheet, Table, Text
from compliance.checks.calibration import check_calibration
from compliance.checks.instruments import check_setting
from compliance.checks.site import Position, check_site
from compliance.checks.weather import check_weather
from compliance.evaluation import Evaluation
from compliance.fields import Count, Length, Number, Speed, Temperature, ask
from compliance.history import timeline
from compliance.inspection import Inspection, Subject
from compliance.levels import decibels, energy_mean
from compliance.procedure import Procedure
from compliance.procedures.monitoring import campaign, trolley, vehicles
from compliance.procedures.monitoring import campaign_steps as shared
from compliance.procedures.monitoring.campaign_sheets import figure
from compliance.procedures.monitoring.campaign_steps import subject
from compliance.procedures.monitoring.vehicles import CATEGORIES, CLASSES, Fit, Vehicle
from compliance.readings import Reading, Setting
from compliance.steps import EventWatch, Form, Onset, TableImport

CITATION = "iMonitraf 5.6"
SETTING = Setting("maximum", "fast")
HEIGHT, DISTANCE = (
    Position(1.1, 5, "1.2 m, or higher behind a guardrail"),
    Position.nominal("7.5 m", within=0.3),
)
FEWEST = 20
_RISE_DB, _SEARCHED_SECONDS = 2.0, 15.0


class Surface(Subject):
    surface: str | None = ask("Type of surface", offers=("AC 8", "AC 11", "SMA 8", "ACMR 8"))
    paved: Count | None = ask("Year of paving")
    road_temperature: Temperature | None = ask("Road temperature")
    light_reference: Speed | None = ask("Reference speed, light vehicles", offers=("80 km/h", "110 km/h"))
    heavy_reference: Speed | None = ask("Reference speed, heavy vehicles", offers=("70 km/h", "85 km/h"))
    tolerance: Annotated[Number, Field(ge=0, le=10)] | None = ask(
        "A flank may rise again by", "In the 10 dB test; 2 dB unless given.", unit="dB"
    )
    trolley_speed: Speed | None = ask("Trolley's reference speed", "80 km/h unless given.")
    section: Length | None = ask("Length of a section", "In steps of 20 m; 100 m unless given.")
    chainage: Length | None = ask(
        "The microphone's place in the log", "Its distance along the trolley's run."
    )
    runs: tuple[trolley.Run, ...] = ()


SurfaceInspection = Inspection[Surface, Vehicle]
SurfaceAssessment = Assessment[Surface, Vehicle]


@dataclass
class SurfaceResult:
    # By class, then by category, each under its name on the sheet.
    fits: dict[str, Fit] = field(default_factory=dict)
    sections: list[trolley.Section] = field(default_factory=list)
    # SPB less CPX at the microphone's place.
    offset: float | None = None


def _test(assessment: SurfaceAssessment, readings: list[Reading[Vehicle]]) -> None:
    inspection = assessment.inspection
    tolerance = _RISE_DB if inspection.subject.tolerance is None else inspection.subject.tolerance
    histories = [history for history in inspection.histories if not SETTING.refusal(history)]
    claimed: dict[float, Reading[Vehicle]] = {}
    for reading in readings:
        passed = reading.entry.leap
        if reading.peak_time is not None:
            rows = reading.series
            if not reading.entry.samples:
                rows = timeline(histories, reading.time - _SEARCHED_SECONDS, reading.time + _SEARCHED_SECONDS)
            passed = rows is not None and vehicles.leaps(rows, reading.time, tolerance)
            if (
                not reading.entry.invalid
                and (other := claimed.setdefault(round(reading.time, 2), reading)) is not reading
            ):
                for each in (other, reading):
                    each.refuse("disturbed", "another vehicle shares its maximum", CITATION)
        if passed is False:
            reading.refuse("leap", "the level does not fall steadily by 10 dB on both sides", CITATION)
    if untested := [r for r in readings if r.usable and r.peak_time is None and r.entry.leap is None]:
        assessment.find(
            "leap", "warning", f"{named(untested)}: the 10 dB test is not recorded.", CITATION, "event"
        )


def _level_row(assessment: SurfaceAssessment, key: str, name: str, fit: Fit, heavy: bool) -> None:
    surface = assessment.inspection.subject
    reference = surface.heavy_reference if heavy else surface.light_reference
    speed = units.kmh(reference) if reference else 0
    if not assessment.need(
        speed or None, f"the reference speed of {'heavy' if heavy else 'light'} vehicles", "site"
    ):
        return
    line = f"{fit.intercept:.1f} {fit.slope:+.1f} lg v" + ", slope assumed" * (not fit.fitted)
    working = [("Vehicles", str(len(fit.speeds))), ("Line", line), ("Scatter", f"{figure(fit.scatter)} dB")]
    assessment.row(
        key, f"Lveh, {name.lower()}, at {reference}", fit.at(speed), None, working, citation=CITATION
    )
    if key in ("light", "heavy") and not min(fit.speeds) <= speed <= max(fit.speeds):
        message = f"{name}: {reference} lies outside the speeds measured, so the level is extrapolated."
        assessment.find("speed", "warning", message, CITATION, "site")


def _pass_bys(assessment: SurfaceAssessment, result: SurfaceResult) -> None:
    inspection = assessment.inspection
    readings = assessment.with_levels(assessment.read("event", SETTING))
    _test(assessment, readings)
    check_calibration(assessment, readings, campaign.DRIFT)
    check_weather(assessment, readings, campaign.WEATHER_RULE)
    described = [r for r in readings if r.entry.category and r.entry.speed and units.kmh(r.entry.speed) > 0]
    known = {reading.entry.id for reading in described}
    if lacking := [reading for reading in readings if reading.usable and reading.entry.id not in known]:
        message = f"{named(lacking)}: not counted until category and speed are entered."
        assessment.find("speed-missing", "warning", message, CITATION, "event")
    usable = assessment.need_usable(described, FEWEST, "vehicles", CITATION)
    # One vehicle is a point source, so its level falls by 20 lg of the distance.
    height = units.metres(inspection.site.mic_height or "1.2 m")
    raised = decibels((7.5**2 + height**2) / (7.5**2 + 1.2**2)) if height > 1.3 else 0.0
    if raised:
        message = f"Levels are raised by {raised:.2f} dB, to those at a height of 1.2 m."
        assessment.find("normalised", "note", message, CITATION, "site")
    groups = [(key, f"{key.capitalize()} vehicles", members) for key, members in CLASSES.items()]
    groups += [(key, name, (key,)) for key, name in CATEGORIES.items() if key not in CLASSES]
    for key, name, members in groups:
        if chosen := [reading for reading in usable if reading.entry.category in members]:
            speeds = [units.kmh(reading.entry.speed or "") for reading in chosen]
            result.fits[name] = Fit.of(speeds, [reading.level + raised for reading in chosen])
            _level_row(assessment, key, name, result.fits[name], members[0] in CLASSES["heavy"])


def _trolley(assessment: SurfaceAssessment, result: SurfaceResult) -> None:
    surface = assessment.inspection.subject
    speed = units.kmh(surface.trolley_speed or "80 km/h") or 80
    result.sections, unused = trolley.sections(surface.runs, units.metres(surface.section or "100 m"), speed)
    if unused:
        message = f"{unused * trolley.PIECE:g} m is not used: the trolley was over 20 % off {speed:g} km/h."
        assessment.find("trolley-speed", "unusable", message, CITATION, "trolley")
    if not (levels := [section.level for section in result.sections]):
        return
    working = [("Sections", str(len(levels))), ("Standard deviation", f"{pstdev(levels):.1f} dB")]
    assessment.row(
        "cpx", f"CPX level at {speed:g} km/h", energy_mean(levels), None, working, citation=CITATION
    )
    place = units.metres(surface.chainage) if surface.chainage else math.nan
    here = next((section for section in result.sections if section.start <= place < section.end), None)
    light = result.fits.get("Light vehicles")
    if here is None or light is None:
        lack = "light vehicles" if here else "the microphone's place, inside one of the sections"
        assessment.find("trolley", "warning", f"To set CPX against SPB, enter {lack}.", CITATION, "trolley")
        return
    result.offset = light.at(speed) - here.level
    working = [
        (f"Lveh, light vehicles, at {speed:g} km/h", f"{light.at(speed):.2f} dB(A)"),
        (f"CPX level from {here.start:g} to {here.end:g} m", f"{here.level:.2f} dB(A)"),
    ]
    assessment.row("spb-cpx", "SPB less CPX", result.offset, None, working, unit="dB", citation=CITATION)


def evaluate(inspection: SurfaceInspection) -> Evaluation:
    assessment, result = Assessment(inspection), SurfaceResult()
    campaign.check_instruments(assessment)
    check_setting(assessment, SETTING)
    check_site(assessment, CITATION, HEIGHT, DISTANCE)
    _pass_bys(assessment, result)
    _trolley(assessment, result)
    return assessment.conclude(result)


def speed_chart(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Block]:
    series = []
    for name, fit in evaluation.details.fits.items() if evaluation.details else ():
        if name.endswith(" vehicles"):
            low, high = min(fit.speeds), max(fit.speeds)
            along = [low + (high - low) * step / 10 for step in range(11)]
            series += [
                Series(name, fit.speeds, fit.levels, "points"),
                Series("", along, [*map(fit.at, along)]),
            ]
    return [Chart(series, "Speed, km/h", "LAFmax, dB(A)")] if series else []


def trolley_blocks(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Block]:
    result: SurfaceResult | None = evaluation.details
    if result is None or not result.sections:
        return []
    offset, steps = result.offset, list[tuple[float, float]]()
    for section in result.sections:
        steps += [(section.start, math.nan)] if steps and steps[-1][0] < section.start else []
        steps += [(section.start, section.level), (section.end, section.level)]
    rows = [
        (
            f"{section.start:g} to {section.end:g}",
            *map(
                figure, (section.level, section.deviation, None if offset is None else section.level + offset)
            ),
            figure(section.speed, 0),
            figure(section.first.temperature),
            f"{figure(section.first.latitude, 5)}, {figure(section.first.longitude, 5)}",
        )
        for section in result.sections
    ]
    return [
        Text(f"Runs: {', '.join(run.name for run in inspection.subject.runs)}."),
        Chart(
            [Series("CPX", [x for x, _ in steps], [y for _, y in steps])],
            "Distance, m",
            "CPX level, dB(A)",
            height=160,
        ),
        Table(("Section, m", "CPX", "Deviation", "As SPB", "km/h", "Air, °C", "Begins at"), rows),
    ]


def sheets(inspection: SurfaceInspection, evaluation: Evaluation) -> list[Sheet]:
    along = trolley_blocks(inspection, evaluation)
    return [
        Sheet(
            "Road surface",
            [*speed_chart(inspection, evaluation), *[Heading("Trolley")] * bool(along), *along],
        )
    ]


SITE = Form(
    id="site",
    title="Site",
    task="Set the microphone 7.5 m from the middle of the lane and 1.2 m above the road.",
    why="A line through each class's levels against speed gives its level at the reference speed. Keep the "
    "same reference speeds from year to year, and the surface's ageing shows.",
    citation=CITATION,
    fields=(
        "site.mic_distance",
        "site.mic_height",
        *subject("light_reference", "heavy_reference", "surface", "paved", "road_temperature", "tolerance"),
        "site.deviations",
    ),
    offers={"site.mic_distance": ("7.5 m",), "site.mic_height": ("1.2 m",)},
    checklists=("pass-by-site",),
    diagram=shared.position("Middle of the lane", "7.5 m", "1.2 m above the road"),
)
WATCH = EventWatch(
    id="event",
    title="Vehicles",
    task="Confirm each vehicle that passes alone, with its category and speed.",
    why="A maximum counts only if nothing else disturbs it, and the level falls steadily by 10 dB on both "
    "sides. Trackside tests the second; you judge the first.",
    citation=CITATION,
    noun="vehicle",
    onset=Onset(memory=10, hold=1, longest=30),
    asks=("category", "speed"),
    typed=("start", "level", "leap"),
    reasons=("Another vehicle", "Another noise", "Braking or speeding up"),
    stopwatch="speed",
    scene="single-vehicles",
)
COUNTER = Form(
    id="counter",
    title="Counter",
    task="If a counter logged each vehicle, import its list. See the levels against speed.",
    why="Vehicles are matched by time. Any other is added, with its level from the record.",
    citation=CITATION,
    actions=(TableImport("Import a list of vehicles", vehicles.read_vehicles),),
    panel=speed_chart,
)
TROLLEY = Form(
    id="trolley",
    title="Trolley",
    task="If a trolley was driven along this road, import its logs.",
    why="The trolley hears only the tyres, but along the whole road. Its difference from the pass-by level "
    "here turns each section's level into the pass-by level to be expected there.",
    citation=CITATION,
    fields=subject("chainage", "section", "trolley_speed"),
    actions=(TableImport("Import trolley logs", trolley.read_trolley),),
    panel=trolley_blocks,
)

PROCEDURE = Procedure(
    id="monitoring.road-surface",
    subject=Surface,
    entry=Vehicle,
    setting=SETTING,
    steps=(
        replace(
            shared.PLAN, fields=("location",), checklists=(), why="The road owner's safety rules come first."
        ),
        shared.KIT,
        SITE,
        replace(shared.METER, checklists=(), why="The 10 dB test needs Fast levels, best ten a second."),
        shared.CALIBRATION,
        shared.WEATHER,
        WATCH,
        shared.CLOSING,
        COUNTER,
        TROLLEY,
        replace(shared.REVIEW, task="Check the result and the sheets while you are still on site."),
        replace(shared.BACKUP, why="A laptop can be dropped or stolen on the way home."),
    ),
    evaluate=evaluate,
    sheets=("evaluation", sheets, "measurement-log", "site-weather", "checklist"),
    paper="a4",
)
