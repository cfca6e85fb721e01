"""Dates, times and levels as people type them."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Literal

from compliance.errors import BadInput
from compliance.moments import time_at
from compliance.parsing import units

DateOrder = Literal["mdy", "dmy"]

_EXAMPLES = {"mdy": "7/14/2026", "dmy": "14/7/2026", None: "2026-07-14"}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", re.I)
_DAY = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_MONTH_FIRST = re.compile(rf"{_MONTH} *(?P<day>\d\d?)[, ]+(?P<year>\d{{4}})", re.ASCII | re.I)
_DAY_FIRST = re.compile(rf"(?P<day>\d\d?)[-. ]*{_MONTH}[-, ]*(?P<year>\d{{4}})", re.ASCII | re.I)
_CLOCK = re.compile(
    r"(?:(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d?)(\d\d)(\d\d)?)\s*(?:([ap])\.?m\.?)?", re.ASCII | re.I
)


def level(text: str) -> float:
    return units.number(re.sub(r"\s*db\s*(\(?[acz]\)?)?\s*$", "", text, flags=re.I))


def levels(text: str) -> tuple[float | None, ...]:
    """Readings with spaces, semicolons or ", " between them. A dash stands for one that was missed."""
    found = []
    for place, word in enumerate(re.sub(r",(?=\s|$)|;", " ", text).split(), 1):
        try:
            found.append(None if word in ("-", "–") else units.number(word))
        except BadInput as error:
            raise BadInput(f"reading {place}: {error}") from None
    return tuple(found)


def _figures(match: re.Match[str], order: DateOrder | None) -> tuple[int, int]:
    """The month and the day of a date that has the year last."""
    first, second = int(match[1]), int(match[3])
    if first > 12 or match[2] == ".":
        return second, first
    if second > 12 or first == second or order == "mdy":
        return first, second
    if order is None:
        raise BadInput(f"{match[0]} could be either of two days; put the year first, such as 2026-07-14")
    return second, first


def _leading_day(text: str, order: DateOrder | None) -> tuple[date, str] | None:
    """The date with which `text` begins, and what follows it."""
    text = _WEEKDAY.sub("", text.strip())
    if match := _DAY.match(text):
        year, month, number = map(int, match.groups())
    elif match := _YEAR_LAST.match(text):
        year, (month, number) = int(match[4]), _figures(match, order)
        year += 0 if len(match[4]) == 4 else 2000 if year < 50 else 1900
    elif match := _MONTH_FIRST.match(text) or _DAY_FIRST.match(text):
        year, month, number = int(match["year"]), _MONTHS.index(match["month"].title()) + 1, int(match["day"])
    else:
        return None
    try:
        return date(year, month, number), text[match.end() :]
    except ValueError:
        raise BadInput(f"there is no day {match[0]}") from None


def day(text: str, order: DateOrder | None = None) -> date:
    """`order` is the region's, and settles 01/02/2026. With dots the day comes first everywhere."""
    found = _leading_day(text, order)
    if found is None or found[1]:
        raise BadInput(f"{text!r} is not a date, such as {_EXAMPLES[order]}")
    # Shown back, such a year would pass for an abbreviation. A field's own bounds refuse the rest.
    if found[0].year < 1000:
        raise BadInput(f"the year {found[0].year:04} is not possible")
    return found[0]


def day_words(day: date, order: DateOrder | None = None) -> str:
    """With the month's name, so that it cannot be misread."""
    month = _MONTHS[day.month - 1]
    return f"{month} {day.day}, {day.year:04}" if order == "mdy" else f"{day.day} {month} {day.year:04}"


def built(text: str, order: DateOrder | None = None) -> str:
    """A day or a month with the year first, as a build date is stored. Anything else stays as it is."""
    text = text.strip()
    if month := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text, re.ASCII):
        return f"{month[2]}-{month[1]:0>2}"
    if month := re.fullmatch(rf"{_MONTH}[-, ]+(\d{{4}})", text, re.ASCII | re.I):
        return f"{month[2]}-{_MONTHS.index(month[1].title()) + 1:02}"
    found = _leading_day(text, order)
    return str(found[0]) if found and not found[1] else text


def _clock(text: str) -> time:
    match = _CLOCK.fullmatch(text.strip())
    if match:
        hour, minute = int(match[1] or match[4]), int(match[2] or match[5])
        second = float((match[3] or match[6] or "0").replace(",", "."))
        if hour < (13 if match[7] else 24) and minute < 60 and second < 60:
            hour = hour % 12 + 12 * (match[7].lower() == "p") if match[7] else hour
            return time(hour, minute, int(second), int(second % 1 * 1000 + 1e-6) * 1000)
    raise BadInput(f"{text!r} is not a time, such as 14:05:30 or 2026-07-14 14:05")


def moment(
    text: str,
    zone: tzinfo,
    near: float,
    *,
    after: bool = False,
    order: DateOrder | None = None,
    since: date | None = None,
) -> datetime:
    """A time at the site. Without a date it is the one closest to `near`, or the first `after` it.

    Nor is it then on a day before `since`.
    """
    text = text.strip()
    if re.search(r":.*(Z|[-+]\d\d:\d\d)$", text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise BadInput(f"{text!r} is not a time, such as 2026-07-14 14:05-05:00") from None
    dated = _leading_day(text, order)
    if dated and not dated[1]:
        raise BadInput(f"add the time of day, such as {text} 14:05")
    clock = _clock(dated[1].lstrip(" ,T") if dated else text)
    today = time_at(near, zone).date()
    days = [dated[0]] if dated else [today + timedelta(days=shift) for shift in (-1, 0, 1)]
    if since == today and not dated:
        days = days[1:]
    if not 1971 <= days[0].year <= 2200:
        raise BadInput(f"the year {days[0].year} is not possible")
    # Both folds, for the hour that autumn repeats.
    stamps = [
        datetime.combine(d, clock.replace(fold=fold), zone).timestamp() for d in days for fold in (0, 1)
    ]
    stamp = min(stamps, key=lambda stamp: (after and stamp < near - 1, abs(stamp - near)))
    found = time_at(stamp, zone)
    if (found.hour, found.minute) != (clock.hour, clock.minute):
        raise BadInput(f"there was no {clock:%H:%M} that day: the clocks went forward")
    return found
