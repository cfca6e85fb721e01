"""A campaign's traffic by direction and by track (iMonitraf 6.7), and by kind of day (5.9.3)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from compliance.acoustics.decibels import decibels
from compliance.acoustics.indicators import Day, Period
from compliance.parsing import units
from compliance.procedures.monitoring.common.kinds_of_day import KINDS, kind_of
from compliance.procedures.monitoring.rail.fields import RailInspection
from compliance.procedures.monitoring.rail.result import RailResult, TrainCount
from compliance.procedures.monitoring.rail.tracks import Tracks, Way
from compliance.procedures.monitoring.rail.train import Train

NOT_KNOWN = "Not known"
Figures = tuple[float | None, ...]


@dataclass(frozen=True)
class TrafficTable:
    """For the report and the workbook alike."""

    title: str
    # The first heading is that of the rows' names. Each other has its decimals.
    name: str
    head: dict[str, int]
    rows: dict[str, Figures]


@dataclass(frozen=True)
class _Passage:
    """One train, also where several passed together and make one event."""

    train: Train
    way: Way
    speed: float | None


def _passages(inspection: RailInspection, result: RailResult) -> Iterator[_Passage]:
    tracks = Tracks(inspection.subject)
    for train in result.passed:
        lines = train.listed[: train.count] if len(train.listed) > 1 else []
        for line in lines:
            yield _Passage(train, tracks.way_of(None, line), units.kmh(line.speed) if line.speed else None)
        # What is entered for several trains together is true of one of them.
        way = Way() if lines else train.way
        for _ in range(train.count - len(lines)):
            yield _Passage(train, way, train.speed if train.count == 1 else None)
            way = Way()


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _grouped(every: list[_Passage], name: Callable[[Way], str]) -> dict[str, list[_Passage]]:
    groups: dict[str, list[_Passage]] = {}
    for passage in every:
        groups.setdefault(name(passage.way), []).append(passage)
    return {key or NOT_KNOWN: groups[key] for key in sorted(groups, key=lambda key: (not key, key))}


def _counts(group: list[_Passage]) -> Figures:
    periods = Counter(passage.train.slot % 3 for passage in group)
    return periods[0], periods[1], periods[2], len(group)


_COUNTS = {"Day": 0, "Evening": 0, "Night": 0, "Trains": 0}


def _by_direction(every: list[_Passage]) -> TrafficTable:
    rows = {
        name: (*_counts(group), _mean(each.speed for each in group), _mean(each.train.tp for each in group))
        for name, group in (_grouped(every, lambda way: way.direction) | {"All": every}).items()
    }
    return TrafficTable(
        "Trains by direction", "Direction", {**_COUNTS, "Mean km/h": 0, "Mean Tp, s": 1}, rows
    )


def _by_track(every: list[_Passage]) -> TrafficTable:
    rows = {}
    for name, group in _grouped(every, lambda way: way.track).items():
        alone = [each.train for each in group if each.train.state == "valid" and each.train.count == 1]
        tel80 = (_mean(t.tel_at(80) for t in alone if t.kind == kind) for kind in ("passenger", "freight"))
        rows[name] = (
            _mean(each.way.distance for each in group),
            *_counts(group),
            _mean(t.sel for t in alone),
            *tel80,
        )
    levels = ("Mean SEL", "TEL 80, passenger", "TEL 80, freight")
    return TrafficTable(
        "Trains by track", "Track", {"Distance, m": 1, **_COUNTS, **dict.fromkeys(levels, 1)}, rows
    )


def _days_by_kind(inspection: RailInspection, result: RailResult) -> dict[str, list[int]]:
    """The places in the calendar of the days on which anything was monitored."""
    kinds: dict[str, list[int]] = {kind: [] for kind in KINDS}
    for at, day in enumerate(result.indicators.days if result.indicators else ()):
        if day.date and day.whole.measured > 0:
            kinds[kind_of(day.date, inspection.subject.holidays)].append(at)
    return {kind: days for kind, days in kinds.items() if days}


def _by_kind_of_day(inspection: RailInspection, result: RailResult) -> TrafficTable:
    assert result.indicators is not None
    rows: dict[str, Figures] = {}
    for kind, places in _days_by_kind(inspection, result).items():
        days = [result.indicators.days[at] for at in places]
        periods = tuple(Period.total(day.periods[index] for day in days) for index in range(3))
        tallies = [TrainCount.of([t for at in places for t in result.in_period(i, at)]) for i in range(3)]
        hours = result.indicators.overall.hours
        # Each period is scaled alone, since the time that was lost is not spread evenly.
        scaled = [
            (t.trains * h * 3600, p.measured)
            for t, p, h in zip(tallies, periods, hours.lengths, strict=True)
            if h
        ]
        daily = sum(trains / seconds for trains, seconds in scaled) if all(s for _, s in scaled) else None
        void = [*(tally.void for tally in tallies), any(tally.void for tally in tallies)]
        levels = (
            None if lost else level
            for level, lost in zip(Day(None, periods, hours).levels, void, strict=True)
        )
        rows[kind] = (Period.total(periods).measured / 86400, daily, *levels)
    head = {"Days monitored": 1, "Trains a day": 0, "Lday": 1, "Levening": 1, "Lnight": 1, "Lden": 1}
    return TrafficTable("Working days, Saturdays and Sundays", "Kind of day", head, rows)


def tables(inspection: RailInspection, result: RailResult) -> list[TrafficTable]:
    if result.indicators is None or not (every := list(_passages(inspection, result))):
        return []
    by_track = [_by_track(every)] if any(passage.way.track for passage in every) else []
    return [_by_direction(every), *by_track, _by_kind_of_day(inspection, result)]


def typical_days(inspection: RailInspection, result: RailResult) -> dict[str, list[float | None]]:
    """For each kind of day, the trains' LAeq in each hour of the clock, by the date on the calendar."""
    if (monitored := result.monitored) is None or not result.passed:
        return {}
    start, end = monitored.period
    first = inspection.local(start).astimezone(monitored.zone).replace(minute=0, second=0, microsecond=0)
    edges = np.arange(first.timestamp(), end + 3600, 3600)
    exposure, seconds, _ = result.sums(edges, result.exposures)
    sums = {kind: np.zeros((2, 24)) for kind in KINDS}
    for at, moment in enumerate(edges[:-1].tolist()):
        local = inspection.local(moment).astimezone(monitored.zone)
        sums[kind_of(local.date(), inspection.subject.holidays)][:, local.hour] += exposure[at], seconds[at]
    return {
        kind: [
            decibels(power / time) if power > 0 and time >= 600 else None for power, time in each.T.tolist()
        ]
        for kind, each in sums.items()
        if each[1].any()
    }
