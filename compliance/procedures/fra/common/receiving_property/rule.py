"""What the three measurements on receiving property share: site, weather and meter (40 CFR 201.25)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from compliance.acoustics.history import Span
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.calibration import US_DRIFT, check_calibration, check_hourly
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.evaluation import Row, Severity
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import Subject

WEATHER_RULE = WeatherRule("40 CFR 201.25(c), (d)", mean_wind=True)
HEIGHT = Position(1.2, units.metres("5 ft"), "1.2 to 1.5 m (4 to 5 ft)")


class Yard(Subject):
    railroad_test: YesNo | None = ask(
        "The railroad's own test, on its land", "Yes only for a self-check under 40 CFR 201.28."
    )


def check_conditions(
    assessment: AnyAssessment, setting: Setting, readings: Sequence[Reading[Any]], period: Span | None = None
) -> None:
    check_meter(assessment, "40 CFR 201.22(a)", "49 CFR 210.25(b)(1)(ii)")
    check_setting(assessment, setting)
    check_site(assessment, "40 CFR 201.25 to 201.27", HEIGHT, None)
    check_calibration(assessment, readings, US_DRIFT, period)
    check_hourly(assessment)
    check_weather(assessment, readings, WEATHER_RULE, period)


def check_distance(assessment: AnyAssessment, citation: str, *, decides: bool) -> None:
    """The distance to the source belongs on the sheet, but only some verdicts turn on it."""
    if assessment.inspection.site.mic_distance is None:
        severity: Severity = "incomplete" if decides else "warning"
        assessment.find(
            "site-missing",
            severity,
            "Enter the distance to the source.",
            citation,
            "site",
            path="site.mic_distance",
        )


def binding(assessment: AnyAssessment) -> bool:
    """Whether a failure has consequences. The railroad's own test has none (201.28(c))."""
    return assessment.settled and not assessment.inspection.subject.railroad_test


def note_railroad_test(assessment: AnyAssessment, row: Row) -> None:
    """A railroad measuring on its own land learns only what is probable."""
    if not assessment.inspection.subject.railroad_test:
        return
    message = "This is the railroad's own test on its own land: it can show probable compliance only."
    if assessment.settled and row.value is not None and row.limit is not None:
        below = row.value < row.limit.value
        message += f" The level is {'' if below else 'not '}below the standard's {row.limit.value:g} dB(A)"
        message += ": probable compliance." if below else ", so probable compliance is not shown."
        if not row.reason:
            told = (
                f"On the railroad's own land the level was {row.value_text}. The standard of {row.citation}, "
                f"{row.limit.value:g} dB(A), holds on receiving property, where nothing was measured."
            )
            assessment.rows[assessment.rows.index(row)] = replace(row, told=told)
    assessment.find("probable-compliance", "warning", message, "40 CFR 201.28", "site")
