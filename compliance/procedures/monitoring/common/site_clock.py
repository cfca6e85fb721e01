"""The site's clock. Where no zone is named, the offsets written in the file show when the clocks changed."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise

from compliance.record.inspection import AnyInspection

_HOUR, _SEASON = timedelta(hours=1), timedelta(days=90)


@dataclass(frozen=True)
class ChangingOffsets(tzinfo):
    """Offsets that follow each other, and the moments between them."""

    offsets: Sequence[timedelta]
    changes: Sequence[datetime]

    def utcoffset(self, local: datetime | None) -> timedelta:
        assert local is not None
        # The hour that comes twice is the first, unless `fold` says otherwise.
        offsets = self.offsets[1:] if local.fold else self.offsets
        passed = (local.replace(tzinfo=UTC) - o >= at for o, at in zip(offsets, self.changes, strict=False))
        return self.offsets[sum(passed)]

    def fromutc(self, moment: datetime) -> datetime:
        offset = self.offsets[bisect_right(self.changes, moment.replace(tzinfo=UTC))]
        local = moment + offset
        return local if local.utcoffset() == offset else local.replace(fold=1)

    def dst(self, _: datetime | None) -> None:
        return None

    def tzname(self, _: datetime | None) -> None:
        return None


def _change(last: datetime, first: datetime) -> datetime:
    """Between two times with different offsets: at 02:00 if possible, and on a Sunday if possible."""
    night = last.replace(hour=2, minute=0, second=0, microsecond=0)
    nights = [at for days in range(9) if last < (at := night + timedelta(days)) <= first]
    return min(nights, key=lambda at: at.weekday() != 6, default=first)


def _first_local(inspection: AnyInspection) -> tzinfo:
    """The offset of the earliest entry that is not written in UTC, wherever it stands in the log."""
    local = [entry.start for entry in inspection.log if entry.start.utcoffset()]
    return (min(local).tzinfo if local else None) or inspection.zone


def site_clock(inspection: AnyInspection) -> tzinfo:
    subject = inspection.subject
    if inspection.time_zone:
        return inspection.zone
    if subject.period_start is None:
        return _first_local(inspection)
    stated = [time for time in (subject.period_start, subject.period_end) if time]
    times = sorted([*stated, *(entry.start for entry in inspection.log if entry.kind == "event")])
    turns = [pair for pair in pairwise(times) if pair[0].utcoffset() != pair[1].utcoffset()]
    offsets = [time.utcoffset() or timedelta() for time in (times[0], *(first for _, first in turns))]
    changes = [_change(*turn) for turn in turns]
    # Anything but an hour once a season is a mix of notations, such as UTC beside local time.
    seasonal = all(abs(b - a) == _HOUR for a, b in pairwise(offsets)) and all(
        b - a > _SEASON for a, b in pairwise(changes)
    )
    if turns and seasonal:
        return ChangingOffsets(offsets, changes)
    offset = subject.period_start.utcoffset()
    return timezone(offset) if offset else _first_local(inspection)
