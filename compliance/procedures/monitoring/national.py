"""Judging a campaign by the Swiss ordinance or the Italian decrees, each with its own day and night."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

import resources
from compliance import units
from compliance.assessment import AnyAssessment
from compliance.fields import Count, Length, Level, Number, Record, YesNo, ask
from compliance.indicators import Calendar, Floats, Hours, Period
from compliance.levels import decibels, energy_sum
from compliance.limits import Limit, limit
from compliance.procedures.monitoring.campaign import Between
from compliance.procedures.monitoring.watching import Watch

HOURS = Hours(6, 22, 22)
# Day and night, as they stand among a calendar's three periods.
_TIMES = (("day", 0), ("night", 2))
_SWISS, _STRIP = ("law", "swiss"), ("law", "italian-strip")
_ROAD_TYPES = {
    "A": "A: motorway",
    "B": "B: main road outside towns",
    "Ca": "Ca: secondary, two carriageways",
    "Cb": "Cb: other secondary road",
    "Da": "Da: urban, two carriageways",
    "Db": "Db: other urban fast road",
    "E": "E: district road",
    "F": "F: local road",
}
Working = list[tuple[str, str]]
# Trains or vehicles in each second of the day and of the night; None where they were not counted.
Rates = Callable[[Calendar], Sequence[float | None]]


class Judging(Record):
    law: Literal["none", "swiss", "italian-zoning", "italian-strip"] | None = ask(
        "Judge by",
        choices={
            "none": "No limits",
            "swiss": "Swiss ordinance",
            "italian-zoning": "Italian zoning",
            "italian-strip": "Italian land strips",
        },
    )
    attenuation: Number | None = ask(
        "The receiver is quieter by",
        "Limits hold at the receiver. Leave empty to judge the level at the microphone.",
        unit="dB",
        when=("law", "swiss", "italian-zoning", "italian-strip"),
    )
    sensitivity: Literal["I", "II", "III", "IV"] | None = ask("Sensitivity level", when=_SWISS)
    swiss_value: Literal["planning", "impact", "alarm"] | None = ask(
        "Which value",
        choices={"planning": "Planning value", "impact": "Impact threshold", "alarm": "Alarm value"},
        when=_SWISS,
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
    receiver_distance: Length | None = ask(
        "Receiver's distance", "From the road's edge, or the middle of the outer track.", when=_STRIP
    )


class RailJudging(Judging):
    high_speed: YesNo | None = ask("A new line built for over 200 km/h", when=_STRIP)
    second_day: Level | None = ask("Shunting Leq by day", "At the receiver, if there is any.", when=_SWISS)
    second_night: Level | None = ask("Shunting Leq by night", when=_SWISS)
    audibility: Literal["weak", "clear", "strong"] | None = ask(
        "Bangs, tones and squeal in shunting are", when=_SWISS
    )
    occurrence: Literal["seldom", "occasional", "frequent"] | None = ask("And they are", when=_SWISS)


class RoadJudging(Judging):
    road_type: Literal["A", "B", "Ca", "Cb", "Da", "Db", "E", "F"] | None = ask(
        "Type of road", choices=_ROAD_TYPES, when=_STRIP
    )
    daily_traffic: Count | None = ask("Vehicles a day", "Used where there are no counts.", when=_SWISS)
    second_day: Level | None = ask("Tram Leq by day", "At the receiver, if there is any.", when=_SWISS)
    second_night: Level | None = ask("Tram Leq by night", when=_SWISS)
    screeching: YesNo | None = ask("Trams screech often and clearly", when=_SWISS)


def rail_k1(trains: float) -> float:
    """Annex 4, for the trains of one whole day or night."""
    return -15 if trains < 7.9 else -5 if trains > 79 else decibels(trains / 250)


def road_k1(hourly: float) -> float:
    """Annex 3, for the vehicles of one hour."""
    return -5 if hourly < 31.6 else 0 if hourly > 100 else decibels(hourly / 100)


def _k1(judging: Judging, time: str, rate: float | None) -> tuple[float, str] | None:
    if isinstance(judging, RoadJudging):
        if rate is None and judging.daily_traffic is None:
            return None
        share = resources.table("limits", "switzerland")["hourly-share"][time]
        hourly = share * judging.daily_traffic if rate is None else rate * 3600
        return road_k1(hourly), f"{hourly:.1f} vehicles an hour"
    trains = (rate or 0) * 3600 * (16 if time == "day" else 8)
    return rail_k1(trains), f"{trains:.1f} trains a {time}"


def _k2(assessment: AnyAssessment, judging: RailJudging | RoadJudging) -> float | None:
    if isinstance(judging, RoadJudging):
        known = assessment.need(judging.screeching, "whether the trams screech", "limits")
        return (0 if judging.screeching else -5) if known else None
    if not assessment.need(judging.audibility and judging.occurrence, "how the shunting sounds", "limits"):
        return None
    return float(resources.table("limits", "switzerland")["shunting"][judging.audibility][judging.occurrence])


def _at_receiver(judging: Judging, level: float | None) -> tuple[float | None, Working]:
    if level is None:
        return None, []
    working = [("LAeq at the microphone", f"{level:.2f} dB(A)")]
    if judging.attenuation:
        working.append(("To the receiver", f"{-judging.attenuation:+.1f} dB"))
    return level - (judging.attenuation or 0), working


def _swiss(
    assessment: AnyAssessment,
    judging: RailJudging | RoadJudging,
    periods: Sequence[Period],
    rates: Sequence[float | None],
) -> None:
    if not assessment.need(
        judging.sensitivity and judging.swiss_value, "the sensitivity level and value", "limits"
    ):
        return
    for (time, index), rate, second in zip(
        _TIMES, rates, (judging.second_day, judging.second_night), strict=True
    ):
        level, working = _at_receiver(judging, periods[index].level)
        k1 = _k1(judging, time, rate)
        k2 = 0.0 if second is None else _k2(assessment, judging)
        if not assessment.need(k1, "the vehicles a day, or import traffic counts", "limits") or k2 is None:
            continue
        parts = []
        if level is not None and k1 is not None:
            parts.append(level + k1[0])
            working.append((f"K1, for {k1[1]}", f"{k1[0]:+.2f} dB"))
        if second is not None and periods[index].measured:
            parts.append(second + k2)
            source = "Trams" if isinstance(judging, RoadJudging) else "Shunting"
            working += [(f"{source}, Leq", f"{second:.1f} dB(A)"), ("K2", f"{k2:+g} dB")]
        most = limit("switzerland", f"{judging.sensitivity}-{judging.swiss_value}-{time}")
        label = f"Lr, {time} {HOURS.words(index)}, sensitivity level {judging.sensitivity}"
        assessment.row(f"lr-{time}", label, energy_sum(parts) if parts else None, most, working)


def _strip(assessment: AnyAssessment, judging: RailJudging | RoadJudging) -> str | None:
    """The name of the limits that hold in the receiver's strip, less its "-day" or "-night"."""
    kind: object = judging.road_type if isinstance(judging, RoadJudging) else judging.high_speed
    what = "the kind of line or road, the receiver and its distance"
    given = None if None in (kind, judging.receiver) else judging.receiver_distance
    if not assessment.need(given, what, "limits") or given is None:
        return None
    mode = "road" if isinstance(judging, RoadJudging) else "rail"
    route = kind if mode == "road" else "high-speed" if kind else "ordinary"
    strips = resources.table("limits", "italy")[f"{mode}-strips"][route]
    name: str | None = next((name for reach, name in strips if units.metres(given) <= reach), None)
    if name is None:
        message = f"At {given} the receiver is outside the land strip of {strips[-1][0]} m. Judge by zoning."
        assessment.find("outside-strip", "incomplete", message, "iMonitraf 1.4", "limits")
        return None
    if name == "zoning":
        known = assessment.need(judging.land_use, "the land use class", "limits", "DPR 142/2004")
        return f"{judging.land_use}-immission" if known else None
    return f"{mode}-{name if judging.receiver == 'other' else 'sensitive'}"


def _loudest_hour(calendar: Calendar, between: Between, index: int) -> float | None:
    """Among clock hours of which at least half was monitored."""
    edges: Floats = np.arange(calendar.edges[0], calendar.edges[-1] + 1, 3600)
    exposure, measured = between(edges)
    counted = (calendar.slots(edges[:-1]) % 3 == index) & (measured >= 1800) & (exposure > 0)
    return decibels(float((exposure[counted] / measured[counted]).max())) if counted.any() else None


def _italian(
    assessment: AnyAssessment, judging: RailJudging | RoadJudging, calendar: Calendar, between: Between
) -> None:
    periods = calendar.indicators(*between(calendar.edges)).overall.periods
    zoning = judging.law == "italian-zoning"
    if zoning:
        known = assessment.need(
            judging.land_use and judging.zoning_value, "the land use class and value", "limits"
        )
        name = f"{judging.land_use}-{judging.zoning_value}" if known else None
    else:
        name = _strip(assessment, judging)
    if name is None:
        return
    for time, index in _TIMES:
        most: Limit | None = limit("italy", f"{name}-{time}")
        if not zoning and judging.receiver == "school" and time == "night":
            most = None
        level, working = _at_receiver(judging, periods[index].level)
        assessment.row(f"laeq-{time}", f"LAeq, {time} {HOURS.words(index)}", level, most, working)
        if zoning and judging.zoning_value == "attention":
            level, working = _at_receiver(judging, _loudest_hour(calendar, between, index))
            hourly = limit("italy", f"{name}-{time}-hour")
            assessment.row(f"laeq-{time}-hour", f"LAeq, loudest hour of the {time}", level, hourly, working)


def judge(assessment: AnyAssessment, watched: Watch, between: Between, rates: Rates) -> None:
    judging: RailJudging | RoadJudging | None = assessment.inspection.subject.limits
    if judging is None or judging.law in (None, "none"):
        return
    calendar = Calendar.over(watched.period, watched.zone, HOURS)
    periods = calendar.indicators(*between(calendar.edges)).overall.periods
    if not all(periods[index].measured for _, index in _TIMES):
        message = "The limits need levels from both 06-22 and 22-06."
        assessment.find("too-few", "incomplete", message, "iMonitraf 1.3, 1.4", "record")
    if judging.law == "swiss":
        _swiss(assessment, judging, periods, rates(calendar))
        message = "The ordinance rates a year's average traffic; this campaign stands in for it."
        assessment.find("annual-average", "note", message, "SR 814.41 annexes 3 and 4", "limits")
    else:
        _italian(assessment, judging, calendar, between)
    if judging.attenuation is None:
        message = "Limits hold at the receiver. The level at the microphone is judged as if it stood there."
        assessment.find("receiver", "warning", message, "iMonitraf 1.3, 1.4", "limits")
