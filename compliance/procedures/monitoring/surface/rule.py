"""A road surface's levels, from single vehicles and from the trolley (iMonitraf 5.6)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from statistics import pstdev
from typing import Annotated

from pydantic import Field

from compliance.acoustics.decibels import decibels, energy_mean
from compliance.acoustics.history import timeline
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import check_calibration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import check_weather
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.procedures.monitoring.common import campaign
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.surface import trolley, vehicles
from compliance.procedures.monitoring.surface.vehicles import CATEGORIES, CLASSES, SpeedRegression, Vehicle
from compliance.record.fields import Length, Number, Speed, Temperature, Year, ask
from compliance.record.inspection import Inspection, Subject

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
    paved: Year | None = ask("Year of paving")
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
    fits: dict[str, SpeedRegression] = field(default_factory=dict)
    sections: list[trolley.Section] = field(default_factory=list)
    # SPB less CPX at the microphone's place.
    offset: float | None = None


def _test(assessment: SurfaceAssessment, readings: list[Reading[Vehicle]]) -> None:
    inspection = assessment.inspection
    tolerance = _RISE_DB if inspection.subject.tolerance is None else inspection.subject.tolerance
    claimed: dict[float, Reading[Vehicle]] = {}
    entered = set()
    for reading in readings:
        facts = (reading.entry.start, reading.entry.category)
        if reading.has("duplicate") and facts in entered:
            # One vehicle entered twice, and not two that disturb each other.
            continue
        entered.add(facts)
        passed = reading.entry.leap
        if reading.peak_time is not None:
            rows = reading.series
            if not reading.entry.samples:
                span = reading.time - _SEARCHED_SECONDS, reading.time + _SEARCHED_SECONDS
                rows = timeline(
                    [h for h in inspection.histories_near(*span) if not SETTING.refusal(h)], *span
                )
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


def _level_row(assessment: SurfaceAssessment, key: str, name: str, fit: SpeedRegression, heavy: bool) -> None:
    surface = assessment.inspection.subject
    reference = surface.heavy_reference if heavy else surface.light_reference
    speed = units.kmh(reference) if reference else 0
    if not assessment.need(
        speed or None,
        f"the reference speed of {'heavy' if heavy else 'light'} vehicles",
        "site",
        path=f"subject.{'heavy' if heavy else 'light'}_reference",
    ):
        return
    line = f"{fit.intercept:.1f} {fit.slope:+.1f} log v" + ", slope assumed" * (not fit.fitted)
    working = [("Vehicles", str(len(fit.speeds))), ("Line", line), ("Scatter", f"{figure(fit.scatter)} dB")]
    assessment.row(
        key, f"Lveh, {name.lower()}, at {reference}", fit.at(speed), None, working, citation=CITATION
    )
    if key in ("light", "heavy") and not min(fit.speeds) <= speed <= max(fit.speeds):
        message = f"{name}: {reference} lies outside the speeds measured, so the level is extrapolated."
        assessment.find("speed", "warning", message, CITATION, "site")


def _pass_bys(assessment: SurfaceAssessment, result: SurfaceResult) -> None:
    inspection = assessment.inspection
    readings = assessment.read("event", SETTING, assessment.exclusions)
    check_entries(assessment, readings)
    readings = assessment.with_levels(readings)
    for reading in readings:
        # A regression cannot take a level that is only a bound.
        reading.problems = [replace(problem, leaves_bounds=False) for problem in reading.problems]
    _test(assessment, readings)
    check_calibration(assessment, readings, campaign.DRIFT)
    check_weather(assessment, readings, campaign.WEATHER_RULE)
    described = [r for r in readings if r.entry.category and r.entry.speed and units.kmh(r.entry.speed) > 0]
    known = {reading.entry.id for reading in described}
    if lacking := [reading for reading in readings if reading.usable and reading.entry.id not in known]:
        message = f"{named(lacking)}: not counted until category and speed are entered."
        assessment.find("speed-missing", "warning", message, CITATION, "event")
        assessment.leave_out(lacking, "its category or speed is not entered")
    usable = assessment.need_usable(described, FEWEST, "vehicles", CITATION)
    assessment.account_notes.counted_entries.update(reading.entry.id for reading in usable)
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
            result.fits[name] = SpeedRegression.of(speeds, [reading.level + raised for reading in chosen])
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
    assessment.row(
        "spb-cpx",
        "SPB less CPX of the section at the microphone",
        result.offset,
        None,
        working,
        unit="dB",
        citation=CITATION,
    )


def evaluate(inspection: SurfaceInspection) -> Evaluation:
    assessment, result = Assessment(inspection, "vehicle"), SurfaceResult()
    campaign.check_instruments(assessment)
    check_setting(assessment, SETTING)
    check_site(assessment, CITATION, HEIGHT, DISTANCE)
    _pass_bys(assessment, result)
    _trolley(assessment, result)
    return assessment.conclude(result)
