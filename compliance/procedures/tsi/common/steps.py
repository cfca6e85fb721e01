"""The steps that the European tests share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import Form, Plan, Step, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common import sheets as common_sheets
from compliance.procedures.tsi.common.rule.conditions import LEQ, STANDARD
from compliance.procedures.tsi.common.rule.required_tests import TITLES, duty
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.inspection import AnyInspection

REASONS = ("Another train", "Road or air traffic", "Voices or wind", "Microphone knocked")


def subject(*names: str) -> tuple[str, ...]:
    return tuple(f"subject.{name}" for name in names)


VEHICLE = Form(
    id="vehicle",
    title="Vehicle",
    task="Describe the unit once. Its other tests take the description over.",
    why="Edition, category, length, top speed and power decide which tests, speeds, positions and limits "
    "apply. A unit is a locomotive, a coach, a wagon, a machine or a whole multiple unit.",
    citation="UTP NOI 2.1 and 4.2; TSI NOI 4.2 and 7.2",
    fields=(
        "equipment",
        *subject("edition", "category", "length", "max_speed", "axles", "power", "cabs"),
        *subject("symmetric", "symmetry", "justification", "vehicles"),
    ),
    labels={"equipment": ("Vehicle type and number", "")},
)
CASES = Form(
    id="cases",
    title="Tests due",
    task="Claim any exemption or national case. The table shows what then applies.",
    why="Some units need fewer tests, and some networks have limits of their own. No relief is assumed: "
    "what you leave unanswered is not claimed. Each claim is printed in the report.",
    citation="UTP NOI 6.2.4 and 7.5 to 7.7; TSI NOI 7.2 and 7.3",
    fields=(
        *subject("silent", "unpowered", "quiet_brakes", "renewed", "before_renewal", "network", "generator"),
        *subject("uk_ireland", "transitional", "high_speed_certified", "heavy_case", "axle_load"),
        *subject("both_powers", "other_power"),
    ),
    panel=lambda inspection, _: common_sheets.overview(inspection.subject),
    done_by=(),
)
PLANNING = replace(
    usual_steps.PLANNING,
    why="The report names the place and the people. Moving trains and live wires can kill: the "
    "infrastructure manager's safety rules come before anything here.",
    citation="UTP NOI 4.1",
    fields=("location", "railroad", "personnel", "client", "reason"),
    labels={"railroad": ("Applicant or keeper", ""), "personnel": ("Driver and witnesses", "")},
)
AUTHOR = Form(
    id="plan",
    title="Author",
    task="Say who makes this assessment, and for whom.",
    why="The report names the people who answer for it.",
    citation="UTP NOI 6.2.1",
    fields=("inspectors", "location", "railroad", "client", "reason", "comments"),
    labels=PLANNING.labels,
)
KIT = replace(
    usual_steps.KIT,
    why="A type test calls for a class 1 meter and calibrator that a laboratory has checked. The report "
    "names both.",
    citation=STANDARD,
)
METER = replace(usual_steps.METER, citation=STANDARD)
CALIBRATION = replace(
    usual_steps.CALIBRATION,
    why="Each sample must lie between two calibrations. If they differ by more than 0.5 dB, every sample "
    "between them is void. Nothing is corrected.",
    citation=STANDARD,
)
WEATHER = replace(
    usual_steps.WEATHER,
    why="Wind and rain make noise at the microphone. Keep to 5 m/s or less: samples in wind over 12 mph "
    "(5.4 m/s), gusts over 20 mph (8.9 m/s) or any precipitation are set aside. An observation holds "
    "until the next one.",
    citation=STANDARD,
)
REVIEW = replace(usual_steps.REVIEW, citation="UTP NOI 4.8.2")
DESK_REVIEW = replace(REVIEW, task=usual_steps.AT_A_DESK)
BACKUP = replace(usual_steps.BACKUP, citation="UTP NOI 4.2")
CLOSE = (replace(usual_steps.CLOSING, citation=STANDARD), REVIEW, BACKUP)


def outdoors(test: str, clause: str, checklists: tuple[str, ...], *before: Step) -> tuple[Step, ...]:
    """From the vehicle to the background. `clause` is that of the annex on the environment."""
    site = Form(
        id="site",
        title="Site",
        task="Set the microphone 7.5 m from the track's center and 1.2 m above the rail top.",
        why="The limits hold at this place, give or take 0.2 m, and in a free field. Ground cover, people "
        "and reflectors change the level, so any deviation makes the test invalid.",
        citation=f"UTP NOI {clause}.1 and G.2",
        fields=("site.mic_distance", "site.mic_height", "site.deviations", "site.description"),
        labels={
            "site.mic_distance": ("Distance from the track's center", ""),
            "site.mic_height": ("Height above the rail top", ""),
        },
        offers={"site.mic_distance": ("7.5 m",), "site.mic_height": ("1.2 m",)},
        checklists=("tsi-site", *checklists),
        diagram=lambda _: drawings.site(),
    )
    sketch = Plan(
        id="sketch",
        title="Sketch",
        task="Draw the site, and add photographs.",
        why="The plan shows a reader of the report that the field was free.",
        citation=f"UTP NOI {clause}.1",
        template=f"tsi-{test}",
    )
    background = TimedReading(
        id="background",
        title="Background",
        task="Measure 20 s with the unit silent or away, at least where the background is loudest.",
        why="The highest background of all the positions must lie 10 dB or more below the unit's noise.",
        citation=f"UTP NOI {clause}.2",
        kind="background",
        setting=LEQ,
        seconds=20,
        reasons=REASONS,
        scene="tsi-background",
    )
    return (VEHICLE, CASES, PLANNING, KIT, site, sketch, *before, METER, CALIBRATION, WEATHER, background)


def description(inspection: AnyInspection) -> Values:
    """The vehicle as values for another inspection."""
    unit = inspection.subject.model_dump(include=set(Unit.model_fields), exclude_defaults=True)
    return {"equipment": inspection.equipment, **{f"subject.{name}": value for name, value in unit.items()}}


def follow_ups(inspection: AnyInspection, _: Evaluation) -> Sequence[FollowUp]:
    """The unit's other tests, and the report that gathers them."""
    unit: Unit = inspection.subject
    offered = {f"tsi.{test}": title for test, title in TITLES.items() if duty(unit, test).status == "due"}
    if offered:
        offered["tsi.simplified"] = "Simplified evaluation"
    offered["tsi.vehicle"] = "The vehicle's report"
    values = description(inspection)
    return [FollowUp(title, name, values) for name, title in offered.items() if name != inspection.procedure]
