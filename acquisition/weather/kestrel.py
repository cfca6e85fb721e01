"""A Kestrel weather meter's CSV export: rows about the device, a header, a row of units, the readings.

A Davis WeatherLink export is read alike, once it is a plain table.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from itertools import pairwise
from statistics import median_low

from acquisition.weather.conditions import PERIOD, Conditions, observation
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.parsing import date_columns, table_times, units, weatherlink
from compliance.parsing.headings import bracketed_unit, cell_at, columns_of, not_used, without_unit
from compliance.parsing.number_columns import bare_number
from compliance.parsing.small_tables import Cells
from compliance.parsing.vocabulary import is_missing, words
from compliance.record.inspection import Observation

_HEADINGS = {
    "time": "^(formatted date ?time|time|end)$",
    "wind": "^(wind speed|ws)$",
    "gust": "^gust$",
    "celsius": "^(temperature|temp|tp)$",
    "humidity": "^(relative humidity|rel hum|rh)$",
    "direction": r"^(compass true direction|true dir|direction( \w{1,3})? true|wind direction|tr)$",
    "rain": "^rain$",
}
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DEGREES = {point: f"{22.5 * number}" for number, point in enumerate(_POINTS.split())}
# A Kestrel can also show the wind in feet a minute.
_WIND = replace(units.SPEED, sizes=units.SPEED.sizes | dict.fromkeys(("fpm", "ft/min"), units.FOOT / 60))
_DIMENSIONS = {"wind": _WIND, "gust": _WIND, "celsius": units.TEMPERATURE}


@dataclass(frozen=True)
class KestrelLog:
    device: str
    # Seconds since 1970 UTC, in time order.
    readings: list[tuple[float, Conditions]]
    # What was inferred, and what was not used.
    notes: tuple[str, ...] = ()

    def observations(self, span: Span, zone: tzinfo, metric: bool) -> list[Observation]:
        """Its means over `span`. A Kestrel's memory holds months, most of which are of other places."""
        periods: list[tuple[float, list[Conditions]]] = []
        for moment, reading in self.readings:
            if span[0] <= moment <= span[1]:
                if not periods or moment - periods[-1][0] >= PERIOD:
                    periods.append((moment, []))
                periods[-1][1].append(reading)
        if not periods:
            held, wanted = (
                " to ".join(f"{datetime.fromtimestamp(moment, zone):%Y-%m-%d %H:%M}" for moment in ends)
                for ends in ((self.readings[0][0], self.readings[-1][0]), span)
            )
            raise BadInput(
                f"The file runs from {held}, and has no reading from {wanted}. Check the instrument's clock."
            )
        return [
            observation(datetime.fromtimestamp(start, zone), found, metric, self._remark(len(found)))
            for start, found in periods
        ]

    def _remark(self, count: int) -> str:
        return f"{self.device}, mean of {count} readings" if count > 1 else self.device


def _columns(row: Sequence[str]) -> dict[str, int]:
    return columns_of([without_unit(cell) for cell in row], _HEADINGS)


class _Session:
    """The columns under one header. An export of several sessions repeats the header."""

    def __init__(self, header: Sequence[str], below: Sequence[str], line: int) -> None:
        self._header, self._columns = header, _columns(header)
        self.time = self._columns.pop("time")
        self._units: dict[str, str] = {}
        for quantity, at in self._columns.items():
            if dimension := _DIMENSIONS.get(quantity):
                written = bracketed_unit(header[at]) or cell_at(below, at)
                # The degree sign comes out differently in every code page.
                spelled = (
                    re.sub("deg(rees)?|[^a-z]", "", written.lower()) if quantity == "celsius" else written
                )
                if (unit := units.named(spelled, dimension)) is None:
                    raise BadInput(
                        f"line {line}: the unit of {header[at]} is {written[:20]!r}, which cannot be used"
                    )
                self._units[quantity] = unit
        if not self._columns.keys() - {"direction"}:
            raise BadInput(f"line {line}: there is no column Wind Speed, Temperature or Relative Humidity")

    def unused(self) -> list[str]:
        used = {self.time, *self._columns.values()}
        return [name for at, name in enumerate(self._header) if name and at not in used]

    def has_figures(self, row: Sequence[str]) -> bool:
        return any(bare_number(cell_at(row, at)) is not None for at in self._columns.values())

    def reading(self, row: Sequence[str], line: int) -> Conditions:
        if any(row[len(self._header) :]):
            raise BadInput(
                f"line {line} has more cells than the header; a decimal comma needs quotes around it"
            )
        values = {}
        for quantity, at in self._columns.items():
            text = cell_at(row, at)
            text = _DEGREES.get(text, text) if quantity == "direction" else text
            # A Kestrel fills the cell of a sensor that gave nothing with stars or dashes.
            if is_missing(text.strip("*-–—# ")):
                continue
            value = bare_number(text.removesuffix("%").strip() if quantity == "humidity" else text)
            if value is not None:
                unit = self._units.get(quantity)
                values[quantity] = units.converted(value, unit, _DIMENSIONS[quantity]) if unit else value
            if value is None or not Conditions(**values, relative=False).possible:
                raise BadInput(f"line {line}: {text[:20]!r} is not a possible {self._header[at]}")
        return Conditions(**values, relative=False)


def _is_header(row: Sequence[str]) -> bool:
    named = [words(without_unit(cell)) for cell in row if cell.startswith(("f", "F", "t", "T", "E"))]
    # Other tables have a "Time" too, but not beside these names.
    return any(re.fullmatch("formatted date ?time", name) for name in named) or (
        bool({"time", "end"} & set(named)) and len(_columns(row)) > 1
    )


def _dated_readings(
    rows: Sequence[Sequence[str]], unused: list[str]
) -> Iterator[tuple[str, str, Conditions]]:
    """Each with its place in the file and its time as written. `unused` gains the other columns."""
    session, filled = None, [(line, row) for line, row in enumerate(rows, 1) if any(row)]
    for index, (line, row) in enumerate(filled):
        if _is_header(row):
            session = _Session(row, filled[index + 1][1], line) if index + 1 < len(filled) else None
            unused += [name for name in session.unused() if name not in unused] if session else []
        elif session is not None and not words(row[0]).startswith(("device", "serial", "name", "model")):
            form = date_columns.form_of(written := table_times.from_serial(cell_at(row, session.time)))
            # A workbook gives midnight as a bare date.
            if form and form.date and (form.clock or re.fullmatch(r"\d{4}-\d\d-\d\d", written)):
                if not (reading := session.reading(row, line)).empty:
                    yield f"line {line}", written, reading
            elif session.has_figures(row):
                raise BadInput(f"line {line}: {written[:30]!r} is not a date and time")


def _device(rows: Sequence[Sequence[str]]) -> str:
    about = {words(without_unit(row[0])): row[1][:40] for row in rows[:20] if len(row) > 1}
    model = about.get("device model") or about.get("model", "")
    model = model if "kestrel" in model.lower() else f"Kestrel {model}"
    return f"{model.strip()} {about.get('serial number') or about.get('serial', '')}".strip()


def read_kestrel(
    name: str, cells: Cells, zone: tzinfo, order: date_columns.DateOrder | None = None
) -> KestrelLog:
    """Its times have no zone, and are taken as `zone`'s. `AmbiguousInput` asks for `order`."""
    try:
        rows = [row for sheet in cells.values() for row in sheet]
        davis, unused = weatherlink.plain_table(rows), list[str]()
        if not (found := list(_dated_readings(davis[0] if davis else rows, unused))):
            raise BadInput(
                "it has no readings under a header FORMATTED DATE_TIME or Time, as a Kestrel's export has, "
                "and is no Davis WeatherLink export"
            )
        walls = table_times.wall_times([(place, text) for place, text, _ in found], "a date and time", order)
        if not any(wall % date_columns.DAY for wall in walls) and not any(
            ":" in text for _, text, _ in found
        ):
            raise BadInput(f"{found[0][0]}: {found[0][1][:30]!r} is not a date and time")
    except date_columns.AmbiguousInput as question:
        raise date_columns.AmbiguousInput(f"{name}: {question}", question.option, question.choices) from None
    except BadInput as error:
        raise BadInput(f"{name}: {error}.") from None
    times = table_times.logged_times(walls, zone)
    if davis and len(times) > 1:
        # Its stamps are ends, and an observation holds from its time on.
        step = median_low([later - earlier for earlier, later in pairwise(sorted(set(times)))] or [0.0])
        times = [time - step for time in times]
    dated = zip(times, (reading for *_, reading in found), strict=True)
    notes = davis[1] if davis else [not_used(unused)] if unused else []
    readings = sorted(dict.fromkeys(dated), key=lambda pair: pair[0])
    return KestrelLog("Davis WeatherLink" if davis else _device(rows), readings, tuple(notes))
