"""Dates, times and levels as people type them."""

import re
from datetime import date, datetime, time, timedelta, tzinfo

from compliance.errors import BadInput
from compliance.parsing import units

_DAY = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d)(\d\d)(\d\d)?)\s*(?:([ap])\.?m\.?)?", re.ASCII | re.I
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


def day(text: str) -> date:
    """Year first, since 01/02 is another day on each side of the Atlantic."""
    match = _DAY.fullmatch(text.strip())
    try:
        if match:
            return date(*map(int, match.groups()))
    except ValueError:
        raise BadInput(f"there is no day {text.strip()}") from None
    raise BadInput(f"{text!r} is not a date; put the year first, such as 2026-07-14")


def _clock(text: str) -> time:
    match = _CLOCK.fullmatch(text.strip())
    if match:
        hour, minute = int(match[1] or match[4]), int(match[2] or match[5])
        second = float((match[3] or match[6] or "0").replace(",", "."))
        if hour < (13 if match[7] else 24) and minute < 60 and second < 60:
            hour = hour % 12 + 12 * (match[7].lower() == "p") if match[7] else hour
            return time(hour, minute, int(second), int(second % 1 * 1000 + 1e-6) * 1000)
    raise BadInput(f"{text!r} is not a time, such as 14:05:30 or 2026-07-14 14:05")


def moment(text: str, zone: tzinfo, near: float, *, after: bool = False) -> datetime:
    """A time at the site. Without a date it is the one closest to `near`, or the first `after` it."""
    text = text.strip()
    if re.search(r":.*(Z|[-+]\d\d:\d\d)$", text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise BadInput(f"{text!r} is not a time, such as 2026-07-14 14:05-05:00") from None
    dated = _DAY.match(text)
    clock = _clock(text[dated.end() :].lstrip(" T") if dated else text)
    today = datetime.fromtimestamp(near, zone).date()
    days = [day(dated[0])] if dated else [today + timedelta(days=shift) for shift in (-1, 0, 1)]
    if not 1971 <= days[0].year <= 2200:
        raise BadInput(f"the year {days[0].year} is not possible")
    # Both folds, for the hour that autumn repeats.
    stamps = [
        datetime.combine(d, clock.replace(fold=fold), zone).timestamp() for d in days for fold in (0, 1)
    ]
    stamp = min(stamps, key=lambda stamp: (after and stamp < near - 1, abs(stamp - near)))
    found = datetime.fromtimestamp(stamp, zone)
    if (found.hour, found.minute) != (clock.hour, clock.minute):
        raise BadInput(f"there was no {clock:%H:%M} that day: the clocks went forward")
    return found
