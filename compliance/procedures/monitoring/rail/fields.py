"""What a rail campaign records: the line, its list of trains, and each pass-by."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from compliance.procedures.monitoring.common.campaign import Campaign
from compliance.procedures.monitoring.common.receiver import RailReceiver
from compliance.record.fields import (
    Count,
    Day,
    Decibels,
    Distance,
    Duration,
    Few,
    Level,
    Offset,
    Record,
    Speed,
    Time,
    YesNo,
    ask,
)
from compliance.record.inspection import Entry, Inspection

TrainType = Literal["passenger", "freight", "service", "undefined"]
TYPES: dict[TrainType, str] = {
    "passenger": "Passenger",
    "freight": "Freight",
    "service": "Service",
    "undefined": "Undefined",
}


class ListedTrain(Record):
    """A line of a timetable or an axle counter's list."""

    time: Time
    name: str | None = None
    train_type: TrainType | None = None
    speed: Speed | None = None
    length: Distance | None = None
    axles: Few | None = None
    duration: Duration | None = None
    track: str | None = None
    direction: str | None = None
    distance: Distance | None = None


class Track(Record):
    name: str | None = ask("Track", "As the list of trains calls it.")
    distance: Distance | None = ask("Distance", "Microphone to its middle.")
    direction: str | None = ask("Usual direction", "Such as north, or to Chiasso.")


class Railway(Campaign):
    tracks: Few | None = ask("Number of tracks")
    layout: tuple[Track, ...] = ask("Each track", "Where trains run on more than one.", default=())
    sleepers: str | None = ask("Sleepers", offers=("concrete", "wood", "steel"))
    trackbed: str | None = ask("Trackbed", offers=("ballast", "slab"))
    roughness: Decibels | None = ask("Rail roughness Lλ,CA", "From the roughness report.", unit="dB")
    triggered: YesNo | None = ask(
        "The meter listened for the whole period",
        "Yes: it kept only the pass-bys, and time without a train or a log is no gap.",
    )
    holidays: tuple[Day, ...] = ask("Public holidays", "They are counted with Sundays.", default=())
    threshold: Level | None = ask("Threshold", "Leave empty, and the search chooses one.")
    shortest: Duration | None = ask("Shortest pass-by", "Time above the threshold; 2 s unless given.")
    list_kind: Literal["timetable", "counter"] | None = ask(
        "The list is",
        "An axle counter sees every train, so a sound that it does not list is no train.",
        choices={"timetable": "A timetable", "counter": "An axle counter's"},
        printed="Kind of train list",
    )
    list_offset: Offset | None = ask("Trains pass later than listed by", "Negative if earlier.")
    tolerance: Duration | None = ask(
        "Match within",
        "Unless given: 3 min for a timetable, 10 s for a counter.",
        printed="Trains matched within",
    )
    limits: RailReceiver | None = ask("Limits")
    train_list: tuple[ListedTrain, ...] = ()
    # The time in which trains were sought.
    searched: tuple[tuple[Time, Time], ...] = ()


class PassBy(Entry):
    """`level` is the SEL; `start` and `end` are t1 and t2. What is entered here overrules the list."""

    train_type: TrainType | None = ask("Type of train", choices=TYPES)
    speed: Speed | None = ask("Speed")
    length: Distance | None = ask("Length")
    axles: Few | None = ask("Axles")
    duration: Duration | None = ask("Pass-by time Tp", "Only if speed or length is unknown.")
    maximum: Level | None = ask("LAFmax")
    residual: Level | None = ask("Residual LAeq, 20 s")
    trains: Annotated[Count, Field(ge=1, le=20)] | None = ask("Trains passing together")
    track: str | None = ask("Track")
    direction: str | None = ask("Direction", "Only if it is not its track's usual one.")
    distance: Distance | None = ask("Distance from the microphone", "Only if it is not its track's.")
    stray: YesNo | None = ask("Not a train")
    # Found by the search, which may replace it until someone has reviewed it.
    found: YesNo = False
    reviewed: YesNo | None = None


RailInspection = Inspection[Railway, PassBy]
