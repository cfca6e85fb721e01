"""What every European test asks of meter, calibration, weather, site and background."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from compliance.assessment import AnyAssessment, listed, named
from compliance.checks.calibration import DriftRule, check_calibration
from compliance.checks.duration import check_duration
from compliance.checks.instruments import check_meter, check_setting
from compliance.checks.site import Position, check_site
from compliance.checks.weather import WeatherRule, check_weather
from compliance.levels import rounded
from compliance.procedures.tsi.programme import check_duty
from compliance.procedures.tsi.series import Sample
from compliance.procedures.tsi.unit import Unit, check_unit
from compliance.readings import Setting

LEQ, MAXIMUM = Setting("leq", "fast"), Setting("maximum", "fast")
# Both editions leave instruments and weather to this standard.
STANDARD = "EN ISO 3095"
DRIFT = DriftRule(0.5, STANDARD, corrected_above=None)
WEATHER = WeatherRule(
    STANDARD, wind=5, gust=None, unit="m/s", advised_temperature=None, advised_humidity=None, required=False
)
HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.2), Position.nominal("7.5 m", within=0.2)
BACKGROUND_SECONDS, BACKGROUND_MARGIN = 20.0, 10.0


def check_basics(assessment: AnyAssessment, test: str, samples: Sequence[Sample]) -> None:
    """The vehicle, the meter and its calibration."""
    check_unit(assessment)
    check_duty(assessment, test)
    check_meter(assessment, STANDARD, STANDARD, years=2)
    check_setting(assessment, MAXIMUM if test == "starting" else LEQ)
    if assessment.inspection.meter.type == 2:
        message = "A type test calls for a class 1 meter, and this one is class 2."
        assessment.find("meter-class", "warning", message, STANDARD, "kit")
    check_calibration(assessment, samples, DRIFT)


def check_outdoors(
    assessment: AnyAssessment, test: str, samples: Sequence[Sample], cite: str
) -> Sample | None:
    """All that the three outdoor tests share. Gives the highest background."""
    backgrounds = assessment.read("background", LEQ)
    check_duration(assessment, backgrounds, BACKGROUND_SECONDS, cite)
    check_basics(assessment, test, [*backgrounds, *samples])
    check_site(assessment, assessment.inspection.subject.cite("4.2, G.2", "4.2"), HEIGHT, DISTANCE)
    check_weather(assessment, [*backgrounds, *samples], WEATHER)
    usable = [background for background in assessment.with_levels(backgrounds) if background.usable]
    if not usable:
        message = "Measure the background for 20 s, with the unit silent or away."
        assessment.find("background-missing", "incomplete", message, cite, "background")
    return max(usable, key=lambda background: background.level, default=None)


def too_near(level: float, background: Sample | None) -> str | None:
    """Why a level does not stand clear of the background, if it does not."""
    if background is None or rounded(level - background.level) >= BACKGROUND_MARGIN:
        return None
    return f"less than 10 dB above background {background.entry.id}, {rounded(background.level):.1f} dB(A)"


def check_clear(samples: Sequence[Sample], background: Sample | None, citation: str) -> None:
    for sample in samples:
        if sample.usable and sample.raw is not None and (reason := too_near(sample.level, background)):
            sample.refuse("background", reason, citation)


def check_positions(
    assessment: AnyAssessment, samples: Sequence[Sample], known: Collection[str], citation: str
) -> None:
    """Every sample belongs to one of the positions, if those are known yet."""
    usable, names = [sample for sample in samples if sample.usable], {name.upper() for name in known}
    if strays := [s for s in usable if names and (s.entry.position or "").strip().upper() not in names]:
        message = f"{named(strays)}: give the position, one of {listed(list(known))}."
        assessment.find("position", "incomplete", message, citation, "event")


def usable(assessment: AnyAssessment, samples: Sequence[Sample]) -> list[Sample]:
    """The finished samples that can be used. If none in the whole test can, it is invalid."""
    events = [reading for reading in assessment.readings.values() if reading.entry.kind == "event"]
    if events and not any(event.usable for event in events):
        assessment.find("none-usable", "invalid", "None of the samples can be used.", step="event")
    return [s for s in assessment.with_levels(samples) if s.usable and not s.entry.running]


def check_justified(assessment: AnyAssessment, citation: str) -> None:
    """Call it where positions were omitted."""
    unit: Unit = assessment.inspection.subject
    if not unit.justification:
        message = "Positions are omitted: say why they are equivalent, for the report."
        assessment.find("justification", "warning", message, citation, "vehicle")
