"""What the three measurements on receiving property share: site, weather and meter (40 CFR 201.25)."""

from collections.abc import Sequence
from typing import Any

from compliance.acoustics.history import Span
from compliance.content.diagram import Circle, Diagram, Label, Line, box, dimension
from compliance.guide.steps import Form, Plan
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
        assessment.find("site-missing", severity, "Enter the distance to the source.", citation, "site")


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
    assessment.find("probable-compliance", "warning", message, "40 CFR 201.28", "site")


def site_diagram(distance: str) -> Diagram:
    """The site seen from the side."""
    ground = 104
    return Diagram(
        520,
        150,
        (
            Line(((0, ground), (520, ground)), width=1.5),
            box(14, ground - 46, 78, 36, fill="shade"),
            *(Circle((x, ground - 6), 6, fill="ink") for x in (30, 76)),
            Label((53, ground - 56), "Yard", 11),
            Line(((170, ground), (170, 26)), "faint", dashed=True),
            Label((170, 16), "Yard boundary", 11),
            Line(((310, ground), (310, ground - 44)), width=2),
            Circle((310, ground - 50), 7, fill="accent"),
            Label((310, ground - 68), "Microphone", 11, bold=True),
            *dimension((326, ground), (326, ground - 50), "4 to 5 ft (1.2 to 1.5 m)"),
            Line(((452, ground), (452, 52), (482, 26), (512, 52), (512, ground)), closed=True, fill="shade"),
            *dimension((53, ground + 30), (310, ground + 30), distance),
            *dimension((310, ground + 30), (452, ground + 30), "6.6 ft (2 m) or more"),
        ),
    )


def site_step(distance: str, hint: str, *subject_fields: str) -> Form:
    return Form(
        id="site",
        title="Site",
        task="Set up the microphone on the receiving property.",
        why="A wall near the microphone reflects sound and raises the reading. A test at a site outside the "
        "rule is reported, but cannot decide compliance.",
        citation="40 CFR 201.25",
        fields=(
            "site.mic_height",
            "site.mic_distance",
            *subject_fields,
            "subject.railroad_test",
            "site.deviations",
        ),
        labels={"site.mic_distance": ("Distance to the source", hint)},
        offers={"site.mic_height": ("4 ft", "5 ft")},
        checklists=("receiving-site",),
        diagram=lambda _: site_diagram(distance),
    )


SKETCH = Plan(
    id="sketch",
    title="Sketch",
    task="Draw the microphone, each source and anything that reflects sound.",
    why="The log sheet has a plan of the site, and an L90 above the limit needs one that shows every source "
    "with its distance.",
    citation="40 CFR 201.27(c)(2); FRA handbook 2.5",
    template="receiving-property",
)
