"""What a comparison along a corridor holds: figures that were taken from campaigns, or typed."""

from __future__ import annotations

from typing import Literal

from compliance.record.fields import Count, Day, Decibels, Level, Record, Speed, Time, YesNo, ask
from compliance.record.inspection import Entry, Inspection, Subject

MODES = {"rail": "Rail", "road": "Road"}


class Route(Record):
    """One campaign beside a railway or a road."""

    mode: Literal["rail", "road"] | None = ask("Traffic", choices=MODES)
    place: str | None = ask("Measuring point")
    start: Day | None = ask("First day")
    lday: Level | None = ask("Lday")
    levening: Level | None = ask("Levening")
    lnight: Level | None = ask("Lnight")
    lden: Level | None = ask("Lden")
    attenuation: Decibels | None = ask("The receiver is quieter by", "Than these levels.", unit="dB")
    # As the stored campaign had them.
    hours: str | None = None
    provisional: YesNo = False


class RailPoint(Record):
    place: str | None = ask("Measuring point")
    roughness: Decibels | None = ask("Rail roughness Lλ,CA", unit="dB")
    # Of a stored campaign: its trains that have a TEL 80, and whether its result counted.
    trains: Count | None = None
    provisional: YesNo = False


class SameTrain(Record):
    """One train's TEL 80 at both points."""

    time: Time | None = None
    train_type: Literal["passenger", "freight", "service", "undefined"] = "undefined"
    smooth: Level
    rough: Level


class SurfaceLevel(Record):
    """One statistical pass-by measurement."""

    place: str | None = ask("Site and direction", "The same words make one line of the chart.")
    date: Day | None = ask("Date")
    light: Level | None = ask("Lveh, light vehicles")
    speed: Speed | None = ask("At a reference speed of")
    surface: str | None = ask("Surface")
    provisional: YesNo = False


class Corridor(Subject):
    receiver: str | None = ask("Receiver", "Where both road and rail are heard.")
    routes: tuple[Route, ...] = ask("Campaigns", "Those measured elsewhere can be typed.", default=())
    smooth: RailPoint | None = ask("On the smoother rail")
    rough: RailPoint | None = ask("On the rougher rail")
    same_trains: tuple[SameTrain, ...] = ()
    surfaces: tuple[SurfaceLevel, ...] = ask("Measurements", "Those made elsewhere can be typed.", default=())

    def days_measured(self) -> list[str]:
        firsts = [f"{route.start} (first day)" for route in self.routes if route.start]
        trains = sorted(train.time.date() for train in self.same_trains if train.time)
        others = [*trains[:1], *trains[-1:], *(each.date for each in self.surfaces if each.date)]
        return [*firsts, *map(str, others)]


CorridorInspection = Inspection[Corridor, Entry]
