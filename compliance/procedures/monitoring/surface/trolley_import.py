"""Reading a trolley's (CPX) log."""

from __future__ import annotations

import re

import numpy as np

from compliance.acoustics.decibels import decibels, energy
from compliance.acoustics.indicators import or_nan
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import number_columns, units
from compliance.parsing.date_columns import TimestampColumn
from compliance.parsing.headings import SPEED, TEMPERATURE
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.procedures.monitoring.surface.trolley import PIECE, Piece, Run
from compliance.record.imported_rows import record_from
from compliance.record.inspection import AnyInspection

_LEVEL = r"\b(l ?a\w*|level|pegel|livello|niveau|db a?|mic\w*)\b"
HEADINGS = {
    "speed": SPEED,
    "temperature": TEMPERATURE,
    "latitude": r"^lat(itud\w*)?\b",
    "longitude": r"^(lon|lng|long|longitud\w*)\b",
    "distance": r"dist|chainage|position|station|progressiv|strecke|^km$",
    "second": rf"(?=.*({_LEVEL}|^l ?2\b)).*(2\b|right|rear|rechts|destr|droit)",
    "first": rf"{_LEVEL}|^l ?1\b",
    "time": r"time|zeit|tempo|temps|\bora\b|^t\b",
}
_UNITS = {
    "distance": (units.LENGTH, "m"),
    "speed": (units.SPEED, "km/h"),
    "temperature": (units.TEMPERATURE, "°C"),
}


def _column(table: Table, key: str) -> np.ndarray:
    values = number_columns.numbers(number_columns.cells_of(line.text(key) for line in table.lines))
    for index in np.flatnonzero(np.isnan(values)) if table.has(key) else ():
        # Slowly, to name a cell that is neither empty nor a number.
        values[index] = or_nan(_figure(table.lines[index], key))
    return values


def _figure(line: Line, key: str) -> float | None:
    """In the unit of its column, though the cell may have one of its own."""
    if key not in _UNITS or not re.search(r"\d\s*[^\d\s.,]+$", line.text(key)):
        return line.figure(key)
    dimension, usual = _UNITS[key]
    with line.blamed(key):
        value = units.in_base_unit(line.text(key), dimension)
    unit = line.table.unit(key, dimension, usual)
    return value / dimension.sizes[unit] + 32 * (unit == "°F")


def _along(table: Table, speeds: np.ndarray) -> np.ndarray:
    """Metres along the road: as logged, or else from the speed and the time since the start."""
    if table.has("distance"):
        size = units.LENGTH.sizes[table.unit("distance", units.LENGTH, "m")]
        along = np.asarray(_column(table, "distance") * size)
        # "1,020" is a thousand and twenty metres, unless the whole column is written to the millimetre.
        texts = [(line, line.text("distance")) for line in table.lines]
        doubtful = [line for line, text in texts if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)]
        fine = all(re.search(r"[.,]\d{3}$|^$", text) for _, text in texts)
        if size == 1 and doubtful and not (fine and np.ptp(along[~np.isnan(along)]) > 0.05 * len(along)):
            with doubtful[0].blamed("distance"):
                raise BadInput(f"{doubtful[0].text('distance')!r} could be thousands; write it with no mark")
        return along
    cells = number_columns.cells_of(line.text("time") for line in table.lines)
    seconds = number_columns.numbers(cells)
    if np.isnan(seconds).any():
        seconds = np.unwrap(TimestampColumn.read(cells).clock, period=86400)
    steps = np.diff(seconds, prepend=seconds[0])
    if (wrong := np.flatnonzero(~(steps >= 0))).size:
        with table.lines[wrong[0]].blamed("time"):
            raise BadInput("this is not a time after the one before it")
    return np.asarray(np.cumsum(steps * np.nan_to_num(speeds) / 3.6))


def read_trolley(inspection: AnyInspection, name: str, cells: Cells) -> Values:
    """One run. A run of the same name is replaced."""
    example = "Distance (m), Speed (km/h), LA mic 1, LA mic 2, Temperature (°C), Latitude, Longitude"
    table = Table(
        name, cells, HEADINGS, ("first", "second"), example, also=(("speed",), ("distance", "time"))
    )
    speeds = _column(table, "speed") * units.SPEED.sizes[table.unit("speed", units.SPEED, "km/h")] * 3.6
    along = _along(table, speeds)
    power = np.mean(
        [energy(_column(table, key).clip(max=999)) for key in ("first", "second") if table.has(key)], axis=0
    )
    others = {key: _column(table, key) for key in ("temperature", "latitude", "longitude")}
    if table.has("temperature") and table.unit("temperature", units.TEMPERATURE, "°C") == "°F":
        others["temperature"] = (others["temperature"] - 32) * 5 / 9
    rows = np.flatnonzero(np.isfinite(along) & (power > 0) & (speeds > 0))
    if not len(rows):
        raise BadInput(f"{table.name}: no line has a place, a speed and its levels.")
    rows = rows[np.argsort(along[rows], kind="stable")]
    starts, firsts = np.unique((along[rows] + 1e-6) // PIECE * PIECE, return_index=True)
    pieces = [
        record_from(
            table.lines[part[0]],
            Piece,
            start=start,
            level=round(decibels(float(power[part].mean())), 2),
            speed=round(float(speeds[part].mean()), 2),
            **{
                key: round(float(values[part[0]]), 6)
                for key, values in others.items()
                if np.isfinite(values[part[0]])
            },
        )
        for start, part in zip(starts.tolist(), np.split(rows, firsts[1:]), strict=True)
    ]
    kept = [run for run in inspection.subject.runs if run.name != name]
    return table.imported({"subject.runs": [*kept, Run(name=name, pieces=tuple(pieces))]})
