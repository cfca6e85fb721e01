"""Davis WeatherLink exports, from the desktop program and from the website, as plain tables."""

import math
import re
from collections.abc import Mapping, Sequence
from statistics import median

from compliance.errors import BadInput
from compliance.parsing import units
from compliance.parsing.date_columns import form_of
from compliance.parsing.headings import ROWS_SEARCHED, cell_at, not_used, unit_in
from compliance.parsing.number_columns import bare_number
from compliance.parsing.table_times import from_serial
from compliance.parsing.vocabulary import words

Rows = Sequence[Sequence[str]]
# By name: the word in the lower of the desktop program's two rows of headings, and which of its kind it is.
_DESKTOP = {
    "Temperature": ("out", 0),
    "Relative Humidity": ("hum", 0),
    "Wind Speed": ("speed", 0),
    "Wind Direction": ("dir", 0),
    "Gust": ("speed", 1),
    "Rain": ("rain", 0),
    "dew": ("pt", 0),
    "run": ("run", 0),
    "minutes": ("int", 0),
    "barometer": ("bar", 0),
}
_WEBSITE = {
    "Temperature": r"(outside )?temp(erature)?( a?[cf])?",
    "Relative Humidity": r"(outside )?hum(idity)?",
    "Wind Speed": r"(avg )?wind speed .*",
    "Wind Direction": r"(prevailing )?wind dir(ection)?",
    "Gust": r"high wind speed .*",
    "Rain": r"rain (in|mm)",
}
_DIMENSIONS = {"Temperature": units.TEMPERATURE, "Wind Speed": units.SPEED, "Gust": units.SPEED}
_MPH = units.SPEED.sizes["mph"]


def _figures(rows: Rows, columns: Mapping[str, int], *names: str) -> list[tuple[float, ...]]:
    """Of each row that has them all."""
    if not columns.keys() >= set(names):
        return []
    found = ([bare_number(cell_at(row, columns[name])) for name in names] for row in rows[:500])
    return [tuple(value or 0.0 for value in row) for row in found if None not in row]


def _wind_unit(rows: Rows, columns: Mapping[str, int]) -> str | None:
    """A Davis keeps speeds in whole miles an hour, and its wind run is in miles or kilometers."""
    speeds = {speed for name in ("Wind Speed", "Gust") for (speed,) in _figures(rows, columns, name) if speed}
    if not speeds:
        return "m/s"
    runs = [each for each in _figures(rows, columns, "Wind Speed", "run", "minutes") if all(each)]
    ratio = median(run * 60 / minutes / speed for speed, run, minutes in runs) if runs else None
    if ratio and ratio > 2.8:
        return "m/s"
    steps = {unit: _MPH / units.SPEED.sizes[unit] for unit in ("mph", "km/h", "kn", "m/s")}
    fitting = [
        unit
        for unit, step in steps.items()
        if all(abs(speed - round(speed / step) * step) < 0.051 for speed in speeds)
        and not (ratio and unit == "m/s")
    ]
    in_inches = any(pressure < 35 for (pressure,) in _figures(rows, columns, "barometer"))
    return "mph" if "mph" in fitting and in_inches else fitting[0] if len(fitting) == 1 else None


def _dew_point(celsius: float, humidity: float) -> float:
    """By the Magnus formula."""
    part = math.log(humidity / 100) + 17.62 * celsius / (243.12 + celsius)
    return 243.12 * part / (17.62 - part)


def _temperature_unit(rows: Rows, columns: Mapping[str, int]) -> str | None:
    """The one in which temperature and humidity give the file's dew point."""
    if any(value > 60 for (value,) in _figures(rows, columns, "Temperature")):
        return "°F"
    found = _figures(rows, columns, "Temperature", "Relative Humidity", "dew")
    found = [each for each in found if 0 < each[1] <= 100 and each[0] > -100]
    if not found:
        return None
    metric = median(abs(_dew_point(air, humidity) - dew) for air, humidity, dew in found)
    us = median(abs(_dew_point((air - 32) / 1.8, humidity) * 1.8 + 32 - dew) for air, humidity, dew in found)
    return "°C" if 2 * metric + 0.1 < us else "°F" if 2 * us + 0.1 < metric else None


def _stamp(cells: Sequence[str]) -> str:
    """The desktop program writes 1:30p, and a spreadsheet may have made numbers or midnights of it."""
    day, *clock = (from_serial(cell) for cell in cells)
    text = " ".join([re.sub("[T ]00:00:00$", "", day) if clock else day, *clock])
    return re.sub(r"(?i)(?<=\d) ?([ap])$", r" \1m", text)


def _desktop_columns(head: list[str]) -> dict[str, int]:
    head = head if "pt" in head else ["pt" if word == "dew" else word for word in head]
    places = {
        name: [at for at, word in enumerate(head) if word == key] for name, (key, _) in _DESKTOP.items()
    }
    return {
        name: found[_DESKTOP[name][1]] for name, found in places.items() if len(found) > _DESKTOP[name][1]
    }


def plain_table(rows: Rows) -> tuple[list[list[str]], list[str]] | None:
    """The rows in their places under plain headings with units, and notes. None for any other table.

    A Davis stamps the end of each archive interval.
    """
    for at, row in enumerate(rows[:ROWS_SEARCHED]):
        # A unit may have been added to a heading by hand.
        head = [words(re.sub(r"\(.*", "", cell[:100])) for cell in row]
        first = next((column for column, word in enumerate(head) if word in ("date", "date time")), None)
        if first is None:
            continue
        if {"out", "hum", "speed", "dir"} <= set(head) and not any(head[:first]):
            columns = _desktop_columns(head)
            # Lined up with spaces, the upper row of headings has no empty cells to keep its words in place.
            upper = rows[at - 1] if at and not cell_at(rows[at - 1], first) else []
            names = [f"{cell_at(upper, column)} {cell}".strip() for column, cell in enumerate(row)]
        elif head[first] == "date time" and any(re.match("high wind speed|inside temp", w) for w in head):
            head, names = [words(cell[:100]) for cell in row], list(row)
            columns = {
                name: column
                for column, word in reversed(list(enumerate(head)))
                for name, pattern in _WEBSITE.items()
                if re.fullmatch(pattern, word)
            }
        else:
            continue
        stamps = slice(first, first + (2 if head[first] == "date" else 1))
        return _rewritten(rows, at, stamps, columns, names)
    return None


def _rewritten(
    rows: Rows, at: int, stamps: slice, columns: dict[str, int], names: list[str]
) -> tuple[list[list[str]], list[str]]:
    # Joined downloads repeat their headings, and some have a rule of dashes under them.
    body = [row if any(re.search(r"\d", cell) for cell in row[stamps]) else [] for row in rows[at + 1 :]]
    dated = [row for row in body if row and form_of(_stamp(row[stamps]))]
    kept, heads, inferred = [name for name in _WEBSITE if name in columns], ["End"], {}
    for name in kept:
        dimension = _DIMENSIONS.get(name)
        if dimension is None:
            amount_in = re.search(r"\b(in|mm)\W*$", names[columns[name]]) if name == "Rain" else None
            heads.append(f"{name} ({amount_in[1]})" if amount_in else name)
            continue
        alike = [names[columns[each]] for each in kept if _DIMENSIONS.get(each) is dimension]
        unit = next(
            filter(None, (unit_in(re.sub(r"\bC\W*$", "°C", each), dimension) for each in alike)), None
        )
        if unit is None:
            unit = (_wind_unit if dimension is units.SPEED else _temperature_unit)(dated, columns)
            inferred[dimension.name] = unit
        if unit is None:
            example = f"{rows[at][columns[name]]} ({dimension.us})"
            raise BadInput(
                f"this WeatherLink export does not show its unit of {dimension.name}. "
                f"Add it to the heading in row {at + 1}, as in '{example}'"
            )
        heads.append(f"{name} ({unit})")
    table = [
        [_stamp(row[stamps]), *(cell_at(row, columns[name]) for name in kept)] if row else [] for row in body
    ]
    notes = [
        f"The unit of {name} is not stated; its figures show that it is {unit}."
        for name, unit in inferred.items()
    ]
    taken = {*range(stamps.start, stamps.stop), *(columns[name] for name in kept)}
    if others := [name for column, name in enumerate(names) if name and column not in taken]:
        notes.append(not_used(others))
    return [*([] for _ in range(at)), heads, *table], notes
