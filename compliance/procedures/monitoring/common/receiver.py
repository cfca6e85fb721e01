"""The law by which a campaign is judged, and the receiver at which its limits hold."""

from __future__ import annotations

import math
from typing import Literal

from compliance.parsing import units
from compliance.record.fields import (
    Decibels,
    Distance,
    Level,
    Many,
    Record,
    YesNo,
    ask,
)
from compliance.record.inspection import AnyInspection

_ITALIAN = ("law", "italian-zoning", "italian-strip")
_ANY = (*_ITALIAN, "swiss")
_SWISS, _STRIP = ("law", "swiss"), ("law", "italian-strip")
ROAD_TYPES = {
    "A": "A: motorway",
    "B": "B: main road outside towns",
    "Ca": "Ca: secondary, two carriageways",
    "Cb": "Cb: other secondary road",
    "Da": "Da: urban, two carriageways",
    "Db": "Db: other urban fast road",
    "E": "E: district road",
    "F": "F: local road",
}
# Meters. A receiver's distance starts at the road's edge or the outer track, a microphone's in the middle.
_SAME_PLACE = 5.0


class Receiver(Record):
    law: Literal["none", "swiss", "italian-zoning", "italian-strip"] | None = ask(
        "Judge by",
        choices={
            "none": "No limits",
            "swiss": "Swiss ordinance",
            "italian-zoning": "Italian zoning",
            "italian-strip": "Italian land strips",
        },
        printed="Judged by",
    )
    attenuation: Decibels | None = ask(
        "The receiver is quieter by",
        "Limits hold at the receiver. Enter 0 if the microphone stands there.",
        unit="dB",
        when=_ANY,
    )
    sensitivity: Literal["I", "II", "III", "IV"] | None = ask("Sensitivity level", when=_SWISS)
    swiss_value: Literal["planning", "impact", "alarm"] | None = ask(
        "Which value",
        choices={"planning": "Planning value", "impact": "Impact threshold", "alarm": "Alarm value"},
        when=_SWISS,
        printed="Limit value",
    )
    land_use: Literal["I", "II", "III", "IV", "V", "VI"] | None = ask(
        "Land use class",
        "For land strips, needed only beside roads of type E and F.",
        when=("law", "italian-zoning", "italian-strip"),
    )
    zoning_value: Literal["emission", "immission", "quality", "attention"] | None = ask(
        "Which value",
        choices={name: name.capitalize() for name in ("emission", "immission", "quality", "attention")},
        when=("law", "italian-zoning"),
    )
    receiver: Literal["other", "care", "school"] | None = ask(
        "Receiver",
        choices={"other": "Any other", "care": "Hospital or care home", "school": "School"},
        when=_STRIP,
    )
    receiver_distance: Distance | None = ask(
        "Receiver's distance", "From the road's edge, or the middle of the outer track.", when=_ANY
    )


class RailReceiver(Receiver):
    high_speed: YesNo | None = ask("A new line built for over 200 km/h", when=_STRIP)
    second_day: Level | None = ask("Shunting Leq by day", "At the receiver, if there is any.", when=_SWISS)
    second_night: Level | None = ask("Shunting Leq by night", when=_SWISS)
    audibility: Literal["weak", "clear", "strong"] | None = ask(
        "Bangs, tones and squeal in shunting are", when=_SWISS, printed="Bangs, tones and squeal in shunting"
    )
    occurrence: Literal["seldom", "occasional", "frequent"] | None = ask(
        "And they are", when=_SWISS, printed="How often they occur"
    )


class RoadReceiver(Receiver):
    road_type: Literal["A", "B", "Ca", "Cb", "Da", "Db", "E", "F"] | None = ask(
        "Type of road", choices=ROAD_TYPES, when=_ITALIAN
    )
    daily_traffic: Many | None = ask("Vehicles a day", "Used where there are no counts.", when=_SWISS)
    second_day: Level | None = ask("Tram Leq by day", "At the receiver, if there is any.", when=_SWISS)
    second_night: Level | None = ask("Tram Leq by night", when=_SWISS)
    screeching: YesNo | None = ask("Trams screech often and clearly", when=_SWISS)


def receiver_of(inspection: AnyInspection) -> RailReceiver | RoadReceiver | None:
    """None where the campaign only measures."""
    judging: RailReceiver | RoadReceiver | None = inspection.subject.limits
    return None if judging is None or judging.law in (None, "none") else judging


def beyond_microphone(inspection: AnyInspection, judging: Receiver) -> float | None:
    """The meters by which the receiver is farther off: 0 at the same place, and None if not known."""
    receiver, microphone = judging.receiver_distance, inspection.site.mic_distance
    if receiver is None or microphone is None:
        return None
    farther = round(units.metres(receiver) - units.metres(microphone), 1)
    return farther if abs(farther) > _SAME_PLACE else 0.0


def louder_at_receiver(inspection: AnyInspection, judging: Receiver) -> float:
    """The most by which the receiver can be louder than the microphone, or if negative quieter, in dB.

    Close by, the level changes no faster than that of a point source. Farther off, anything may screen it.
    """
    receiver, microphone = judging.receiver_distance, inspection.site.mic_distance
    if receiver is None or microphone is None:
        return 0.0
    if farther := beyond_microphone(inspection, judging):
        return math.copysign(math.inf, -farther)
    there, here = (max(round(units.metres(length), 1), 0.1) for length in (receiver, microphone))
    return 20 * math.log10(here / there)


def at_receiver(inspection: AnyInspection) -> bool | None:
    """Whether limits are judged, and the microphone stands where they hold. None if that is not known."""
    if (judging := receiver_of(inspection)) is None:
        return False
    farther = beyond_microphone(inspection, judging)
    if judging.attenuation is None and farther is None:
        return None
    return judging.attenuation == 0 or farther == 0
