"""The guidelines' railway workbooks: a summary, and one for each pass-by (6.10)."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from compliance.acoustics import spans
from compliance.errors import BadInput
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common import weather_figures, workbooks
from compliance.procedures.monitoring.common.weather_figures import CampaignWeather
from compliance.procedures.monitoring.common.wording import NAMES
from compliance.procedures.monitoring.common.workbooks import RAIL_ITEMS, Cell, SheetWriter, tenth
from compliance.procedures.monitoring.rail import passages, traffic
from compliance.procedures.monitoring.rail import sheets as rail_sheets
from compliance.procedures.monitoring.rail.fields import TYPES, RailInspection
from compliance.procedures.monitoring.rail.pass_by_shape import moving_mean
from compliance.procedures.monitoring.rail.result import RailResult
from compliance.procedures.monitoring.rail.train import Train
from compliance.procedures.monitoring.rail.trains import rows_of
from compliance.record.inspection import Observation
from compliance.reports.saving import unused_path
from compliance.reports.workbook import workbook

Progress = Callable[[float], None]
RESULTS = (
    *("N. Pass-by", "Date (dd.mm.yyyy)", "Time of pass-by (hh:mm:ss)", "Type of train"),
    *("Duration of pass-by Tp (s)", "SEL (dB(A))", "TEL (dB(A))", "TEL 80 (dB(A))"),
)
_FURTHER = (
    "TEL 120 (dB(A))",
    "LAFmax (dB(A))",
    "Residual (dB(A))",
    "Speed (km/h)",
    "Length (m)",
    "Axles",
    "t2 (hh:mm:ss)",
    "Trains together",
    "Invalid because",
    *("Track", "Direction", "Distance (m)"),
    *("Air temperature (°C)", "Wind (m/s)", "Precipitation"),
)


def _kind(train: Train) -> str:
    return TYPES[train.kind] + " train" * (train.kind != "undefined")


def _number(train: Train) -> int | str:
    """As the report numbers it."""
    id = train.entry.id
    return int(id) if id.isdecimal() and len(id) < 10 else id


def _when(inspection: RailInspection, moment: float) -> tuple[Cell, Cell]:
    local = inspection.local(moment)
    return local.date(), local.time().replace(microsecond=0)


def _way(train: Train) -> tuple[Cell, Cell, Cell]:
    return train.way.track or None, train.way.direction or None, tenth(train.way.distance, 2)


def _conditions(seen: Observation | None) -> tuple[Cell, Cell, Cell]:
    if seen is None:
        return None, None, None
    raining = None if seen.precipitation is None else "yes" if seen.precipitation else "no"
    return tenth(weather_figures.celsius(seen)), tenth(weather_figures.wind(seen), 2), raining


def _results(book: Any, inspection: RailInspection, result: RailResult) -> None:
    pen = SheetWriter(book, "RESULTS", (10, 13, 13, 17, 11))
    pen.title_line(
        "Fast, 7.5 m from the middle of the track and 1.2 m above the rails. Abnormal levels are left out."
        + " From other distances, TEL is referred to 7.5 m and SEL is as measured."
        * any(train.way.to_reference for train in result.passed)
    )
    assert result.monitored is not None
    weather = CampaignWeather(inspection, result.monitored)
    spectra = {t.entry.id: t.passage.spectrum for t in result.passed if t.passage and t.state == "valid"}
    bands = workbooks.band_columns(spectra.values())
    pen.wrap(len(RESULTS) + _FURTHER.index("Invalid because"), 45)
    first = pen.head(*RESULTS, *_FURTHER, *workbooks.band_heads(bands), freeze=True)
    for train in result.passed:
        valid = train.state == "valid"
        levels = (train.sel, train.tel, train.tel_at(80), train.tel_at(120), train.maximum, train.residual)
        pen.line(
            _number(train),
            *_when(inspection, train.start),
            _kind(train),
            tenth(train.tp, 2),
            *(tenth(level) if valid else None for level in levels),
            tenth(train.speed),
            tenth(train.length),
            train.axles,
            _when(inspection, train.end)[1] if train.end > train.start else None,
            train.count if train.count > 1 else None,
            None if valid else train.remark,
            *_way(train),
            *_conditions(weather.at(train.start)),
            *workbooks.band_cells(spectra.get(train.entry.id, {}), bands),
        )
    pen.print_columns(len(RESULTS) + len(_FURTHER), first - 1)


def _summary(book: Any, inspection: RailInspection, result: RailResult) -> None:
    assert result.indicators is not None and result.monitored is not None
    pen = SheetWriter(book, "SUMMARY", (14, 11))
    pen.print_one_page_wide()
    counts = ("Trains, day", "Trains, evening", "Trains, night", "Invalid trains")
    first = pen.head(
        "Date (dd.mm.yyyy)", *(f"{name} (dB(A))" for name in NAMES), "Coverage (%)", *counts, "Void"
    )
    days = (*result.indicators.days, result.indicators.overall)
    for day, tallies in zip(days, rail_sheets.tallies(result), strict=True):
        void = ", ".join(name for name, void in zip(NAMES, rail_sheets.voids(tallies), strict=True) if void)
        trains = (*(tally.trains for tally in tallies), sum(tally.invalid for tally in tallies))
        pen.line(
            day.date or "Campaign",
            *map(tenth, day.levels),
            tenth(100 * day.whole.coverage),
            *trains,
            void or None,
        )
    columns = {name: index for index, name in enumerate(NAMES, 1)}
    pen.sheet.insert_chart(
        0, 12, pen.chart("line", ("Noise indicators", "Date", "dB(A)"), (first, pen.at - 2), columns)
    )
    edges, shares = rail_sheets.distribution(result)
    if shares:
        pen.line()
        first = pen.head("TEL 80 from (dB(A))", *(f"{name} (%)" for name in shares))
        for edge, *each in zip(edges, *shares.values(), strict=True):
            pen.line(edge, *map(tenth, each))
        titles = ("TEL 80 by type of train", "TEL 80, dB(A)", "% of trains")
        columns = {name: index for index, name in enumerate(shares, 1)}
        pen.sheet.insert_chart(18, 12, pen.chart("column", titles, (first, pen.at - 1), columns))
    if result.monitored.losses:
        pen.line()
        pen.head("Left out from", "", "", "To", "", "", "Why", height=15)
    for loss in result.monitored.losses:
        for start, end in spans.pairs(loss.spans):
            first_moment, last_moment = (inspection.local(moment).isoformat() for moment in (start, end))
            pen.line(first_moment, None, None, last_moment, None, None, loss.reason)


def _traffic(book: Any, inspection: RailInspection, result: RailResult) -> None:
    pen = SheetWriter(book, "TRAFFIC", (20, 12))
    pen.print_one_page_wide()
    for table in traffic.tables(inspection, result):
        pen.title_line(table.title)
        pen.head(table.name, *table.head, height=30)
        for name, figures in table.rows.items():
            rounded = zip(map(tenth, figures, table.head.values()), table.head.values(), strict=True)
            pen.line(name, *(each if each is None or decimals else int(each) for each, decimals in rounded))
        pen.line()
    if typical := traffic.typical_days(inspection, result):
        pen.title_line("LAeq of the trains, hour by hour (dB(A))")
        first = pen.head("Hour", *typical, height=30)
        for hour, levels in enumerate(zip(*typical.values(), strict=True)):
            pen.line(hour, *map(tenth, levels))
        columns = {kind: index for index, kind in enumerate(typical, 1)}
        chart = pen.chart("line", ("Typical days", "Hour", "dB(A)"), (first, pen.at - 1), columns)
        pen.sheet.insert_chart(first, 5, chart)


def _weather(book: Any, inspection: RailInspection, result: RailResult) -> None:
    """The days, and on a sheet of their own the observations, from which they can be worked out again."""
    assert result.monitored is not None
    weather = CampaignWeather(inspection, result.monitored)
    if not weather.observations:
        return
    pen = SheetWriter(book, "WEATHER", (14, 13))
    pen.print_one_page_wide()
    first = pen.head("Date (dd.mm.yyyy)", *weather_figures.HEAD)
    for day in weather.days():
        pen.line(day.date or "Campaign", *map(tenth, day.figures))
    for place, (title, unit, columns) in enumerate(
        (
            ("Air temperature", "°C", {"Lowest": 1, "Mean": 2, "Highest": 3}),
            ("Wind", "m/s", {"Mean": 4, "Highest": 5}),
        )
    ):
        pen.sheet.insert_chart(
            18 * place, 9, pen.chart("line", (title, "Date", unit), (first, pen.at - 2), columns)
        )
    pen = SheetWriter(book, "WEATHER_LOG", (27, 14))
    pen.print_one_page_wide(landscape=False)
    pen.head("Time", *_FURTHER[-3:], "Amount (mm)", height=30, freeze=True)
    for seen in weather.observations:
        pen.line(inspection.local(seen.time.timestamp()).isoformat(), *_conditions(seen), tenth(seen.rain, 2))


def write_summary(
    inspection: RailInspection, evaluation: Evaluation, folder: Path, progress: Progress
) -> list[Path]:
    result: RailResult = evaluation.details
    if result.indicators is None:
        raise BadInput("There is nothing to summarise yet: the campaign has no levels or no period.")
    path = unused_path(folder, workbooks.file_name(inspection, "SOMMARIO_Ferrovie"), ".xlsx")
    with workbook(path) as made:
        workbooks.write_information(made.book, inspection, evaluation, RAIL_ITEMS)
        progress(0.1)
        _results(made.book, inspection, result)
        progress(0.8)
        _summary(made.book, inspection, result)
        _traffic(made.book, inspection, result)
        _weather(made.book, inspection, result)
    return [path]


def _basis(book: Any, inspection: RailInspection, result: RailResult, train: Train) -> None:
    pen = SheetWriter(book, "BASIS_DATA", (30, 16))
    pen.print_one_page_wide()
    day, clock = _when(inspection, train.start)
    for label, value in (
        *zip(RESULTS[1:4], (day, clock, _kind(train)), strict=True),
        ("Speed (km/h)", tenth(train.speed)),
        ("Number of axles", train.axles),
        ("Length of train (m)", tenth(train.length)),
        (RESULTS[4], tenth(train.tp, 2)),
        *zip(RESULTS[5:], map(tenth, (train.sel, train.tel, train.tel_at(80))), strict=True),
        ("Trains together", train.count if train.count > 1 else None),
        *(pair for pair in zip(_FURTHER[-6:-3], _way(train), strict=True) if pair[1]),
    ):
        pen.line(label, value)
    pen.line()
    first = pen.head("t (s)", "LAF (dB(A))", "Moving average of 5", "Its maximum − 10 dB", height=30)
    rows = rows_of(train.entry, result.campaign_levels)
    if rows is None or train.passage is None:
        return
    levels, line = passages.profile(rows), tenth(train.passage.ten_down)
    for moment, level, mean in zip(
        rows.start.tolist(), levels.tolist(), moving_mean(levels, 5).tolist(), strict=True
    ):
        pen.line(round(moment - train.start, 3), round(level, 2), round(mean, 2), line)
    columns = {"LAF": 1, "10 dB below the peak": 3}
    chart = pen.chart("scatter", ("Pass-by", "Seconds from t1", "dB(A)"), (first, pen.at - 1), columns)
    chart.set_y_axis({"name": "dB(A)", "num_format": "0", "min": int(levels.min() // 10 * 10)})
    pen.sheet.insert_chart(0, 5, chart)


def write_pass_bys(
    inspection: RailInspection, evaluation: Evaluation, folder: Path, progress: Progress
) -> list[Path]:
    """In a folder of their own, numbered as in RESULTS. If it is cancelled, none is left."""
    result: RailResult = evaluation.details
    numbered = [(_number(train), train) for train in result.passed if train.state == "valid"]
    if not numbered:
        raise BadInput("There is no valid pass-by to write.")
    folder = unused_path(folder, workbooks.file_name(inspection, "BASE_Ferrovie"), "")
    paths: list[Path] = []
    try:
        for number, train in numbered:
            progress(len(paths) / len(numbered))
            path = unused_path(folder, workbooks.file_name(inspection, "BASE_Ferrovie", number), ".xlsx")
            with workbook(path) as made:
                workbooks.write_information(made.book, inspection, evaluation, RAIL_ITEMS, summary=False)
                _basis(made.book, inspection, result, train)
            paths.append(path)
    except BaseException:
        for path in paths:
            path.unlink(missing_ok=True)
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
        raise
    return paths
