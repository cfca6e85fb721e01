"""A survey's figures by stretch, source, hour and band, for the window and for paper."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.content.blocks import Block, Chart, Heading, Series, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.parsing import units
from compliance.parsing.utc_offset import zone_words
from compliance.procedures.fra.general.clock import HOUR, DayNight
from compliance.procedures.fra.general.figures import NAMES, Figures
from compliance.procedures.fra.general.rule import Result, results_of
from compliance.procedures.fra.general.spectrum import spectrum_of
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.particulars import Clock

COLUMNS = ("leq", "lmax", "sel", "l10", "l50", "l90", "l99")
_HOURLY = ("leq", "lmax", "l10", "l50", "l90")
_MOST_HOURS = 24 * 62


def _level(level: float | None) -> str:
    return "–" if level is None or math.isnan(level) else f"{rounded(level):.1f}"


def figure(figures: Figures, key: str, *, broken: bool = False) -> str:
    """With ≥ before a lower bound, and * after a figure that may also be lower."""
    if key in figures.bounds:
        return f"{_level(figures.values.get(key))}*"
    bound = (
        key in figures.overloaded
        or (figures.no_maximum and key == "lmax")
        or (broken and key in ("lmax", "sel"))
    )
    return f"{'≥' * (bound and key in figures.values)}{_level(figures.values.get(key))}"


def _measured(figures: Figures) -> str:
    return units.spoken(figures.seconds) if figures.seconds else "–"


def _stretches(evaluation: Evaluation, result: Result, clock: Clock) -> Iterator[Block]:
    rows, unit = [], result.whole.figures.unit
    for id, figures in result.figures.items():
        reading = evaluation.readings[id]
        entry = reading.entry
        words = [
            "Background" * (entry.kind == "background"),
            entry.source_name,
            figures.unit * (figures.unit != unit),
        ]
        cells = [figure(figures, key, broken=id in result.broken) for key in COLUMNS]
        rows.append([id, ", ".join(filter(None, words)), clock(reading.start), _measured(figures), *cells])
    if rows:
        yield Heading(f"Stretches and markers, {unit}")
        yield Table(("No.", "Source", "Start", "Measured", *(NAMES[key] for key in COLUMNS)), rows)


def _subtractions(result: Result) -> Iterator[Block]:
    rows = [
        [
            id,
            f"{_level(each.measured)} ({NAMES[each.key]})",
            f"{_level(each.background)} ({each.background_name})",
            "≥" * (each.level is not None and each.key in result.figures[id].overloaded)
            + _level(each.level)
            + "*" * (each.level is not None and each.key in result.figures[id].bounds),
            each.words[0].upper() + each.words[1:],
        ]
        for id, each in result.subtractions.items()
    ]
    if rows:
        yield Heading("Less the background (FRA handbook 2.3.3), an estimate that decides no compliance")
        yield Table(("No.", "Measured", "Background", "Source alone", "Why"), rows, (0.6, 1.4, 2.6, 1, 4))


def _sources(result: Result) -> Iterator[Block]:
    rows = [
        [
            source.name,
            str(len(source.readings)),
            _measured(source.figures),
            *(figure(source.figures, key, broken=result.has_gap(source)) for key in COLUMNS[:3]),
            "–" if source.share is None else f"{100 * source.share:.0f} %",
        ]
        for source in result.sources
    ]
    if rows:
        yield Heading(
            f"By source, {result.whole.figures.unit}, with whatever else was heard while it was marked"
        )
        yield Table(("Source", "Marks", "Measured", "Leq", "Lmax", "SEL", "Share of the energy"), rows)


def hour_blocks(inspection: AnyInspection, hours: Sequence[tuple[float, Figures]]) -> Iterator[Block]:
    if not hours:
        return
    shown, first = hours[:_MOST_HOURS], hours[0][0]
    local = [inspection.local(start) for start, _ in shown]
    zoned = len({each.utcoffset() for each in local}) > 1
    yield Heading(f"Hour by hour, {hours[0][1].unit}")
    if len(shown) > 2 and (shown[-1][0] - first) / HOUR < 2 * _MOST_HOURS:
        x = [(start - first) / HOUR for start, _ in shown]
        series = [
            Series(NAMES[key], x, [figures.values.get(key, math.nan) for _, figures in shown], style)  # type: ignore[arg-type]
            for key, style in (("leq", "bars"), ("lmax", "points"), ("l90", "points"))
        ]
        daily = len(shown) > 48
        ticks = [
            (at, f"{t:{'%m-%d' if daily else '%H'}}")
            for at, t in zip(x, local, strict=True)
            if not t.hour % (24 if daily else 3 if len(shown) > 25 else 1)
        ]
        yield Chart(
            series, "Date" if daily else "Hour beginning", hours[0][1].unit, x_ticks=ticks, height=150
        )
    rows = [
        [
            f"{t:%Y-%m-%d %H:%M}{f' {zone_words(t)}' * zoned}",
            _measured(figures),
            *(figure(figures, key) for key in _HOURLY),
        ]
        for t, (_, figures) in zip(local, shown, strict=True)
    ]
    yield Table(("Hour from", "Measured", *(NAMES[key] for key in _HOURLY)), rows)
    if len(hours) > len(shown):
        yield Text(f"These are the first {len(shown)} of {len(hours)} hours.")


def day_night_blocks(found: Sequence[tuple[str, DayNight]], unit: str) -> Iterator[Block]:
    rows = [
        [
            name,
            *(
                cell
                for key, part in (("ld", each.day), ("ln", each.night))
                for cell in (
                    "≥" * part.overloaded + _level(part.level) + "*" * (key in each.bounds),
                    units.spoken(part.measured),
                )
            ),
            f"None: {each.lack}"
            if each.level is None
            else "≥" * each.overloaded + _level(each.level) + "*" * ("ldn" in each.bounds),
        ]
        for name, each in found
    ]
    yield Heading(f"Day (07:00 to 22:00) and night, {unit}")
    yield Table(("Period", "Day Leq", "Measured", "Night Leq", "Measured", "Ldn"), rows)


def band_name(center: float) -> str:
    return f"{center / 1000:g}k" if center >= 1000 else f"{center:g}"


def _spectrum(result: Result, span: Span) -> Iterator[Block]:
    yield Heading("Spectrum of the whole")
    if (found := spectrum_of(result.whole.levels, span)) is None:
        yield Text("None: the levels came without frequency bands.")
        return
    places, unit = range(len(found.centers)), f"dB({found.weighting})"
    names = [*map(band_name, found.centers)]
    caption = f"Leq of each band over {units.spoken(found.seconds)}, {found.weighting}-weighted."
    yield Chart(
        [Series("Leq", places, found.levels, "bars")],
        "Band, Hz",
        unit,
        caption,
        [*zip(places, names, strict=True)],
        height=140,
    )
    lines = [
        [label, *cells[low : low + 12], *[""] * (low + 12 - len(cells))]
        for low in range(0, len(names), 12)
        for label, cells in (("Hz", names), (unit, [*map(_level, found.levels)]))
    ]
    yield Table(lines[0], lines[1:], [1] * 13, range(1, len(lines) - 1, 2))


def tables(inspection: AnyInspection, evaluation: Evaluation, result: Result) -> list[Block]:
    found = [*_stretches(evaluation, result, Clock(inspection)), *_subtractions(result), *_sources(result)]
    whole = result.day_night
    if whole is not None and (whole.level is not None or (whole.day.length and whole.night.length)):
        days = [("The whole", whole), *((str(day), each) for day, each in result.days)]
        found += day_night_blocks(days, result.whole.figures.unit)
    return [*found, *hour_blocks(inspection, result.hours)]


def survey(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    sheets = []
    for id, result in results_of(evaluation).items():
        blocks = tables(inspection, evaluation, result)
        if result.whole.span and inspection.histories:
            blocks += _spectrum(result, result.whole.span)
        if blocks and evaluation.provisional:
            blocks.insert(0, Text("These figures are provisional.", boxed=True))
        cells = repr([block.rows for block in blocks if isinstance(block, Table)])
        if re.search(r"\d\*'", cells):
            blocks.append(
                Text("* Known only within bounds: it rests on part of a long row or a typed level.")
            )
        if "≥" in cells:
            blocks.append(Text("≥ marks a lower bound: an overload, a gap, or the highest of some averages."))
        name = f": {inspection.instrument_name(id)}" if inspection.instruments else ""
        sheets.append(Sheet(f"Levels in detail{name}", blocks, place="anywhere"))
    return [sheet for sheet in sheets if sheet.blocks]
