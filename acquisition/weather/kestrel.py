"""A Kestrel weather meter's CSV export: rows about the device, a header, a row of units, the readings."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from acquisition.files.containers.cells import read_cells
from acquisition.weather.conditions import PERIOD, Conditions, observation
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.parsing import date_columns, units
from compliance.record.inspection import Observation

_TIME = "formatted date time"
_SIZES = units.SPEED.sizes
_SPEEDS = {
    **_SIZES,
    **dict.fromkeys(("kt", "kts", "knots"), _SIZES["kn"]),
    **dict.fromkeys(("kph", "kmh"), _SIZES["km/h"]),
    **dict.fromkeys(("fpm", "ft/min"), units.FOOT / 60),
}
_COLUMNS = {
    "wind speed": "wind",
    "temperature": "celsius",
    "relative humidity": "humidity",
    "compass true direction": "direction",
}
_MISSING = re.compile(r"[-–—*\s]*|#?n/?a|nan|null|none", re.IGNORECASE)
_FIGURE = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class KestrelLog:
    device: str
    # Seconds since 1970 UTC, in time order.
    readings: list[tuple[float, Conditions]]

    def observations(self, span: Span, zone: tzinfo, metric: bool) -> list[Observation]:
        """Its means over `span`. A Kestrel's memory holds months, most of which are of other places."""
        spells: list[tuple[float, list[Conditions]]] = []
        for moment, reading in self.readings:
            if span[0] <= moment <= span[1]:
                if not spells or moment - spells[-1][0] >= PERIOD:
                    spells.append((moment, []))
                spells[-1][1].append(reading)
        if not spells:
            held, wanted = (
                " to ".join(f"{datetime.fromtimestamp(moment, zone):%Y-%m-%d %H:%M}" for moment in ends)
                for ends in ((self.readings[0][0], self.readings[-1][0]), span)
            )
            raise BadInput(
                f"The file runs from {held}, and has no reading from {wanted}. Check the Kestrel's clock."
            )
        return [
            observation(datetime.fromtimestamp(start, zone), found, metric, self._remark(len(found)))
            for start, found in spells
        ]

    def _remark(self, count: int) -> str:
        return f"{self.device}, mean of {count} readings" if count > 1 else self.device


def _name(cell: str) -> str:
    """A column's name, without the unit that may follow it in brackets."""
    return " ".join(re.split(r"[(\[]", cell)[0].replace("_", " ").lower().split())


def _scale(quantity: str, unit: str) -> tuple[float, float] | None:
    """The zero and size of a column's unit."""
    unit = "".join(unit.lower().split())
    if quantity == "wind":
        return (0, _SPEEDS[unit]) if unit in _SPEEDS else None
    if quantity == "celsius":
        # The degree sign comes out differently in every code page.
        return {"f": (32, 5 / 9), "c": (0, 1)}.get(re.sub("deg|[^a-z]", "", unit))
    return 0, 1


class _Table:
    """The columns under one header."""

    def __init__(self, header: Sequence[str], below: Sequence[str], line: int) -> None:
        names = [_name(cell) for cell in header]
        self.time, self._width = names.index(_TIME), len(header)
        self._columns: dict[str, tuple[int, str, float, float]] = {}
        for at, name in enumerate(names):
            if quantity := _COLUMNS.get(name):
                bracketed = re.search(r"[(\[](.*)[)\]]", header[at])
                unit = bracketed[1] if bracketed else _cell(below, at)
                if (scale := _scale(quantity, unit)) is None:
                    raise BadInput(
                        f"line {line}: the unit of {header[at]} is {unit[:20]!r}, which cannot be used"
                    )
                self._columns.setdefault(quantity, (at, header[at], *scale))
        if not self._columns.keys() - {"direction"}:
            raise BadInput(f"line {line}: there is no column Wind Speed, Temperature or Relative Humidity")

    def has_figures(self, row: Sequence[str]) -> bool:
        return any(_FIGURE.fullmatch(_cell(row, column[0])) for column in self._columns.values())

    def reading(self, row: Sequence[str], line: int) -> Conditions:
        if any(row[self._width :]):
            raise BadInput(
                f"line {line} has more cells than the header; a decimal comma needs quotes around it"
            )
        values = {}
        for quantity, (at, name, zero, size) in self._columns.items():
            if _MISSING.fullmatch(text := _cell(row, at)):
                continue
            figure = text.removesuffix("%").strip() if quantity == "humidity" else text
            if _FIGURE.fullmatch(figure):
                values[quantity] = (float(figure.replace(",", ".").replace("−", "-")) - zero) * size
            if quantity not in values or not Conditions(**values, relative=False).possible:
                raise BadInput(f"line {line}: {text[:20]!r} is not a possible {name}")
        return Conditions(**values, relative=False)


def _cell(row: Sequence[str], at: int) -> str:
    return row[at] if at < len(row) else ""


def _dated_readings(rows: list[list[str]]) -> Iterator[tuple[int, str, Conditions]]:
    """Each with its line and its time as written. An export of several sessions repeats the header."""
    table, filled = None, [(line, row) for line, row in enumerate(rows, 1) if any(row)]
    for index, (line, row) in enumerate(filled):
        if any(cell[:1] in "fF" and _name(cell) == _TIME for cell in row):
            table = _Table(row, filled[index + 1][1], line) if index + 1 < len(filled) else None
        elif table is not None and not _name(row[0]).startswith(("device", "serial")):
            form = date_columns.form_of(written := _cell(row, table.time))
            if form and form.date and form.clock:
                if not (reading := table.reading(row, line)).empty:
                    yield line, written, reading
            elif table.has_figures(row):
                raise BadInput(f"line {line}: {written[:30]!r} is not a date and time")


def _moments(walls: Sequence[float], zone: tzinfo) -> list[float]:
    """When the clocks go back an hour comes twice, and only the order of the rows tells which is meant."""
    step, moments = 1 if walls[0] <= walls[-1] else -1, list[float]()
    for wall in walls[::step]:
        shown = datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone)
        first = shown.timestamp()
        moments.append(shown.replace(fold=1).timestamp() if moments and first < moments[-1] else first)
    return moments[::step]


def _device(rows: list[list[str]]) -> str:
    about = {_name(row[0]).rstrip(":"): row[1][:40] for row in rows[:20] if len(row) > 1}
    model = about.get("device model", "")
    model = model if "kestrel" in model.lower() else f"Kestrel {model}"
    return f"{model.strip()} {about.get('serial number', '')}".strip()


def read_kestrel(path: Path, zone: tzinfo, order: date_columns.DateOrder | None = None) -> KestrelLog:
    """Its times have no zone, and are taken as `zone`'s. `stamps.Unsettled` asks for `order`."""
    sheets = read_cells(path)
    try:
        rows = [row for sheet in sheets.values() for row in sheet]
        if not (found := list(_dated_readings(rows))):
            raise BadInput("it has no readings under a header FORMATTED DATE_TIME, as a Kestrel's export has")
        lines, written, readings = zip(*found, strict=True)
        walls = date_columns.wall_times(written, order).tolist()
        for line, text, wall in zip(lines, written, walls, strict=True):
            if math.isnan(wall):
                raise BadInput(f"line {line}: {text[:30]!r} is not a date and time")
    except date_columns.Unsettled as question:
        raise date_columns.Unsettled(f"{path.name}: {question}", question.option, question.choices) from None
    except BadInput as error:
        raise BadInput(f"{path.name}: {error}.") from None
    dated = zip(_moments(walls, zone), readings, strict=True)
    return KestrelLog(_device(rows), sorted(dict.fromkeys(dated), key=lambda pair: pair[0]))
