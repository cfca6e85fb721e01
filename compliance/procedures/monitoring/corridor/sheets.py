"""The tables and charts of a comparison along a corridor, with the guidelines' figures 25 and 26."""

from __future__ import annotations

import math
from datetime import date
from statistics import fmean

from compliance.acoustics.decibels import energy
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.wording import NAMES, figure
from compliance.procedures.monitoring.corridor.fields import MODES, CorridorInspection, RailPoint
from compliance.procedures.monitoring.corridor.rule import KEYS, Comparison

_CLASS_DB = 2
_SUMS = {**MODES, "together": "Together"}


def _together(inspection: CorridorInspection, found: Comparison) -> list[Block]:
    rows = [
        (
            MODES.get(route.mode or "", "–"),
            route.place or "–",
            f"{route.start:%d.%m.%Y}" if route.start else "–",
            *(figure(getattr(route, key)) for key in (*KEYS, "attenuation")),
        )
        for route in found.routes
    ]
    blocks: list[Block] = [
        Table(("Traffic", "Measuring point", "First day", *NAMES, "To the receiver, dB"), rows)
    ]
    if not (sums := found.at_receiver):
        return blocks if rows else []
    names = [name for key, name in zip(KEYS, NAMES, strict=True) if key in sums]
    levels = [(name, *(figure(each[part]) for each in sums.values())) for part, name in _SUMS.items()]
    shares = [f"{float(energy(each['rail'] - each['together'])) * 100:.0f} %" for each in sums.values()]
    series = [
        Series(name, range(len(sums)), [each[part] for each in sums.values()], "bars")
        for part, name in _SUMS.items()
    ]
    return [
        *blocks,
        Text(f"At the receiver: {inspection.subject.receiver or 'not named'}. The sound energies are added."),
        Table(("dB(A)", *names), [*levels, ("The railway's share", *shares)], strong=[2]),
        Chart(
            series,
            "Indicator",
            "dB(A)",
            x_ticks=[(float(at), name) for at, name in enumerate(names)],
            height=170,
        ),
    ]


def _rail(point: RailPoint | None) -> str:
    point = point or RailPoint()
    roughness = None if point.roughness is None else f"Lλ,CA = {point.roughness:g} dB"
    return ", ".join(filter(None, (point.place, roughness))) or "Not recorded"


def _two_rails(inspection: CorridorInspection, found: Comparison) -> list[Block]:
    if not (trains := found.trains):
        return []
    series = [
        Series(kind.capitalize(), [t.smooth for t in some], [t.rough for t in some], "points")
        for kind in ("passenger", "freight", "service", "undefined")
        if (some := [train for train in trains if train.train_type == kind])
    ]
    classes: dict[int, list[tuple[float, float]]] = {}
    for train in trains:
        classes.setdefault(math.floor(train.smooth / _CLASS_DB) * _CLASS_DB, []).append(
            (train.smooth, train.rough)
        )
    means = {low: [fmean(side) for side in zip(*classes[low], strict=True)] for low in sorted(classes)}
    ends = [min(train.smooth for train in trains), max(train.smooth for train in trains)]
    series += [
        Series(
            "Mean of each 2 dB", [mean[0] for mean in means.values()], [mean[1] for mean in means.values()]
        ),
        Series("Equal levels", ends, ends, "dashed"),
    ]
    rows = [
        (f"{low} to {low + _CLASS_DB}", str(len(classes[low])), *map(figure, (smooth, rough, rough - smooth)))
        for low, (smooth, rough) in means.items()
    ]
    subject = inspection.subject
    caption = (
        "Each point is one train. Where the mean flattens, quieter trains gain nothing on the rough rail."
    )
    return [
        Chart(series, "TEL 80 on the smoother rail, dB(A)", "On the rougher, dB(A)", caption, height=230),
        Facts([("Smoother rail", _rail(subject.smooth)), ("Rougher rail", _rail(subject.rough))]),
        Table(
            ("TEL 80 on the smoother rail", "Trains", "Mean, smoother", "Mean, rougher", "Difference"), rows
        ),
    ]


def _year(day: date | None) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366 if day else math.nan


def _surfaces(_: CorridorInspection, found: Comparison) -> list[Block]:
    if not found.surfaces:
        return []
    lines = {
        name: ([_year(e.date) for e in line], [e.light or 0.0 for e in line])
        for name, line in found.surfaces.items()
    }
    years = [year for times, _ in lines.values() for year in times]
    ticks = [(float(year), str(year)) for year in range(math.floor(min(years)), math.floor(max(years)) + 2)]
    series = [Series(name, *line) for name, line in lines.items()]
    series.append(Series("", years, [level for _, levels in lines.values() for level in levels], "points"))
    rows = [
        (name, f"{each.date:%d.%m.%Y}", each.surface or "–", figure(each.light))
        for name, line in found.surfaces.items()
        for each in line
    ]
    return [
        Chart(series, "Year", "Lveh, dB(A)", "The mean level of one light vehicle.", ticks, height=190),
        Table(("Site", "Date", "Surface", "Lveh, dB(A)"), rows),
    ]


def sheets(inspection: CorridorInspection, evaluation: Evaluation) -> list[Sheet]:
    parts = {
        "Road and rail together": _together,
        "The same trains on two rails": _two_rails,
        "Road surfaces over the years": _surfaces,
    }
    found: Comparison = evaluation.details or Comparison()
    return [Sheet(title, blocks) for title, make in parts.items() if (blocks := make(inspection, found))]


def panel(inspection: CorridorInspection, evaluation: Evaluation) -> list[Block]:
    return [
        block for sheet in sheets(inspection, evaluation) for block in (Heading(sheet.title), *sheet.blocks)
    ]
