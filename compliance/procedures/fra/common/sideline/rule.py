"""What the tests at 30 m (100 ft) share: site, weather, background, and what follows (40 CFR 201.23)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Heading, Sheet, SignatureLine, Text
from compliance.content.diagram import Circle, Diagram, Label, Line, box, dimension
from compliance.guide import usual_steps
from compliance.guide.steps import Form, Plan, Step, TimedReading
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.background import check_background, find_backgrounds
from compliance.judging.checks.calibration import US_DRIFT, check_calibration, check_hourly
from compliance.judging.checks.duration import observed
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import AnyInspection, Subject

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


class Sideline(Subject):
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
    return [
        Unknown("fact-missing", what, "Say which are.", limits[1].citation, step, limits=tuple(limits[1:]))
    ]


def note_consequences(assessment: AnyAssessment, *more: tuple[str, str]) -> None:
    """What follows from a failure, as words and citation."""
    for message, citation in ((CORRECT_OR_REMOVE, "49 CFR 210.7"), *more):
        assessment.find("consequence", "note", message, citation, "review")


def remark(inspection: AnyInspection, test: str, moment: float, levels: str) -> str:
    """The four things that 49 CFR 210.31(b) wants under Remarks."""
    place = inspection.location or "(place not entered)"
    return f"Noise test at {place}. {test}, {inspection.local(moment):%Y-%m-%d}. {levels}."


def remarks_sheet(evaluation: Evaluation, remarks: Sequence[tuple[str, str]]) -> list[Sheet]:
    """Each locomotive's name and its entry for form F 6180.49, then what follows from a failure.

    A test that is invalid or incomplete puts nothing on the form.
    """
    blocks: list[Block] = []
    if remarks:
        how = (
            "Copy this under Remarks, on the back of the locomotive's form F 6180.49 (49 CFR 210.31(b)). "
            "The last entry is carried over to each new form (210.31(d))."
        )
        blocks.append(Text(how))
        for name, words in remarks:
            blocks += [Heading(name), Text(words, boxed=True)]
    if follows := [finding for finding in evaluation.findings if finding.code == "consequence"]:
        failed = [
            Text(f"{row.label}: {row.value_text}, limit {row.limit_text}.")
            for row in evaluation.rows
            if row.verdict == "fail" and not row.unfinished
        ]
        blocks += [Heading("What follows from the failure"), *failed]
        blocks += [Text(f"{finding.message} ({finding.citation})") for finding in follows]
    title = "Entry for form F 6180.49" if remarks else "Notice of a noise defect"
    return [Sheet(title, [*blocks, SignatureLine()])] if blocks and not evaluation.provisional else []


def _site_diagram(_: AnyInspection) -> Diagram:
    ground = 104
    return Diagram(
        520,
        150,
        (
            Line(((0, ground), (520, ground)), width=1.5),
            box(34, ground - 70, 52, 60, fill="shade"),
            *(box(x, ground - 10, 7, 10, fill="ink") for x in (40, 73)),
            Line(((60, 24), (60, ground + 24)), "faint", dashed=True),
            Label((60, 14), "Track centreline", 11),
            Line(((400, ground), (400, ground - 36)), width=2),
            Circle((400, ground - 42), 7, fill="accent"),
            Label((400, ground - 60), "Microphone", 11, bold=True),
            *dimension((418, ground), (418, ground - 42), "4 ft (1.2 m)"),
            *dimension((60, ground + 30), (400, ground + 30), "100 ft (30 m), square to the track"),
            Label((230, 50), "Open ground: nothing large within", 10, ink="faint"),
            Label((230, 64), "100 ft of source or microphone", 10, ink="faint"),
        ),
    )


BACKGROUND = TimedReading(
    id="background",
    title="Background",
    task="While the source cannot be heard, measure for 30 seconds.",
    why="A reading counts only if it is 10 dB or more above the highest background level, both before and "
    "after it.",
    citation="40 CFR 201.23(g)",
    kind="background",
    seconds=BACKGROUND_SECONDS,
)


def steps(
    template: str,
    *measuring: Step,
    first: tuple[Step, ...] = (),
    checklists: tuple[str, ...] = (),
    fields: tuple[str, ...] = (),
    background: TimedReading = BACKGROUND,
) -> tuple[Step, ...]:
    site = Form(
        id="site",
        title="Site",
        task="Set up the microphone 100 ft from the track's centreline, 4 ft above the ground.",
        why="The limits assume open ground. A test at a site outside the rule is reported, but cannot decide "
        "compliance.",
        citation="40 CFR 201.23, 201.24",
        fields=("site.mic_height", "site.mic_distance", *fields, "site.deviations"),
        offers={"site.mic_height": ("4 ft", "1.2 m"), "site.mic_distance": ("100 ft", "30 m")},
        checklists=("sideline-site", *checklists),
        diagram=_site_diagram,
    )
    sketch = Plan(
        id="sketch",
        title="Sketch",
        task="Draw the track, the microphone and anything large nearby.",
        why="The plan shows that the clear zone was clear, if the site is ever questioned.",
        citation="40 CFR 201.23(a); FRA handbook 2.5",
        template=template,
    )
    return (
        usual_steps.PLANNING,
        usual_steps.KIT,
        *first,
        site,
        sketch,
        usual_steps.METER,
        usual_steps.CALIBRATION,
        replace(usual_steps.WEATHER, citation=WEATHER_RULE.citation),
        background,
        *measuring,
        replace(background, id="background-after", title="Background again"),
        usual_steps.CLOSING,
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    )
