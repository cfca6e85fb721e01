"""The work days in a record of exposure. Each is judged alone (49 CFR 227.105)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.exposure.stretch_dose import Stretch

HOUR = 3600.0
# Time off that ends a work day in any case, and time off that ends one whose shift is done.
_REST, _SHORT_REST = 10 * HOUR, 8 * HOUR
_DAY = 24 * HOUR
# The share of a shift that must be monitored for it to pass.
ENOUGH = 0.9


def _cut(stretch: Reading[Stretch], start: float, end: float) -> Reading[Stretch]:
    """The part of a stretch with rows that lies between two moments."""
    series, recorded = (rows and rows.window(start, end) for rows in (stretch.series, stretch.recorded))
    return replace(stretch, start=start, end=end, series=series or None, recorded=recorded or None)


def _by_day(stretch: Reading[Stretch]) -> Iterator[Reading[Stretch]]:
    """A log that runs over several days is cut at each rest, and otherwise every 24 hours."""
    if stretch.recorded is None or not len(stretch.recorded) or stretch.end - stretch.start <= _DAY:
        yield stretch
        return
    rests = [gap for gap in stretch.recorded.gaps() if gap[1] - gap[0] >= _SHORT_REST]
    start, last = stretch.recorded.span
    for end, resumed in (*rests, (last, last)):
        while start < end - 1:
            yield _cut(stretch, start, min(end, start + _DAY))
            start += _DAY
        start = resumed


def work_days(stretches: Sequence[Reading[Stretch]], shift: float) -> list[list[Reading[Stretch]]]:
    """`stretches`, in time order, by the day to which they belong. `shift` is its length in seconds."""
    days: list[list[Reading[Stretch]]] = []
    heard_to: dict[str, float] = {}
    reached = worked = 0.0
    for stretch in sorted(
        (part for whole in stretches for part in _by_day(whole)), key=lambda part: part.start
    ):
        rest = stretch.start - reached
        done = rest >= _SHORT_REST and worked >= ENOUGH * shift
        if not days or done or rest >= _REST or stretch.start - days[-1][0].start >= _DAY - 1:
            days.append([])
            worked = 0.0
        worked += max(0.0, stretch.end - max(stretch.start, reached))
        reached = max(reached, stretch.end)
        # Rows that two windows share count once.
        counted_to = max((heard_to.get(id, 0.0) for id in stretch.sources), default=0.0)
        heard_to |= dict.fromkeys(stretch.sources, max(counted_to, stretch.end))
        days[-1].append(
            _cut(stretch, counted_to, stretch.end) if stretch.start < counted_to < stretch.end else stretch
        )
    return days
