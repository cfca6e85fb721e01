"""What the tests at 30 m (100 ft) share: site, weather, background, and what follows (40 CFR 201.23)."""

from collections.abc import Sequence
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.background import check_background, find_backgrounds
from compliance.judging.checks.calibration import US_DRIFT, check_calibration, check_hourly
from compliance.judging.checks.duration import observed
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.equipment import ASSUMED
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.limits import Limit
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import Subject

HEIGHT = Position.nominal("1.2 m", "4 ft", within=0.1)
DISTANCE = Position.nominal("30 m", "100 ft", within=0.3)
WEATHER_RULE = WeatherRule("40 CFR 201.23(f), (h)")
OVER_BACKGROUND = 10.0
BACKGROUND_SECONDS = 30.0

CORRECT_OR_REMOVE = "The railroad must correct the noise defect, or take the equipment out of service."
MOVEMENT = (
    "Once it has been inspected and found safe to move, it may go no farther than the nearest forward "
    "facility that can correct the defect."
)


class SidelineSubject(Subject):
    yard_below_trigger: YesNo | None = ask(
        "The yard passed the 65 dB test",
        "Only if its L90 was measured on receiving property. Old switchers then keep the old limits.",
    )


def check_conditions(
    assessment: AnyAssessment,
    setting: Setting,
    readings: Sequence[Reading[Any]],
    backgrounds: Sequence[Reading[Any]],
) -> None:
    """Everything that 201.22 to 201.24 ask of each reading."""
    check_entries(assessment, [*readings, *backgrounds])
    check_meter(assessment, "40 CFR 201.22(a)", "49 CFR 210.25(b)(1)(ii)")
    check_setting(assessment, setting)
    check_site(assessment, "40 CFR 201.23, 201.24", HEIGHT, DISTANCE)
    check_calibration(assessment, [*readings, *backgrounds], US_DRIFT)
    check_hourly(assessment)
    check_weather(assessment, [*readings, *backgrounds], WEATHER_RULE)
    assessment.with_levels(readings)
    for background in assessment.with_levels(backgrounds):
        lasted = observed(background)
        if background.usable and not background.entry.running and 0 < lasted < BACKGROUND_SECONDS:
            message = f"{background.entry.name} lasted {units.spoken(lasted)}; 30 s is advised."
            assessment.find("background-short", "warning", message, "FRA handbook 3.3, 4.1.3", "background")
    find_backgrounds(assessment, readings, backgrounds)
    check_background(assessment, readings, OVER_BACKGROUND, "40 CFR 201.23(g)")


def margins(reading: Reading[Any]) -> list[tuple[str, str]]:
    """For the working: how far a reading stands over its backgrounds."""
    return [
        (f"Over background {near.entry.id}, {side}", f"{rounded(reading.level - near.level):.1f} dB")
        for side, near in reading.backgrounds.items()
        if reading.raw is not None
    ]


def switcher_in_doubt(assessment: AnyAssessment, limits: Sequence[Limit], step: str) -> list[Unknown]:
    """A second limit is the switchers', which holds or not by a fact that is missing."""
    if limits[0].citation.endswith("(c)") and assessment.inspection.subject.yard_below_trigger is None:
        message = (
            "It is not stated that the yard passed the 65 dB test, so old switchers take the lower limits."
        )
        assessment.find("yard-trigger", "warning", message, limits[0].citation, step)
    if len(limits) == 1:
        return []
    what = "It is not stated whether each locomotive is a switcher, and old switchers have lower limits."
    path = "log.units" if step == "event" else "subject.switcher"
    return [
        Unknown(
            "fact-missing",
            what,
            "Say which are.",
            limits[1].citation,
            step,
            limits=tuple(limits[1:]),
            path=path,
        )
    ]


def note_yard_test(assessment: AnyAssessment, consist: Sequence[locomotives.Locomotive], step: str) -> None:
    """Say so where the yard's test is what raises the limit."""
    with_it, without = (locomotives.limits(consist, passed, "moving") for passed in (True, False))
    if assessment.inspection.subject.yard_below_trigger and with_it != without:
        message = "The yard is stated to have passed the 65 dB test, so old switchers keep the higher limits."
        assessment.find(ASSUMED, "note", message, "40 CFR 201.11(c), 201.12(c)", step)


def note_consequences(assessment: AnyAssessment, *more: tuple[str, str]) -> None:
    """What follows from a failure, as words and citation."""
    for message, citation in ((CORRECT_OR_REMOVE, "49 CFR 210.7"), *more):
        assessment.find("consequence", "note", message, citation, "review")
