"""Road and rail together, the same trains on two rails, and road surfaces over the years (iMonitraf 7.2)."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import fmean, linear_regression, median, stdev
from typing import TypeVar

from compliance.acoustics.decibels import energy, energy_mean, energy_sum
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation
from compliance.parsing import units
from compliance.procedures.monitoring.common.wording import NAMES
from compliance.procedures.monitoring.corridor.fields import (
    MODES,
    Corridor,
    CorridorInspection,
    Route,
    SameTrain,
    SurfaceLevel,
)
from compliance.record.fields import Record
from compliance.record.inspection import Entry

CITATION = "iMonitraf 7.2"
KEYS = tuple(name.lower() for name in NAMES)
FEWEST_TRAINS = 10
# A trend needs measurements this many days apart.
_TREND_DAYS, _YEAR = 300, 365.25
CorridorAssessment = Assessment[Corridor, Entry]
RecordT = TypeVar("RecordT", bound=Record)


@dataclass
class Comparison:
    """What counts, each thing once."""

    routes: list[Route] = field(default_factory=list)
    # By indicator: the level of "rail", of "road" and of "together" at the receiver.
    at_receiver: dict[str, dict[str, float]] = field(default_factory=dict)
    trains: list[SameTrain] = field(default_factory=list)
    # By the name of a line of the chart, in order of date.
    surfaces: dict[str, list[SurfaceLevel]] = field(default_factory=dict)


def _once(assessment: CorridorAssessment, given: list[RecordT], what: str, step: str) -> list[RecordT]:
    once = list(dict.fromkeys(given))
    if again := len(given) - len(once):
        message = f"Entered twice, and counted once: {again} of the {what}."
        assessment.find("duplicate", "unusable", message, CITATION, step)
    return once


def _check_counted(assessment: CorridorAssessment, places: list[str | None], step: str) -> None:
    if places:
        names = listed([place or "an unnamed place" for place in places])
        message = f"The measurement at {names} is invalid or incomplete. Correct it and take it again."
        assessment.find("provisional", "incomplete", message, CITATION, step)


# Road and rail together.


def _at_receiver(routes: list[Route], key: str) -> float | None:
    """Campaigns at one point are averaged, and different points add up. None if any lacks the figure."""
    points: dict[str, list[float]] = {}
    for route in routes:
        if (level := getattr(route, key)) is None or route.attenuation is None:
            return None
        points.setdefault((route.place or "").strip().casefold(), []).append(level - route.attenuation)
    return energy_sum([energy_mean(levels) for levels in points.values()]) if points else None


def _together(assessment: CorridorAssessment, found: Comparison) -> None:
    routes = _once(assessment, list(assessment.inspection.subject.routes), "campaigns", "routes")
    if not routes:
        return
    found.routes = sorted(routes, key=lambda route: (str(route.mode), str(route.place), str(route.start)))
    _check_counted(assessment, [route.place for route in found.routes if route.provisional], "routes")
    by_mode = {mode: [route for route in routes if route.mode == mode] for mode in MODES}
    lacking = (
        (not all(by_mode.values()), "a rail campaign and a road campaign"),
        (any(None in (r.mode, r.lden) for r in routes), "the traffic and the Lden of each campaign"),
        (
            any(r.attenuation is None for r in routes),
            "by how much the receiver is quieter than each campaign",
        ),
    )
    for what in (what for missing, what in lacking if missing):
        assessment.need(None, what, "routes", CITATION, path="subject.routes")
    if len(hours := sorted({route.hours for route in routes if route.hours})) > 1:
        message = f"The periods begin at different hours: {'; '.join(hours)}."
        assessment.find("unlike", "invalid", message, CITATION, "routes")
    for key, name in zip(KEYS, NAMES, strict=True):
        rail, road = (_at_receiver(by_mode[mode], key) for mode in MODES)
        if rail is None or road is None:
            if any(getattr(route, key) is not None for route in routes) and not any(
                lack for lack, _ in lacking
            ):
                message = f"There is no {name} for road and rail together, as a campaign has none."
                assessment.find("level-missing", "warning", message, CITATION, "routes")
            continue
        both = energy_sum([rail, road])
        found.at_receiver[key] = {"rail": rail, "road": road, "together": both}
        working = [("Rail", f"{rail:.2f} dB(A)"), ("Road", f"{road:.2f} dB(A)")]
        working.append(("The railway's share of the sound energy", f"{float(energy(rail - both)):.0%}"))
        label = f"{name} at the receiver, road and rail together"
        chief = key in ("lnight", "lden")
        assessment.row(key, label, both, None, working, citation=CITATION, headline=chief, minor=not chief)


# The same trains on a smooth and a rough rail: figure 25.


def _two_rails(assessment: CorridorAssessment, found: Comparison) -> None:
    subject = assessment.inspection.subject
    # Without their times, two trains with the same levels may well be two.
    timed = _once(assessment, [train for train in subject.same_trains if train.time], "trains", "rails")
    trains = found.trains = [*timed, *(train for train in subject.same_trains if not train.time)]
    points = [point for point in (subject.smooth, subject.rough) if point and (point.place or point.trains)]
    if not trains and not points:
        return
    _check_counted(assessment, [point.place for point in points if point.provisional], "rails")
    if len(trains) < FEWEST_TRAINS:
        message = f"{len(trains)} trains have a TEL 80 at both points, and {FEWEST_TRAINS} are needed."
        assessment.find("too-few", "incomplete", message, CITATION, "rails")
    roughness = [point.roughness if point else None for point in (subject.smooth, subject.rough)]
    if roughness[0] is None or roughness[1] is None:
        message = "Enter the roughness of both rails."
        assessment.find("roughness", "warning", message, "iMonitraf 6.6", "rails")
    elif roughness[0] > roughness[1]:
        message = "The rail that is entered as the smoother has the greater roughness."
        assessment.find("roughness", "warning", message, "iMonitraf 6.6", "rails")
    for point in points:
        if (alone := (point.trains or 0) - len(trains)) > 0:
            place = point.place or "one point"
            message = f"With no match at the other point: {alone} of the {point.trains} trains at {place}."
            assessment.find("unmatched", "note", message, CITATION, "rails")
    middle = median(train.smooth for train in trains) if trains else 0.0
    for key, which, some in (
        ("rails", "all trains", trains),
        ("rails-quiet", "the quieter half", [train for train in trains if train.smooth <= middle]),
        ("rails-loud", "the louder half", [train for train in trains if train.smooth > middle]),
    ):
        if len(more := [train.rough - train.smooth for train in some]) > 1:
            working = [("Trains", str(len(more))), ("Standard deviation", f"{stdev(more):.1f} dB")]
            label = f"TEL 80, rough rail less smooth, {which}"
            assessment.row(
                key, label, fmean(more), None, working, unit="dB", citation=CITATION, headline=some is trains
            )


# Light vehicles over the years: figure 26.


def _lines(measured: list[SurfaceLevel]) -> dict[str, list[SurfaceLevel]]:
    """Levels at different reference speeds cannot be compared, so each speed has a line of its own."""
    lines: dict[tuple[str, float], list[SurfaceLevel]] = {}
    for each in sorted(measured, key=lambda each: (str(each.date), each.light, str(each.place))):
        speed = round(units.kmh(each.speed)) if each.speed else 0
        lines.setdefault(((each.place or "").strip().casefold(), speed), []).append(each)
    return {
        (line[0].place or "Unnamed site").strip() + f", {speed} km/h" * bool(speed): line
        for (_, speed), line in sorted(lines.items())
    }


def _surfaces(assessment: CorridorAssessment, found: Comparison) -> None:
    given = _once(
        assessment, list(assessment.inspection.subject.surfaces), "surface measurements", "surfaces"
    )
    measured = [each for each in given if each.date and each.light is not None]
    if len(measured) < len(given):
        what = "the date and the level of each surface measurement"
        assessment.need(None, what, "surfaces", CITATION, path="subject.surfaces")
    elif len(measured) == 1:
        assessment.find(
            "too-few", "incomplete", "There is only one surface measurement.", CITATION, "surfaces"
        )
    _check_counted(assessment, [each.place for each in given if each.provisional], "surfaces")
    found.surfaces = _lines(measured)
    for number, (name, line) in enumerate(found.surfaces.items(), 1):
        days = [each.date.toordinal() for each in line if each.date]
        levels = [each.light for each in line if each.light is not None]
        label = f"Lveh, {name}, on {line[-1].date:%d.%m.%Y}"
        long_enough = days[-1] - days[0] >= _TREND_DAYS
        resurfaced = len({each.surface for each in line if each.surface}) > 1
        trend = long_enough and not resurfaced
        assessment.row(f"surface-{number}", label, levels[-1], citation=CITATION, minor=trend)
        if resurfaced:
            message = f"{name} has had more than one surface, so it has no yearly change."
            assessment.find("resurfaced", "note", message, CITATION, "surfaces")
        if not trend:
            continue
        slope = linear_regression([(day - days[0]) / _YEAR for day in days], levels).slope
        working = [("Measurements", str(len(line))), ("Last less first", f"{levels[-1] - levels[0]:+.1f} dB")]
        label = f"Lveh, {name}, change in a year"
        assessment.row(f"surface-{number}-trend", label, slope, None, working, unit="dB", citation=CITATION)


def evaluate(inspection: CorridorInspection) -> Evaluation:
    assessment, found = Assessment(inspection), Comparison()
    for compare in (_together, _two_rails, _surfaces):
        compare(assessment, found)
    if not assessment.rows and not any(finding.blocking for finding in assessment.findings):
        message = "Nothing is compared yet. Choose or type the figures for one comparison or more."
        assessment.find("too-few", "incomplete", message, CITATION, "routes")
    return assessment.conclude(found)
