"""A rail campaign's tables and charts."""

from __future__ import annotations

import math
from statistics import fmean, median, stdev

import numpy as np

from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.indicators import or_nan
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common import sheets as shared
from compliance.procedures.monitoring.common import weather_figures
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.rail import traffic
from compliance.procedures.monitoring.rail.fields import TYPES, RailInspection
from compliance.procedures.monitoring.rail.result import RailResult, TrainCount
from compliance.procedures.monitoring.rail.tracks import UNKNOWN
from compliance.procedures.monitoring.rail.train import Train

CLASS_DB = 2
VOID_NOTE = "* More than 10 % of that period's trains are invalid, so the figure does not stand by itself."
_KINDS_NOTE = (
    "A night belongs to the day on which it begins. A level is left out where that period was not monitored, "
    "had no train, or had more than 10 % of invalid ones."
)


def tallies(result: RailResult) -> list[list[TrainCount]]:
    """Day, evening and night of each day, and last of the campaign."""
    days = [*range(len(result.indicators.days)), None] if result.indicators else []
    return [[TrainCount.of(result.in_period(period, day)) for period in range(3)] for day in days]


def voids(counts: list[TrainCount]) -> list[bool]:
    """For Lday, Levening, Lnight and Lden."""
    return [*(tally.void for tally in counts), any(tally.void for tally in counts)]


def distribution(result: RailResult) -> tuple[list[int], dict[str, list[float]]]:
    """The lower edges of the classes of TEL 80, and for each type the per cent of its trains in each."""
    by_type = result.tel80()
    every = [level for levels in by_type.values() for level in levels]
    if not every:
        return [], {}
    low, high = (math.floor(level / CLASS_DB) * CLASS_DB for level in (min(every), max(every)))
    edges = list(range(low, high + 2 * CLASS_DB, CLASS_DB))
    return edges[:-1], {
        TYPES[kind]: (100 * np.histogram(levels, edges)[0] / len(levels)).tolist()
        for kind, levels in by_type.items()
    }


def _mean_spectrum(trains: list[Train]) -> dict[float, float]:
    bands: dict[float, list[float]] = {}
    for train in trains:
        for centre, level in train.passage.spectrum.items() if train.passage else ():
            bands.setdefault(centre, []).append(level)
    return {centre: energy_mean(levels) for centre, levels in bands.items()}


def _indicators(inspection: RailInspection, result: RailResult) -> list[Block]:
    if result.indicators is None or result.monitored is None:
        return []
    counts = tallies(result)
    more = {
        "Trains": [str(sum(tally.trains for tally in day)) for day in counts],
        "Invalid": [str(sum(tally.invalid for tally in day)) for day in counts],
    }
    void = [voids(day) for day in counts]
    series = [
        Series(name, [train.start for train in trains], [train.sel or math.nan for train in trains], "points")
        for name, state in (("Valid", "valid"), ("Invalid", "invalid"))
        if (trains := [train for train in result.passed if train.state == state])
    ]
    return [
        shared.daily_table(result.indicators, more, void),
        *([Text(VOID_NOTE)] if any(map(any, void)) else []),
        shared.daily_chart(result.indicators),
        shared.time_chart(inspection, result.monitored, series, "SEL of each train, dB(A)"),
    ]


def _emission(result: RailResult) -> list[Block]:
    valid = {kind: [t for t in result.passed if t.state == "valid" and t.kind == kind] for kind in TYPES}
    rows = []
    for kind, levels in result.tel80().items():
        timed = [train for train in valid[kind] if train.tel_at(80) is not None]
        means = [fmean(getattr(train, name) for train in timed) for name in ("speed", "length", "tp")]
        spread = stdev(levels) if len(levels) > 1 else None
        figures = (
            fmean(levels),
            median(levels),
            spread,
            min(levels),
            max(levels),
            fmean(t.tel_at(120) or 0 for t in timed),
        )
        rows.append(
            (
                TYPES[kind],
                str(len(levels)),
                *map(figure, figures),
                figure(means[0], 0),
                figure(means[1], 0),
                figure(means[2]),
            )
        )
    blocks: list[Block] = []
    if rows:
        head = (
            "Type",
            "Trains",
            "Mean",
            "Median",
            "Deviation",
            "Lowest",
            "Highest",
            "TEL 120",
            "km/h",
            "m",
            "Tp, s",
        )
        edges, shares = distribution(result)
        series = [
            Series(name, [edge + CLASS_DB / 2 for edge in edges], share, "bars")
            for name, share in shares.items()
        ]
        ticks = [(float(edge), str(edge)) for edge in (*edges, edges[-1] + CLASS_DB)]
        blocks += [
            Heading("TEL 80 by type of train, dB(A)"),
            Table(head, rows),
            Chart(series, "TEL 80, dB(A)", "% of the type's trains", x_ticks=ticks, height=170),
        ]
    spectra = {TYPES[kind]: _mean_spectrum(trains) for kind, trains in valid.items()}
    return blocks + shared.spectrum_chart(spectra, "Energy mean of the pass-bys' spectra, from t1 to t2.")


def _traffic(inspection: RailInspection, result: RailResult) -> list[Block]:
    blocks: list[Block] = []
    for table in traffic.tables(inspection, result):
        rows = [(name, *map(figure, figures, table.head.values())) for name, figures in table.rows.items()]
        blocks += [Heading(table.title), Table((table.name, *table.head), rows)]
    hours = [hour + 0.5 for hour in range(24)]
    series = [
        Series(kind, hours, [*map(or_nan, levels)])
        for kind, levels in traffic.typical_days(inspection, result).items()
    ]
    if blocks and series:
        ticks = [(float(hour), f"{hour:02}") for hour in range(0, 25, 2)]
        caption = f"The trains' level hour by hour: {', '.join(line.label for line in series)}."
        blocks += [Text(_KINDS_NOTE), Chart(series, "Hour", "LAeq, dB(A)", caption, ticks, height=170)]
    return blocks


def _weather(inspection: RailInspection, result: RailResult) -> list[Block]:
    return weather_figures.blocks(inspection, result.monitored) if result.monitored else []


def results(inspection: RailInspection, evaluation: Evaluation) -> list[Block]:
    result: RailResult | None = evaluation.details
    if result is None:
        return []
    weather = _weather(inspection, result)
    heading = [Heading("Weather")] * bool(weather)
    return [
        *_indicators(inspection, result),
        *_emission(result),
        *_traffic(inspection, result),
        *heading,
        *weather,
    ]


def list_panel(inspection: RailInspection, evaluation: Evaluation) -> list[Block]:
    result: RailResult | None = evaluation.details
    if result is None or not (listed := len(inspection.subject.train_list)):
        return [Text("No list yet. Without one, trains have no type and no speed unless you type them.")]
    matched = sum(len(train.listed) for train in result.trains)
    unlisted = sum(not train.listed for train in result.trains)
    counts = (("Trains listed", listed), ("Matched to a sound", matched), ("Sounds not listed", unlisted))
    return [Facts([(name, str(count)) for name, count in counts])]


def _line(inspection: RailInspection, train: Train) -> tuple[str, ...]:
    return (
        train.entry.id,
        f"{inspection.local(train.start):%d.%m. %H:%M:%S}",
        inspection.clock(train.end) if train.end > train.start else "–",
        TYPES[train.kind],
        figure(train.speed, 0),
        figure(train.length, 0),
        str(train.axles or "–"),
        *map(figure, (train.tp, train.maximum, train.sel, train.tel, train.tel_at(80), train.tel_at(120))),
        train.state.capitalize() if train.state != "valid" else "Remark" if train.remark else "",
    )


def indicator_sheets(inspection: RailInspection, evaluation: Evaluation) -> list[Sheet]:
    result: RailResult = evaluation.details
    return [Sheet("Indicators", _indicators(inspection, result)), Sheet("Emission", _emission(result))]


def traffic_sheet(inspection: RailInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Traffic", _traffic(inspection, evaluation.details))]


def weather_sheet(inspection: RailInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Weather", _weather(inspection, evaluation.details))]


def _way(train: Train) -> str:
    """A distance is given here only where it is not that of the track."""
    own = train.entry.distance or (train.listed[0].distance if len(train.listed) == 1 else None)
    return ", ".join(filter(None, (train.way.track, train.way.direction, own))) or "–"


def train_sheet(inspection: RailInspection, evaluation: Evaluation) -> list[Sheet]:
    result: RailResult = evaluation.details
    every = sorted([*result.trains, *result.missed], key=lambda train: train.start)
    listed = [train for train in every if train.state != "stray"]
    trains = [_line(inspection, train) for train in listed]
    strays = [
        (
            t.entry.id,
            f"{inspection.local(t.start):%d.%m. %H:%M:%S}",
            figure(t.end - t.start),
            figure(t.maximum),
            t.remark,
        )
        for t in result.trains
        if t.state == "stray"
    ]
    head: tuple[str, ...] = (
        "No.",
        "t1",
        "t2",
        "Type",
        "km/h",
        "m",
        "Axles",
        "Tp, s",
        "LAFmax",
        "SEL",
        "TEL",
        "TEL 80",
        "TEL 120",
        "State",
    )
    if any(train.way != UNKNOWN for train in listed):
        head = (*head[:4], "Track, direction", *head[4:])
        trains = [(*line[:4], _way(train), *line[4:]) for line, train in zip(trains, listed, strict=True)]
    blocks: list[Block] = [Table(head, trains)] if trains else []
    # Apart, since the table above leaves a sentence no room.
    remarks: dict[tuple[str, str], list[str]] = {}
    for train in every:
        if train.remark and train.state != "stray":
            remarks.setdefault((train.state.capitalize(), train.remark), []).append(train.entry.id)
    if remarks:
        lines = [(", ".join(ids), *said) for said, ids in remarks.items()]
        blocks += [Heading("Remarks"), Table(("No.", "State", "Remark"), lines)]
    if strays:
        blocks += [
            Heading("Sounds that were not trains"),
            Table(("No.", "Start", "Seconds", "LAFmax", "Why"), strays),
        ]
    return [Sheet("Pass-bys", blocks)]
