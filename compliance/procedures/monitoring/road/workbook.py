"""The guidelines' road workbook, written and read (5.10 and 7.1)."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

from compliance.acoustics.decibels import THIRD_OCTAVES, a_weighted
from compliance.acoustics.indicators import PERIODS
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.judging.evaluation import Evaluation
from compliance.parsing.headings import WHEN
from compliance.parsing.small_tables import Cells, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common import weather_import, workbooks
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR, PERCENTS, half_hour_edges
from compliance.procedures.monitoring.common.wording import NAMES
from compliance.procedures.monitoring.common.workbooks import ROAD_ITEMS, Cell, SheetWriter, tenth
from compliance.procedures.monitoring.road import sheets as road_sheets
from compliance.procedures.monitoring.road import traffic_import
from compliance.procedures.monitoring.road.fields import Interval, RoadInspection
from compliance.procedures.monitoring.road.result import RoadResult
from compliance.procedures.monitoring.road.traffic import Flow
from compliance.record import imported_rows
from compliance.record.editing import changed
from compliance.record.imported_rows import record_from, time_frame
from compliance.reports.saving import unused_path
from compliance.reports.workbook import workbook

BANDS = tuple(centre for centre in THIRD_OCTAVES if 20 <= centre <= 10000)
FLOWS = ("Light vehicles", "Heavy vehicles", "Average speed light vehicles", "Average speed heavy vehicles")
_UNITS = ("Number", "Number", "km/h", "km/h")
_WEATHER = ("Air temperature (°C)", "Asphalt temperature (°C)", "Wind (m/s)", "Precipitation")
_LEVELS = {
    "level": r"^l ?a?eq\b(?!.*hz)",
    "maximum": r"^l ?a?f? ?max",
    "minimum": r"^l ?a?f? ?min",
    **{f"l{percent}": rf"^l ?a?f? ?0?{percent}\b" for percent in PERCENTS},
}
_HEADINGS = {
    "abnormal": "abnormal|anomal",
    "why": "^why",
    "seconds": "^measured",
    **_LEVELS,
    **traffic_import.HEADINGS,
    **weather_import.HEADINGS,
    **WHEN,
}


def _flow_cells(flows: tuple[Flow, Flow] | None) -> list[Cell]:
    figures = [*(flow.count for flow in flows), *(flow.speed for flow in flows)] if flows else [None] * 4
    return [None if value is None else round(value) for value in figures]


def _basis(book: Any, inspection: RoadInspection, result: RoadResult) -> None:
    assert result.monitored is not None
    pen = SheetWriter(book, "BASIS_DATA", (13, 11, 10))
    pen.title_line(
        f"Half hours from the time given, at 20 m and 4 m (as measured, {result.correction:+.2f} dB)."
    )
    lanes = sorted(
        {lane for counts in result.traffic.values() for lane in counts}, key=lambda lane: lane or 0
    )
    spectra = [half.levels.spectrum for half in result.halves]
    bands = workbooks.band_columns(filter(workbooks.in_octaves, spectra), BANDS)
    pen.head(
        "Date (dd.mm.yyyy)",
        "Time (hh:mm:ss)",
        *(f"{name} (dB(A))" for name in road_sheets.LEVEL_NAMES),
        *workbooks.band_heads(bands),
        *(
            f"{f'C{lane} ' if lane else ''}{name} ({unit})"
            for lane in lanes
            for name, unit in zip(FLOWS, _UNITS, strict=True)
        ),
        *_WEATHER,
        *("Measured (s)", "Why set aside", "Abnormal data"),
        height=75,
        freeze=True,
    )
    halves = {half.start: half for half in result.halves}
    for start in half_hour_edges(inspection, result.monitored.period)[:-1]:
        local, half = inspection.local(start), halves.get(start)
        counts = [cell for lane in lanes for cell in _flow_cells(result.traffic.get(start, {}).get(lane))]
        if half is None:
            pen.line(
                local.date(), local.time(), *[None] * (len(road_sheets.LEVEL_NAMES) + len(bands)), *counts
            )
            continue
        pen.line(
            local.date(),
            local.time(),
            *map(tenth, half.levels.broadband),
            *workbooks.band_cells(half.levels.spectrum, bands),
            *counts,
            *map(tenth, (half.temperature, half.road_temperature, half.wind)),
            None if half.rain is None else "yes" if half.rain else "no",
            max(1, round(half.levels.measured)),
            half.abnormal or None,
            "x" if half.abnormal else None,
        )


def _summaries(book: Any, result: RoadResult) -> None:
    assert result.indicators is not None
    pen, hours = SheetWriter(book, "SUMMARY_T", (14, 10)), result.indicators.overall.hours
    pen.print_one_page_wide()
    groups = [*(f"{name.capitalize()} ({hours.words(index)})" for index, name in enumerate(PERIODS)), "Den"]
    pen.title_line(
        "Indicators at 20 m and 4 m. A night belongs to the date on which it begins. "
        "Vehicles are given only where every measured half hour was counted."
    )
    pen.head("", *(cell for group in groups for cell in (group, "", "", "", "")), "", height=30)
    pen.head("Date", *(cell for name in NAMES for cell in (name, *FLOWS)), "Coverage", height=62)
    first = pen.head("(dd.mm.yyyy)", *("dB(A)", *_UNITS) * 4, "%", height=15, freeze=True)
    days = (*result.indicators.days, result.indicators.overall)
    for day, flows in zip(days, road_sheets.daily_flows(result), strict=True):
        cells = [
            cell
            for level, flow in zip(day.levels, flows, strict=True)
            for cell in (tenth(level), *_flow_cells(flow))
        ]
        pen.line(day.date or "Campaign", *cells, tenth(100 * day.whole.coverage))
    rows, graphs = (first, pen.at - 2), SheetWriter(book, "SUMMARY_G", (10,)).sheet
    graphs.fit_to_pages(1, 1)
    volumes = {"Light, all day": 17, "Heavy, all day": 18, "Light, night": 12, "Heavy, night": 13}
    charts = (
        pen.chart("line", ("Lden and Lnight", "Date", "dB(A)"), rows, {"Lden": 16, "Lnight": 11}),
        pen.chart("line", ("Lday and Levening", "Date", "dB(A)"), rows, {"Lday": 1, "Levening": 6}),
        pen.chart("column", ("Traffic", "Date", "Vehicles"), rows, volumes),
    )
    for place, chart in enumerate(charts):
        graphs.insert_chart(18 * place, 0, chart)


def write_workbook(
    inspection: RoadInspection, evaluation: Evaluation, folder: Path, progress: Callable[[float], None]
) -> list[Path]:
    result: RoadResult = evaluation.details
    if result.indicators is None:
        raise BadInput("There is nothing to write yet: the campaign has no levels.")
    path = unused_path(folder, workbooks.file_name(inspection, "Strade"), ".xlsx")
    with workbook(path) as made:
        workbooks.write_information(made.book, inspection, evaluation, ROAD_ITEMS)
        progress(0.1)
        _basis(made.book, inspection, result)
        progress(0.8)
        _summaries(made.book, result)
    return [path]


def _band_columns(table: Table) -> dict[str, tuple[float, float]]:
    """Name each band's column. Returns by that name its center, and the gain that makes it A-weighted."""
    gains = {}
    for column, heading in enumerate(table.head):
        if found := re.search(r"(\d+(?:[.,]\d+)?)\s*(k?)Hz", heading, re.IGNORECASE):
            centre = float(found[1].replace(",", ".")) * (1000 if found[2] else 1)
            if centre in THIRD_OCTAVES:
                key = f"{centre:g}" + " octave" * heading.startswith("Octave")
                table.columns[key] = column
                weighted = re.search(r"\bdb ?a\b|\bla", words(heading))
                gains[key] = centre, 0.0 if weighted else float(a_weighted(0.0, centre))
    return gains


def read_workbook(inspection: RoadInspection, name: str, cells: Cells) -> Values:
    """Its half hours take the place of any typed or imported before for the same times."""
    values = workbooks.read_information(inspection, name, cells, ROAD_ITEMS)
    inspection = changed(inspection, values)
    if not (basis := workbooks.sheet_named(cells, "BASIS_DATA")):
        raise BadInput(f"{name} has no BASIS_DATA sheet. A meter's own log is imported under Meter.")
    table = Table(name, basis, _HEADINGS, ("level",), "Date, Time, LAeq, Lmax, Lmin, L5")
    intervals, gains, new = table.intervals(time_frame(inspection)), _band_columns(table), []
    for line, (start, end) in zip(table.lines, intervals, strict=True):
        levels = {key: line.figure(key) for key in _LEVELS}
        if levels["level"] is None:
            continue
        if seconds := line.figure("seconds"):
            end = start + timedelta(seconds=min(seconds, HALF_HOUR))
        bands = ((centre, line.figure(key), gain) for key, (centre, gain) in gains.items())
        spectrum = [(centre, round(level + gain, 2)) for centre, level, gain in bands if level is not None]
        invalid = (line.text("why") or "marked abnormal in the workbook") if line.text("abnormal") else None
        timing = {"kind": "event", "start": start, "end": end, "normalised": True}
        new.append(record_from(line, Interval, **timing, **levels, spectrum=spectrum, invalid=invalid))
    old = {
        entry.start: entry for entry in inspection.log if entry.kind == "event" and entry.level is not None
    }
    fresh = {
        entry.start: changed(entry, {"id": old[entry.start].id}) if entry.start in old else entry
        for entry in new
    }
    log = [
        fresh.pop(entry.start, entry) if old.get(entry.start) is entry else entry for entry in inspection.log
    ]
    counts = imported_rows.merged(
        inspection.subject.traffic, traffic_import.counts_in(table, intervals), "start"
    )
    weather = weather_import.observations(inspection, table, [start for start, _ in intervals], lapsing=True)
    return {**values, **weather, "subject.traffic": counts, "log": [*log, *fresh.values()]}
