"""Which columns of a table say when a row was measured."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.header import Header
from acquisition.files.columns.time_formats import DATED, TimeField, beside_a_date, field_of
from acquisition.files.containers.lines import Lines
from acquisition.files.options import Options
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import DAY, TimestampColumn
from compliance.parsing.number_columns import cells_of, plain

_ROLES = ("date", "time", "duration")
# "LASmax Time" is when something happened within the row.
_WITHIN_A_ROW = re.compile(r"max|l\w*min|min\w* time|peak|pk|cali|overload")
_PARTS = (
    "year|yyyy|jahr|annee|ano|anno|any|jaar",
    "month|mm|monat|mois|mes|mese|maand",
    "day|dd|tag|jour|dia|giorno|dag",
    "hour|hh|stunde|heure|h?ora|uur",
    "minute|minuto|min|mm",
    "second|sec|ss|sekunde|seconde|se[cg][ou]ndo",
)


@dataclass(frozen=True)
class DateAndTime:
    """The columns of a date, a time, or both. With neither, rows are simply counted."""

    date: TimeField | None = None
    time: TimeField | None = None

    @property
    def fields(self) -> list[TimeField]:
        return [field for field in (self.date, self.time) if field]

    def read(self, lines: Lines, rows: slice) -> TimestampColumn:
        first, *others = (field.read(lines, rows) for field in self.fields)
        return TimestampColumn(first.dates, others[0].clock, others[0].offset) if others else first


@dataclass(frozen=True)
class TimeColumns:
    """The columns that give a row's start, end and duration."""

    moment: DateAndTime
    # Whether the names say that the stamps are ends.
    at_end: bool
    # Beside the start.
    end: DateAndTime | None
    duration: TimeField | None
    # Whether times are counted from the start of the measurement.
    elapsed: bool
    # Further columns that give the time of day, by which the stamps are checked.
    others: tuple[TimeField, ...] = ()

    @property
    def columns(self) -> set[int]:
        fields = [*self.moment.fields, *(self.end.fields if self.end else ()), self.duration]
        used = [field for field in fields if field]
        return {field.column for field in used} | {column for field in used for _, column in field.joined}


def _clock(header: Header, field: TimeField) -> NDArray[np.float64]:
    return np.nan_to_num(field.parse(cells_of(header.values(field.column))).clock)


def _in_parts(header: Header, fields: list[TimeField]) -> DateAndTime | None:
    """Year, month, day, hour, minute and second in columns of their own, if `fields` have no full stamp."""
    if any(field.style in (*DATED, "epoch") and np.ptp(_clock(header, field)) for field in fields):
        return None
    names, columns = [plain(name) for name in header.names], list[int]()
    counts = [i for i in range(len(names)) if header.values(i) and all(map(str.isdecimal, header.values(i)))]
    for part in _PARTS:
        named = [i for i in counts if i not in columns and re.fullmatch(f"({part})s?", names[i])]
        columns += named[:1] or [-1]
    year, month, day, hour, *finer = columns
    date = next((field for field in fields if field.style in DATED and field.column not in columns), None)
    if in_parts := min(year, month, day) >= 0:
        date = TimeField(year, "dated", joined=((b"-", month), (b"-", day)))
    if clock := next((field for field in fields if field.style == "clock"), None):
        return DateAndTime(date, clock) if in_parts else None
    if hour >= 0 and finer[0] >= 0:
        return DateAndTime(
            date, TimeField(hour, "clock", joined=tuple((b":", at) for at in finer if at >= 0))
        )
    if date and hour >= 0 and max(map(float, header.values(hour))) <= 24:
        return DateAndTime(date, TimeField(hour, "elapsed", 3600))
    return DateAndTime(date) if in_parts else None


def _hours_end_rows(header: Header, moment: DateAndTime) -> bool:
    """Hours that are numbered up to 24 are those that have just ended."""
    time = moment.time
    return bool(moment.date and time and time.unit == 3600 and _clock(header, time).max() == DAY)


def _moment(header: Header, fields: list[TimeField]) -> DateAndTime:
    clock = partial(_clock, header)
    dated = [field for field in fields if field.style in DATED]
    # A full stamp that never changes is the start of the measurement, repeated.
    full = [field for field in dated if clock(field).any()]
    moving = [field for field in full if np.ptp(clock(field))]
    epochs = [field for field in fields if field.style == "epoch"]
    times = [field for field in fields if field.style in ("clock", "elapsed")]
    times.sort(
        key=lambda field: (
            bool(level_vocabulary.ELAPSED.search(plain(header.names[field.column]))),
            field.style != "clock",
        )
    )
    date = next((field for field in dated if field not in full), None)
    if moving:
        # Spreadsheets give a bare time the date of their own day zero.
        dateless = header.values(moving[0].column)[0].startswith(("1899", "1900", "1904", "1970-01-01"))
        return DateAndTime(date, moving[0]) if dateless else DateAndTime(moving[0])
    if epochs:
        return DateAndTime(None, epochs[0])
    if full and not (times and np.ptp(clock(times[0]))):
        return DateAndTime(full[0])
    if not times:
        return DateAndTime(date)
    time = times[0]
    following = header.values(time.column + 1) if time.column + 1 < len(header.names) else []
    if following and all(cell.upper() in ("AM", "PM") for cell in following):
        time = replace(time, joined=((b" ", time.column + 1),))
    if date and not level_vocabulary.ELAPSED.search(plain(header.names[time.column])):
        return DateAndTime(date, beside_a_date(header, time))
    return DateAndTime(None, time)


def stamp_columns(header: Header, options: Options, levels: set[int]) -> TimeColumns:
    def says(pattern: re.Pattern[str], field: TimeField | None) -> bool:
        return bool(field and pattern.search(plain(header.names[field.column])))

    starts, ends, lengths = list[TimeField](), list[TimeField](), list[TimeField]()
    for column in sorted(set(range(len(header.names))) - levels):
        field = field_of(header, column)
        if field is None or says(_WITHIN_A_ROW, field) or says(level_vocabulary.COUNTDOWN, field):
            continue
        if says(vocabulary.END, field):
            ends.append(field)
        elif _is_a_length(header, field):
            lengths.append(field)
        else:
            starts.append(field)
    moment = _in_parts(header, starts) or _moment(header, starts)
    end = _moment(header, ends)
    if end.fields and not _has_time_of_day(header, moment):
        moment, end = _moment(header, starts + ends), DateAndTime()
    # A "Run time" that counts up may be the only clock.
    counts_up = lengths and len(set(header.values(lengths[0].column))) == len(header.sample) > 1
    if not moment.fields and counts_up and (lengths[0].style == "clock" or not lengths[0].unit_unsaid):
        moment = DateAndTime(None, lengths.pop(0))
    chosen = {role: _named(header, role, options.columns[role]) for role in _ROLES if role in options.columns}
    if "date" in chosen or "time" in chosen:
        moment, end = _chosen_moment(header, moment, chosen), DateAndTime()
    # B&K's "Elapsed Time" is a row's length; one that counts up is found out later.
    lengths += [
        field for field in starts if field not in moment.fields and says(level_vocabulary.ELAPSED, field)
    ]
    time = moment.time
    counted = not time or time.style == "elapsed" or time.minutes_first
    return TimeColumns(
        moment,
        at_end=says(vocabulary.END, time or moment.date)
        or _hours_end_rows(header, moment)
        # SvanPC++ marks the columns of a time history so, and stamps the end of each step.
        or (any("(TH)" in name for name in header.names) and not says(vocabulary.START, time or moment.date)),
        end=end if end.fields else None,
        duration=chosen.get("duration", lengths[0] if lengths else None),
        elapsed=not moment.date
        and (counted or says(level_vocabulary.ELAPSED, time) or says(vocabulary.DURATION, time)),
        others=tuple(
            field
            for field in starts
            if field not in moment.fields and field.style in ("dated", "clock", "epoch", "serial")
            if field.column not in [each.column for each in moment.fields] and "time" not in chosen
            if not (says(level_vocabulary.ELAPSED, field) or field.minutes_first)
        )[:6],
    )


def _is_a_length(header: Header, field: TimeField) -> bool:
    """A "Period" may also be a row's start, or a span such as 07:00 - 08:00."""
    name, first = plain(header.names[field.column]), header.values(field.column)[0]
    named = vocabulary.DURATION.search(name) and not vocabulary.START.search(name)
    return (
        bool(named)
        and field.style in ("clock", "elapsed")
        and not re.search(r"(?i)[\dm] ?([-–]|to |bis )", first)
    )


def _has_time_of_day(header: Header, moment: DateAndTime) -> bool:
    if moment.time or not moment.date or moment.date.joined:
        return bool(moment.time)
    return not np.isnan(moment.date.parse(cells_of(header.values(moment.date.column))).clock).all()


def _chosen_moment(header: Header, found: DateAndTime, chosen: dict[str, TimeField | None]) -> DateAndTime:
    date, time = chosen.get("date", found.date), chosen.get("time", found.time)
    if time and time.style == "epoch":
        return DateAndTime(None, time)
    if time and time.style in DATED and chosen.get("date") in (None, time):
        return DateAndTime(time)
    return DateAndTime(date, beside_a_date(header, time) if date and time else time)


def _named(header: Header, role: str, name: str) -> TimeField | None:
    if not name:
        return None
    column = header.find(role, name)
    if (field := field_of(header, column, role)) is None:
        raise header.ask(f"{header.labels[column]} does not hold a {role} that can be read.", role)
    return field
