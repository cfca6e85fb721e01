"""What every European test asks of meter, calibration, weather, site and background."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from compliance import units
from compliance.assessment import AnyAssessment, listed, named
from compliance.checks.calibration import DriftRule, check_calibration
from compliance.checks.duration import check_duration
from compliance.checks.entries import check_entries
from compliance.checks.instruments import check_meter, check_setting
from compliance.checks.site import Position, check_site
from compliance.checks.weather import WeatherRule, check_weather
from compliance.levels import rounded
from compliance.procedures.tsi.programme import check_duty
from compliance.procedures.tsi.series import Sample, Series
from compliance.procedures.tsi.unit import Unit, check_unit
from compliance.readings import Setting

LEQ, MAXIMUM = Setting("leq", "fast"), Setting("maximum", "fast")
# Both editions leave instruments and weather to this standard.
STANDARD = "EN ISO 3095"
DRIFT = DriftRule(0.5, STANDARD, corrected_above=None, calibrator_class=1)
# The rules set no figure for wind. Trackside's general limit voids a sample, and the usual 5 m/s only warns.
WEATHER = WeatherRule(STANDARD, advised_temperature=None, advised_humidity=None, required=False)
ADVISED_WIND = 5.0
HEIGHT, DISTANCE = Position.nominal("1.2 m", within=0.2), Position.nominal("7.5 m", within=0.2)
BACKGROUND_SECONDS, BACKGROUND_MARGIN = 20.0, 10.0


def check_lasting(assessment: AnyAssessment, samples: Sequence[Sample], seconds: float, cite: str) -> None:
    """Set aside samples that are too short. A typed one need not give its end."""
    untimed = [s for s in samples if s.entry.end is None and s.start == s.end and not s.entry.running]
    check_duration(assessment, [sample for sample in samples if sample not in untimed], seconds, cite)
    if untimed := [sample for sample in untimed if sample.usable and sample.raw is not None]:
        message = f"{named(untimed)}: enter the end, to show {units.spoken(seconds)} of measuring."
        assessment.find("duration", "warning", message, cite, untimed[0].entry.kind)


def check_basics(assessment: AnyAssessment, test: str, samples: Sequence[Sample]) -> None:
    """The vehicle, the meter and its calibration."""
    check_unit(assessment)
    check_duty(assessment, test)
    check_meter(assessment, STANDARD, STANDARD, years=2)
    check_setting(assessment, MAXIMUM if test == "starting" else LEQ)
    if assessment.inspection.meter.type == 2:
        message = "A type test calls for a class 1 meter, and this one is class 2."
        assessment.find("meter-class", "warning", message, STANDARD, "kit")
    check_entries(assessment, [sample for sample in samples if sample.entry.kind == "event"])
    check_calibration(assessment, samples, DRIFT)


def check_outdoors(
    assessment: AnyAssessment, test: str, samples: Sequence[Sample], cite: str
) -> Sample | None:
    """All that the three outdoor tests share. Gives the highest background."""
    backgrounds = assessment.read("background", LEQ)
    check_lasting(assessment, backgrounds, BACKGROUND_SECONDS, cite)
    check_basics(assessment, test, [*backgrounds, *samples])
    check_site(assessment, assessment.inspection.subject.cite("4.2, G.2", "4.2"), HEIGHT, DISTANCE)
    check_weather(assessment, [*backgrounds, *samples], WEATHER)
    for seen in assessment.inspection.weather:
        windy = seen.wind and rounded(units.metres_per_second(seen.wind)) > ADVISED_WIND
        if windy and not WEATHER.breaches(seen):
            when = assessment.inspection.clock(seen.time.timestamp())
            message = f"The wind at {when} is {seen.wind}; 5 m/s or less is advised."
            assessment.find("weather-advice", "warning", message, STANDARD, "weather")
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
    assessment: AnyAssessment, samples: Sequence[Sample], citation: str, only: Collection[str] = ()
) -> None:
    """Every sample names its position, which is one of `only` if those are given."""
    names = {name.strip().upper() for name in only}
    places = [(s, (s.entry.position or "").strip().upper()) for s in samples if s.usable]
    if strays := [sample for sample, place in places if not place or (names and place not in names)]:
        among = f", one of {listed(list(only))}" if only else ""
        assessment.find(
            "position", "incomplete", f"{named(strays)}: give the position{among}.", citation, "event"
        )


def less_renamed(
    assessment: AnyAssessment, due: Sequence[Series], own: Sequence[Series], citation: str
) -> list[Series]:
    """Each position under a name of the tester's `own` stands for one that is due and not begun."""
    if own:
        message = (
            f"Position {listed([s.name for s in own], 8)} is not on Trackside's plan: record where it lay."
        )
        assessment.find("position", "warning", message, citation, "event")
    replaced = [series for series in due if not series.samples][: len(own)]
    return [*own, *(series for series in due if series not in replaced)]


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
