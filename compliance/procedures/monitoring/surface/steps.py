"""The steps of a road surface's measurement."""

from __future__ import annotations

from compliance.acoustics.detection import Onset
from compliance.guide.steps import EventWatch, Form, TableImport
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.common.steps import subject
from compliance.procedures.monitoring.surface import trolley_import, vehicle_import
from compliance.procedures.monitoring.surface.rule import (
    CITATION,
)
from compliance.procedures.monitoring.surface.sheets import speed_chart, trolley_blocks

SITE = Form(
    id="site",
    title="Site",
    task="Set the microphone 7.5 m from the middle of the lane and 1.2 m above the road.",
    why="A line through each class's levels against speed gives its level at the reference speed. Keep the "
    "same reference speeds from year to year, and the surface's ageing shows.",
    citation=CITATION,
    fields=(
        "site.mic_distance",
        "site.mic_height",
        *subject("light_reference", "heavy_reference", "surface", "paved", "road_temperature", "tolerance"),
        "site.deviations",
    ),
    offers={"site.mic_distance": ("7.5 m",), "site.mic_height": ("1.2 m",)},
    checklists=("pass-by-site",),
    diagram=shared.position("Middle of the lane", "7.5 m", "1.2 m above the road"),
)
WATCH = EventWatch(
    id="event",
    title="Vehicles",
    task="Confirm each vehicle that passes alone, with its category and speed.",
    why="A maximum counts only if nothing else disturbs it, and the level falls steadily by 10 dB on both "
    "sides. Trackside tests the second; you judge the first.",
    citation=CITATION,
    noun="vehicle",
    onset=Onset(memory=10, hold=1, longest=30),
    asks=("category", "speed"),
    typed=("start", "level", "leap"),
    reasons=("Another vehicle", "Another noise", "Braking or speeding up"),
    stopwatch="speed",
    scene="single-vehicles",
)
COUNTER = Form(
    id="counter",
    title="Counter",
    task="If a counter logged each vehicle, import its list. See the levels against speed.",
    why="Vehicles are matched by time. Any other is added, with its level from the record.",
    citation=CITATION,
    actions=(TableImport("Import a list of vehicles", vehicle_import.read_vehicles),),
    panel=speed_chart,
)
TROLLEY = Form(
    id="trolley",
    title="Trolley",
    task="If a trolley was driven along this road, import its logs.",
    why="The trolley hears only the tires, but along the whole road. Its difference from the pass-by level "
    "here turns each section's level into the pass-by level to be expected there.",
    citation=CITATION,
    fields=subject("chainage", "section", "trolley_speed"),
    actions=(TableImport("Import trolley logs", trolley_import.read_trolley),),
    panel=trolley_blocks,
    done_by=("subject.runs",),
)
