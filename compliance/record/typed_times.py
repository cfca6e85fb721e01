"""The times that an inspector types: the day that they lie on, moving them, and those that look wrong."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record.fields import Record
from compliance.record.inspection import AnyInspection, Entry

# What is typed this many seconds after it happened comes from notes.
LATER = 3600.0
# A watch may be this far ahead of the laptop.
AHEAD = 300.0


def day_of(inspection: AnyInspection) -> date | None:
    """The day on which the test began: as stated, or else that of its first entry or observation."""
    times = [entry.start for entry in inspection.log] or [seen.time for seen in inspection.weather]
    return inspection.test_date or (min(times).astimezone(inspection.zone).date() if times else None)


def _recorded(inspection: AnyInspection, span: Span) -> bool:
    return any(len(h) and h.span[0] <= span[1] and span[0] <= h.span[1] for h in inspection.histories)


def _from_levels(inspection: AnyInspection, entry: Entry) -> bool:
    typed = entry.kind != "calibration" and (entry.level is not None or bool(entry.samples))
    return entry.running or (not typed and _recorded(inspection, entry.span))


def _each_time(value: Any, move: Callable[[datetime], datetime]) -> Any:
    if isinstance(value, datetime):
        return move(value)
    if isinstance(value, Record):
        return {name: _each_time(part, move) for name, part in value if part is not None}
    return tuple(_each_time(part, move) for part in value) if isinstance(value, tuple) else value


def moved(inspection: AnyInspection, days: int, zone: tzinfo) -> dict[str, Any]:
    """New values with each typed time as it reads on the clock, `days` later and in `zone`."""

    def move(moment: datetime) -> datetime:
        return (moment.astimezone(inspection.zone) + timedelta(days=days)).replace(tzinfo=zone)

    def unless_recorded(moment: datetime) -> datetime:
        return moment if _recorded(inspection, (moment.timestamp(), moment.timestamp())) else move(moment)

    return {
        "log": [e if _from_levels(inspection, e) else _each_time(e, move) for e in inspection.log],
        "weather": _each_time(inspection.weather, unless_recorded),
        "subject": _each_time(inspection.subject, unless_recorded),
    }


def redated(inspection: AnyInspection, day: date, now: datetime) -> dict[str, Any]:
    """New values for a test made on `day`. What was taken from recorded levels cannot move."""
    if day > now.date():
        raise BadInput(f"{day} has not come yet; today is {now:%Y-%m-%d}")
    if day.year < 1971:
        raise BadInput(f"the year {day.year} is not possible")
    fixed = [entry for entry in inspection.log if _from_levels(inspection, entry)]
    if fixed and (first := min(entry.start for entry in fixed).astimezone(inspection.zone).date()) != day:
        raise BadInput(f"{fixed[0].name} was measured on {first}, and recorded levels keep their date")
    days = (day - (day_of(inspection) or now.date())).days
    values = {"test_date": day, **(moved(inspection, days, inspection.zone) if days else {})}
    typed = [e.span[1] + days * 86400 for e in inspection.log if not _from_levels(inspection, e)]
    if days and typed:
        since = inspection.typed_up or now
        values["typed_up"] = since if since.timestamp() - min(typed) > LATER else None
    return values


def doubt(inspection: AnyInspection, span: Span, now: float, reach: float, own: object = None) -> str | None:
    """Why a time looks mistyped: it is yet to come, or over `reach` seconds from all but `own`."""
    start, end = (f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in span)
    if span[1] - span[0] > reach:
        return f"From {start} to {end} is {units.spoken(span[1] - span[0])}. Is the stop before the start?"
    if span[1] > now + AHEAD:
        ahead = units.spoken(round((span[1] - now) / 60) * 60)
        return f"{end} is {ahead} in the future. If the test was on another day, set that on the first step."
    others = [entry.span for entry in inspection.log if entry.id != own]
    others += [(seen.time.timestamp(),) * 2 for seen in inspection.weather if seen != own]
    others += [history.span for history in inspection.histories if len(history)]
    apart = min((max(low - span[1], span[0] - high) for low, high in others), default=0.0)
    if apart > reach:
        return f"{start} is {units.spoken(round(apart / 60) * 60)} from everything else in this test."
    if not others and inspection.test_date not in (None, inspection.local(span[0]).date()):
        return f"{start} is not on the date of the test, {inspection.test_date}."
    return None
