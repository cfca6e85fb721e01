"""When a vehicle was built: a year, a month or a day, as its builder's plate gives it."""

import re
from calendar import monthrange
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator

NOT_ESTABLISHED = "Could not be established"
_WRITTEN = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", re.ASCII)


def _build_date(value: object) -> str | date:
    if type(value) is date:
        return value
    text = str(value).strip()
    if text.casefold() in (NOT_ESTABLISHED.casefold(), "unknown"):
        return NOT_ESTABLISHED
    try:
        if (match := _WRITTEN.fullmatch(text)) is None:
            return date.fromisoformat(text)
        first = date(*(int(part or 1) for part in match.groups()))
    except ValueError:
        raise ValueError(
            f"{value!r} is not a year, a month or a day, such as 1994, 1994-06 or 1994-06-15"
        ) from None
    if not match[3] and not 1800 <= first.year <= 2200:
        raise ValueError(f"the year {first.year} is not possible")
    return first if match[3] else f"{first:%Y-%m}" if match[2] else f"{first:%Y}"


BuildDate = Annotated[str | date, BeforeValidator(_build_date)]


def known(built: str | date | None) -> tuple[date, date] | None:
    """The first and the last day on which it can have been built."""
    if isinstance(built, date):
        return built, built
    if built is None or built == NOT_ESTABLISHED:
        return None
    year, *month = map(int, built.split("-"))
    first, last = (month[0], month[0]) if month else (1, 12)
    return date(year, first, 1), date(year, last, monthrange(year, last)[1])
