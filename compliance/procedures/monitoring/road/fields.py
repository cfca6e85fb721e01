"""What a road campaign records: the road, its lanes, traffic counts and intensive periods."""

from __future__ import annotations

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import Span
from compliance.parsing import units
from compliance.procedures.monitoring.common.campaign import Campaign
from compliance.procedures.monitoring.common.receiver import RoadReceiver
from compliance.record.fields import (
    Count,
    Day,
    Decibels,
    Distance,
    Level,
    Many,
    Number,
    Record,
    Speed,
    Temperature,
    Time,
    Within,
    Year,
    YesNo,
    ask,
)
from compliance.record.inspection import AnyInspection, Entry, Inspection, Observation

REFERENCE_DISTANCE, REFERENCE_HEIGHT = 20.0, 4.0
MOST_LANES = 12
LaneNumber = Annotated[Count, Field(ge=1, le=MOST_LANES)]


class LaneCount(Record):
    # None stands for the whole road.
    lane: LaneNumber | None = ask("Lane", "From 1 in the west. Leave empty for the whole road.")
    light: Many | None = ask("Light vehicles")
    heavy: Many | None = ask("Heavy vehicles")
    light_speed: Speed | None = ask("Mean speed, light")
    heavy_speed: Speed | None = ask("Mean speed, heavy")


class Traffic(LaneCount):
    """A line of the traffic counter's table."""

    start: Time
    end: Time
    # They are neither light nor heavy.
    motorcycles: Many | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("a count must end after it starts")
        return self


class Pause(Record):
    start: Time | None = ask("Paused at")
    end: Time | None = ask("Went on at")


class Intensive(Record):
    start: Time | None = ask("Start")
    end: Time | None = ask("End")
    pauses: tuple[Pause, ...] = ask("Pauses", "For any noise that is not road traffic.", default=())
    counts: tuple[LaneCount, ...] = ask("Counts", "Leave out to use the traffic counter's.", default=())
    level: Level | None = ask("LAeq", "Only if it is not in the record.")
    road_temperature: Temperature | None = ask("Road temperature")
    comment: str | None = ask("Comment")
    # The lane of each vehicle that was counted by tapping. A typed count overrules them.
    light_tally: tuple[LaneNumber, ...] = ()
    heavy_tally: tuple[LaneNumber, ...] = ()


class Road(Campaign):
    lanes: Annotated[Count, Within(0, 50)] | None = ask("Lanes in each direction")
    surface: str | None = ask("Type of surface", offers=("AC 8", "AC 11", "SMA 8", "ACMR 8"))
    surface_category: str | None = ask(
        "Category of surface", offers=("self-draining asphalt", "mastic asphalt", "concrete")
    )
    paved: Year | None = ask("Year of paving")
    lane_distances: tuple[Distance, ...] = ask(
        "Distance to each lane", "Level distance from the microphone to its middle, lane 1 first.", default=()
    )
    outlier_margin: Annotated[Decibels, Field(gt=0)] | None = ask(
        "An outlier is off the typical day by more than", "5 dB unless given.", unit="dB"
    )
    holidays: tuple[Day, ...] = ask("Public holidays", "They are compared with Sundays.", default=())
    kept: tuple[Time, ...] = ask(
        "Half hours to keep", "Flagged wet or outlying, but found normal.", default=()
    )
    limits: RoadReceiver | None = ask("Limits")
    intensive: tuple[Intensive, ...] = ask("Intensive periods", default=())
    traffic: tuple[Traffic, ...] = ()
    surface_temperatures: tuple[Observation, ...] = ()


class Interval(Entry):
    """A stretch of the record; or, with its LAeq as `level`, a half hour typed or taken from a workbook."""

    maximum: Level | None = ask("Lmax")
    minimum: Level | None = ask("Lmin")
    l5: Level | None = ask("L5")
    l10: Level | None = ask("L10")
    l50: Level | None = ask("L50")
    l90: Level | None = ask("L90")
    l95: Level | None = ask("L95")
    l99: Level | None = ask("L99")
    # Centres in Hz, each with its A-weighted level.
    spectrum: tuple[
        tuple[Annotated[Number, Field(ge=1, le=1e5)], Annotated[Number, Field(ge=-200, le=200)]], ...
    ] = ()
    # The levels are already those at 20 m and 4 m.
    normalised: YesNo = False

    @property
    def typed_span(self) -> Span:
        """Without an end, it is half an hour."""
        start, end = self.span
        return start, end if end > start else start + 1800


RoadInspection = Inspection[Road, Interval]


def normalization(inspection: AnyInspection) -> float | None:
    """What to add to a level to have it at 20 m and 4 m (iMonitraf 5.2.2)."""
    site = inspection.site
    if site.mic_distance is None or site.mic_height is None:
        return None
    slant = math.hypot(units.metres(site.mic_distance), units.metres(site.mic_height))
    return decibels(slant / math.hypot(REFERENCE_DISTANCE, REFERENCE_HEIGHT)) if slant else None
