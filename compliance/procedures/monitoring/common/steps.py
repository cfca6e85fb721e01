"""The steps that the monitoring procedures share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, box, dimension
from compliance.guide import usual_steps
from compliance.guide.steps import Form, LongRecord, Plan, Search, Step
from compliance.procedures.monitoring.common.campaign import ADVISED_DAYS, DAY
from compliance.procedures.monitoring.common.sheets import time_account
from compliance.procedures.monitoring.common.weather_import import IMPORT_WEATHER
from compliance.record.inspection import AnyInspection


@dataclass(frozen=True, kw_only=True)
class TrainReview(Search):
    """The search for pass-bys, and their review by keyboard with the plot beside the list."""


@dataclass(frozen=True, kw_only=True)
class IntensiveCount(Step):
    """Start, pause and stop an attended period, and count its vehicles."""


@dataclass(frozen=True, kw_only=True)
class HalfHourReview(Step):
    """The half hours that were flagged, each of which can be kept."""


def subject(*names: str) -> tuple[str, ...]:
    return tuple(f"subject.{name}" for name in names)


PLAN = Form(
    id="plan",
    title="Plan",
    task="Name the measuring point, and check that you are ready and safe.",
    why="These answers fill the INFORMATION sheet, by which campaigns along a corridor are told apart. "
    "The owner's safety rules come before anything here.",
    citation="iMonitraf RG4, RWG4",
    fields=(
        *("location", "client", "reason", "complaint"),
        *subject("crossing", "number", "municipality", "route", "owner", "kilometre", "x", "y"),
    ),
    checklists=("campaign-planning",),
)
KIT = replace(
    usual_steps.KIT,
    why="Meter and calibrator must be class 1, covering 20 Hz to 10 kHz and 40 to 110 dB(A).",
    citation="iMonitraf RG7, RWG7",
)
METER = replace(
    usual_steps.METER,
    task="Connect the meter, or import its logs: any number of files, in any order.",
    why="The guidelines ask for A-weighted Fast levels with one-third octaves. Where files overlap, the one "
    "taken in first holds. Time that no file covers is a gap, and never counts as silence.",
    citation="iMonitraf 5.7, 6.7",
    checklists=("campaign-meter",),
)
CALIBRATION = replace(
    usual_steps.CALIBRATION,
    task="Calibrate before the start, and at every visit. Type any automatic checks too.",
    why="If a calibration differs from the one before by more than 0.5 dB, everything between the two is "
    "discarded. The more often you calibrate, the less a fault can cost.",
    citation="iMonitraf RG8, RWG8",
    checklists=("campaign-calibration",),
)
CLOSING = replace(usual_steps.CLOSING, citation="iMonitraf RG8, RWG8")
WEATHER = replace(
    usual_steps.WEATHER,
    task="Record the weather now. A station's log can be imported here at any time.",
    why="Time with rain, snow or wind above 5 m/s is left out. An observation holds until the next one.",
    citation="iMonitraf 5.9.1, 6.9",
    actions=(IMPORT_WEATHER,),
    amount=True,
)
REVIEW = replace(
    usual_steps.REVIEW,
    task="Check the result, then sign, print and write the workbooks.",
    citation="iMonitraf RG10, RWG10",
)
BACKUP = replace(
    usual_steps.BACKUP,
    why="Two weeks of levels cannot be measured again.",
    checklists=("campaign-backup",),
    citation="iMonitraf RG10, RWG10",
)
RECORD = LongRecord(
    id="record",
    title="Record",
    task="Let the meter run. Exclude any stretch that does not belong to the traffic.",
    why="A campaign should last two weeks, and be repeated in each season. Excluded time is taken out of "
    "the monitored time, so it lowers the coverage and not the levels.",
    citation="iMonitraf RG3, RWG3",
    seconds=ADVISED_DAYS * DAY,
    exclusions=("Building work", "Storm", "Route closed", "Work on the meter"),
)


def period(*more: str) -> Form:
    return Form(
        id="period",
        title="Period",
        task="Check the time zone and the hours, and see what became of the time.",
        why="Day, evening and night follow the local clock, so a day has 23 or 25 hours when the clocks "
        "change. Each level is a mean over the time really monitored.",
        citation="iMonitraf RG5, RWG5; Directive 2002/49/EC annex I",
        fields=(
            "time_zone",
            *subject(
                "day_from", "evening_from", "night_from", "period_start", "period_end", *more, "fault_began"
            ),
        ),
        panel=time_account,
        done_by=(),
    )


LIMITS = Form(
    id="limits",
    title="Limits",
    task="If you wish, judge the levels by Swiss or Italian limits.",
    why="Both countries count the day from 06:00 to 22:00. Switzerland rates the level with K1, for the "
    "amount of traffic, and K2, for shunting or trams. In Italy a road or railway has its own limits within "
    "its land strips, and the municipal zoning holds beyond them.",
    citation="iMonitraf 1.3, 1.4; SR 814.41 annexes 3 and 4",
    fields=("subject.limits",),
)


def sketch(template: str) -> Plan:
    return Plan(
        id="sketch",
        title="Sketch",
        task="Draw the site, and add a map and photographs.",
        why="They let the next campaign put the microphone in the same place.",
        citation="iMonitraf RG4, RWG4",
        template=template,
    )


def position(source: str, distance: str, height: str) -> Callable[[AnyInspection], Diagram]:
    """The microphone seen along the track or road."""
    ground, top = 84, 30
    shapes: tuple[Shape, ...] = (
        Line(((0, ground), (520, ground)), width=1.5),
        box(66, ground - 50, 48, 42, fill="shade"),
        *(box(x, ground - 8, 7, 8, fill="ink") for x in (72, 101)),
        Line(((90, ground - 58), (90, ground + 24)), "faint", dashed=True),
        Label((90, ground - 68), source, 11),
        Line(((330, ground), (330, top)), width=2),
        Circle((330, top), 7, fill="accent"),
        Label((330, top - 17), "Microphone", 11, bold=True),
        *dimension((348, ground), (348, top), height),
        *dimension((90, ground + 24), (330, ground + 24), distance),
    )
    return lambda _: Diagram(520, 116, shapes)
