"""From what a clock showed to UTC, through changes to and from daylight saving."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from compliance.errors import BadInput
from compliance.parsing.date_columns import DAY, AmbiguousInput

Seconds = NDArray[np.float64]
_EPOCH = datetime(1970, 1, 1)
# Tried in turn for stamps whose offset changes, since day and night follow the local clock.
COMMON = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney", "America/Halifax"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Phoenix", "America/Los_Angeles"),
    "America/Anchorage",
)


def zone_named(name: str | None, otherwise: tzinfo | None = None) -> tzinfo:
    """A name such as Europe/Rome, or an offset such as -05:00. Without one, this computer's zone."""
    if not name and otherwise:
        return otherwise
    if not name:
        from tzlocal import get_localzone

        try:
            return get_localzone()
        except (LookupError, ValueError, OSError):
            return datetime.now().astimezone().tzinfo or UTC
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?(?:([-+−])([01]?\d)(?::?([0-5]\d))?)?", name.strip(), re.IGNORECASE)
    if fixed:
        ahead = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(ahead if fixed[1] == "+" else -ahead)
    try:
        return ZoneInfo(name.strip())
    except (LookupError, ValueError, OSError):
        raise BadInput(f"{name!r} is not a time zone. Give one like America/Chicago or -05:00.") from None


def shown(wall: float) -> str:
    return f"{_EPOCH + timedelta(seconds=wall):%Y-%m-%d %H:%M:%S}"


def offset_at(wall: float, zone: tzinfo, fold: int = 0) -> float:
    moment = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()).total_seconds()


def zone_with(utc: Seconds, offsets: NDArray[Any]) -> tzinfo:
    """A zone that gives the offsets that stamps carry."""
    firsts = np.flatnonzero(np.diff(offsets, prepend=np.inf))[:20]
    for name in (None, *COMMON) if len(firsts) > 1 else ():
        zone = zone_named(name)
        if all(
            datetime.fromtimestamp(utc[i], zone).utcoffset() == timedelta(seconds=float(offsets[i]))
            for i in firsts
        ):
            return zone
    return timezone(timedelta(seconds=float(offsets[0])))


def _changes(first: float, last: float, zone: tzinfo) -> list[tuple[float, float]]:
    """Each change of the clocks: the earlier of the two times shown at it, and the seconds put forward."""
    changes = []
    marks = np.arange(first // DAY * DAY - DAY, last + 8 * DAY, 7 * DAY).tolist()
    for low, high in pairwise(marks):
        before = offset_at(low, zone)
        if jump := offset_at(high, zone) - before:
            quarters = np.arange(low, high + 1, 900).tolist()
            changes.append((next(wall for wall in quarters if offset_at(wall, zone, 1) != before), jump))
    return [(wall, jump) for wall, jump in changes if first < wall + abs(jump) and wall <= last]


def to_utc(wall: Seconds, zone: tzinfo) -> list[str]:
    """Turn stamps in the order of their rows into UTC, in place. Gives notes on how."""
    first, last = float(wall.min()), float(wall.max())
    ahead = offset_at(first, zone)
    shifts: list[tuple[NDArray[np.bool_], float]] = []
    for at, jump in _changes(first, last, zone):
        within = np.flatnonzero((wall >= at) & (wall < at + abs(jump)))
        later = wall >= at + abs(jump)
        again = within[1:][np.diff(wall[within]) < 0] if jump < 0 else within[:0]
        if jump < 0 and not len(again) and len(within) == 2 and np.ptp(wall[within]) == 0:
            again = within[1:]
        if len(again):
            later[within[within >= again[0]]] = True
        # Rows in an hour that never was, or once through one that came twice: the meter kept its time.
        elif len(within) and (jump > 0 or (within[0] > 0 and later.any())):
            wall -= ahead
            kept = timezone(timedelta(seconds=ahead))
            return [
                f"The meter's clock did not change with daylight saving on {shown(at)[:10]}, "
                f"so all its times are taken as {kept}."
            ]
        shifts.append((later, jump))
    for later, jump in shifts:
        np.subtract(wall, jump, out=wall, where=later)
    wall -= ahead
    return []


def check_jump(wall: float, jump: float, usual: float) -> list[str]:
    """Of a clock that jumped by `jump` seconds after showing `wall`, which its time zone does not explain."""
    slack = min(max(1.0, usual / 2), 900)
    if abs(jump + DAY / 2) <= slack and 12 * 3600 <= wall % DAY < 13 * 3600:
        raise BadInput("its times run from 12:59 to 1:00 without AM or PM. Export it with a 24-hour clock.")
    sunday_night = (wall // DAY + 4) % 7 == 0 and wall % DAY <= 4 * 3600
    if not sunday_night or shown(wall)[5:7] not in ("03", "04", "10", "11") or abs(abs(jump) - 3600) > slack:
        return []
    if jump > 0:
        return [f"An hour is missing after {shown(wall)}. If daylight saving began then, give the time zone."]
    raise AmbiguousInput(
        f"its clock goes back an hour after {shown(wall)}, as when daylight saving ends, "
        "but not in the time zone that it was read in.",
        "zone",
    )
