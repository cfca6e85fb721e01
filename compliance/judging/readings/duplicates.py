"""Readings that are one and the same. Nothing counts twice, and the louder is never lost."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.readings.reading import MARK_REACH, Reading

# Windows cut from one history can share this many seconds through rounding alone.
_TOUCHING = 0.05
# Two maxima are two sounds if the level between them falls this many dB below both (40 CFR 201.1(b)).
_APART_DB = 10.0
# Two that share no more than this part of the shorter follow one another, with loosely noted times.
_BARELY = 0.1
# A rule that asks for more seconds than this takes the longer of two records.
_LONG = 600.0


def _figure(reading: Reading[Any], stated: str) -> float | None:
    figure = getattr(reading.entry, stated) if reading.raw is None else reading.raw
    return None if figure is None else rounded(figure)


def _overlap(first: Reading[Any], second: Reading[Any]) -> bool:
    """Whether their times more than barely overlap."""
    shorter = min(first.end - first.start, second.end - second.start)
    return min(first.end, second.end) - second.start > max(_TOUCHING, _BARELY * shorter)


def _within(inner: Reading[Any], outer: Reading[Any]) -> bool:
    """Whether all the rows of one are among those of the other."""
    if inner.recorded is None or outer.recorded is None or not inner.sources.keys() & outer.sources.keys():
        return False
    (start, end), (low, high) = inner.recorded.span, outer.recorded.span
    return start >= low - _TOUCHING and end <= high + _TOUCHING


def _same_time(first: Reading[Any], second: Reading[Any]) -> bool:
    """They start together, or one is a moment within the other."""
    if abs(first.start - second.start) < 1e-3:
        return True
    moment = second.start == second.end and first.start < second.start < first.end
    return moment or (_overlap(first, second) and bool(first.sources or second.sources))


def _falls_between(first: Reading[Any], second: Reading[Any]) -> bool | None:
    """Whether the level falls well below both maxima between them. None where no rows lie there."""
    between = [each.series.window(first.time, second.time + 1e-2) for each in (first, second) if each.series]
    dips = [
        getattr(rows, column).min()
        for rows in between
        if len(rows) and (column := first.setting.column(rows))
    ]
    return bool(min(dips) <= min(first.level, second.level) - _APART_DB) if dips else None


def _one_sound(first: Reading[Any], second: Reading[Any]) -> bool:
    """Whether two marks divide one sound between them."""
    one, other = first.series, second.series
    if one is None or other is None or first.start < first.end or second.start < second.end:
        return False
    return abs(other.span[0] - one.span[1]) <= _TOUCHING and _falls_between(first, second) is False


def _two_sounds(first: Reading[Any], second: Reading[Any]) -> bool:
    """Whether each of two overlapping windows has a maximum of its own, outside the other."""
    if first.series is None or second.series is None:
        return False
    own = first.time < second.series.span[0] and second.time > first.series.span[1]
    return own and bool(_falls_between(first, second))


def _are_one(first: Reading[Any], second: Reading[Any], stated: str) -> bool:
    if first.entry.tested != second.entry.tested or first.entry.instrument != second.entry.instrument:
        return False
    shared = first.sources.keys() & second.sources.keys()
    if shared and first.recorded is not None and second.recorded is not None:
        if first.rivals or second.rivals:
            # Until each names its history, they may be of two microphones.
            return False
        if first.setting.metric == "series":
            # A dose adds up, so the part that the two do not share still counts.
            return _within(second, first) or _within(first, second)
        (start, end), (later, last) = first.recorded.span, second.recorded.span
        if min(end, last) - max(start, later) <= _TOUCHING:
            return _one_sound(first, second)
        # One microphone is in one position at a time, so their places do not matter.
        return first.setting.metric != "maximum" or not _two_sounds(first, second)
    if first.sources and second.sources and not shared:
        return False
    together = min(first.end, second.end) - second.start
    if (
        first.entry.place is not None
        and together > min(first.end - first.start, second.end - second.start) / 2 > 0
    ):
        # One microphone takes one sample at a time, whatever levels were typed.
        return bool(first.entry.microphone == second.entry.microphone)
    if first.entry.place != second.entry.place or not _same_time(first, second):
        return False
    figure = _figure(first, stated)
    if figure is None:
        return _figure(second, stated) is None and (first.start, first.end) == (second.start, second.end)
    return figure == _figure(second, stated)


def _figures(reading: Reading[Any], stated: str) -> dict[str, float]:
    """All that the procedure reads from it, by name."""
    if reading.series is not None:
        return reading.setting.judged(reading.series)
    figure = _figure(reading, stated)
    return {} if figure is None else {"": figure}


def _louder_by(one: Reading[Any], other: Reading[Any], stated: str) -> float:
    """The most by which a figure of `one` exceeds the same figure of `other`, and at least 0."""
    mine, theirs = _figures(one, stated), _figures(other, stated)
    return max([0.0, *(rounded(mine[name]) - rounded(theirs[name]) for name in mine.keys() & theirs.keys())])


def _tells_more(second: Reading[Any], first: Reading[Any], stated: str, lasting: float) -> bool:
    """Whether to keep the later of two: it alone is long enough, or it is louder, or else longer."""
    enough = [each.measured >= lasting - _TOUCHING for each in (first, second)]
    if enough[0] != enough[1]:
        return enough[1]
    longer = second.measured - first.measured
    if (first.setting.metric == "series" or lasting > _LONG) and abs(longer) > _TOUCHING:
        return longer > 0
    if first.setting.metric == "leq" and not lasting and abs(longer) > _BARELY * first.measured > 0:
        # The shorter may yet prove too short.
        return longer > 0
    if louder := _louder_by(second, first, stated) - _louder_by(first, second, stated):
        return louder > 0
    if first.entry.further_figures != second.entry.further_figures:
        return bool(second.entry.further_figures > first.entry.further_figures)
    return first.setting.metric != "maximum" and longer > _TOUCHING


def _both_count(first: Reading[Any], second: Reading[Any], stated: str) -> bool:
    """Where only the highest reading matters, two of one place may overlap. Only a repeat is set aside."""
    return first.entry.place == second.entry.place and (
        (first.start, first.end) != (second.start, second.end)
        or bool(_louder_by(first, second, stated) or _louder_by(second, first, stated))
    )


def _replace(goes: Reading[Any], stays: Reading[Any], stated: str, lasting: float) -> None:
    """Set one aside. The other cannot then pass where that one could have failed."""
    other, over = f"{stays.entry.kind} {stays.entry.id}", _louder_by(goes, stays, stated)
    differ = max(over, _louder_by(stays, goes, stated))
    if goes.entry.place != stays.entry.place:
        reason = f"the microphone was then at the place of {other}"
    elif rounded(differ) > SAME_DB and goes.setting.metric != "series":
        reason = f"it shares its time with {other}, from which it differs by {differ:.1f} dB"
    else:
        reason = f"it is the same reading as {other}"
    above = goes.raw + goes.above - stays.raw if goes.above and goes.raw and stays.raw else -math.inf
    # A dose or a night takes in every row of a stretch within it.
    held = goes.setting.metric == "series" or (lasting > _LONG and _within(goes, stays))
    if (above := max(above, over)) > stays.above + 0.05 and not held:
        why = f"{goes.entry.kind} {goes.entry.id} shares its time, and {'is' if over else 'may be'} louder"
        stays.bound("events-overlap", why, above=above)
    goes.refuse("duplicate", reason)


# A way in which two readings can be one; whether to look for earlier ones under it; and, if later ones are
# to find this one under it, the last start that they can have.
_Way = tuple[Hashable, bool, float | None]


def _least_from_each(values: Sequence[float]) -> list[float]:
    return list(accumulate(reversed(values), min))[::-1]


class _Nested:
    """The stretches of a dose on one log. Two are one only if one lies within the other.

    An earlier one can hold a stretch only if it ends as late, and lie in it only if it starts as late.
    """

    def __init__(self, readings: Sequence[Reading[Any]]) -> None:
        self._readings = readings
        # The starts and the ends of their rows, each in order and with its reading's turn.
        self._edges: tuple[list[tuple[float, int]], ...] = [], []

    def meet(self, turn: int, span: Span) -> set[int]:
        """File a stretch, and give the turns of those that it may hold or lie in."""
        found = set[int]()
        for edges, edge in zip(self._edges, span, strict=True):
            first = bisect_left(edges, (edge - 2 * _TOUCHING, 0))
            edges[first:] = [(moment, at) for moment, at in edges[first:] if self._readings[at].in_play]
            found.update(at for _, at in edges[first:])
            insort(edges, (edge, turn))
        return found


class _Earlier:
    """The readings so far, filed under each way in which a later one can be the same.

    So a reading is compared with few, however many lie near it. Whatever `_are_one` and `_both_count`
    would set aside must be found here.
    """

    def __init__(self, readings: Sequence[Reading[Any]], stated: str, highest: bool) -> None:
        self._readings, self._stated, self._highest = readings, stated, highest
        # A reading that was narrowed to its steady part can start after the next.
        self._first_starts = _least_from_each([reading.start for reading in readings])
        logged = [(each.start, each.recorded.span[0]) for each in readings if each.recorded]
        self._any_logged = any(reading.sources for reading in readings)
        self._logged_starts = [start for start, _ in logged]
        self._first_rows = _least_from_each([first for _, first in logged])
        # By what was tested, the instrument and the way; then by place, where that tells them apart.
        self._shelves: dict[Hashable, dict[Hashable, list[tuple[int, float]]]] = {}
        # By what was tested, the instrument and the log.
        self._nested: dict[Hashable, _Nested] = defaultdict(lambda: _Nested(readings))

    def _last_to_touch(self, rows: History) -> float:
        """The start of the last reading whose rows could touch these."""
        if not len(rows):
            return math.inf
        return self._logged_starts[bisect_right(self._first_rows, rows.span[1] + 2 * _TOUCHING) - 1]

    def _by_times(self, reading: Reading[Any]) -> Iterator[_Way]:
        entry, start, end = reading.entry, reading.start, reading.end
        alike, lasts = (entry.place, _figure(reading, self._stated)), end > start
        yield ("start", alike), True, start + 2e-3
        yield ("during", alike), not lasts or bool(reading.sources), end
        if self._any_logged:
            yield ("during a log", alike), lasts, end if reading.sources else None
        if lasts:
            yield ("microphone", entry.microphone), True, None if entry.place is None else end

    def _ways(self, reading: Reading[Any]) -> Iterator[_Way]:
        """Two that both have rows of a log are one only by those rows."""
        rows = reading.recorded if reading.sources else None
        for way, sought, until in self._by_times(reading):
            yield way, sought, until if rows is None else None
            if self._any_logged:
                yield ("with rows", way), sought and rows is None, None if rows is None else until
        if rows is not None and not reading.rivals and reading.setting.metric != "series":
            yield "rows", True, min(reading.end + 2 * MARK_REACH, self._last_to_touch(rows))

    def _repeats(self, reading: Reading[Any]) -> Iterator[_Way]:
        """The ways at one place where only the highest matters: the same times, and no other figure."""
        span = reading.entry.place, reading.start, reading.end
        figure = _figures(reading, self._stated).get("")
        yield ("repeat", span), figure is None, reading.start
        yield ("repeat", span, None), True, reading.start if figure is None else None
        if figure is not None:
            yield ("repeat", span, rounded(figure)), True, reading.start

    def meet(self, turn: int) -> list[Reading[Any]]:
        """File a reading, and give in their order those before it that it may be one with."""
        readings, found = self._readings, set[int]()
        reading, horizon = readings[turn], self._first_starts[turn]
        whose = reading.entry.tested, reading.entry.instrument
        ways = [(*way, self._highest) for way in self._ways(reading)]
        ways += [(*way, False) for way in self._repeats(reading)] if self._highest else []
        for way, sought, until, elsewhere in ways:
            own, shelf = reading.entry.place if elsewhere else None, self._shelves.get((whose, way), {})
            for place in [p for p in shelf if not elsewhere or p != own] if sought else ():
                shelf[place] = [
                    (at, last) for at, last in shelf[place] if last >= horizon and readings[at].in_play
                ]
                found.update(at for at, _ in shelf[place])
                if not shelf[place]:
                    del shelf[place]
            if until is not None:
                self._shelves.setdefault((whose, way), shelf).setdefault(own, []).append((turn, until))
        if reading.setting.metric == "series" and reading.recorded and not reading.rivals:
            for log in reading.sources:
                found |= self._nested[whose, log].meet(turn, reading.recorded.span)
        return [readings[at] for at in sorted(found) if readings[at].end + 2 * MARK_REACH >= reading.start]


def set_aside(
    readings: Sequence[Reading[Any]], stated: str = "level", lasting: float = 0.0, *, highest: bool = False
) -> None:
    """Of each two that are one, refuse one. `readings` are in time order.

    `highest` says that the rule neither counts its readings nor averages them.
    """
    if len(readings) < 2:
        return
    earlier = _Earlier(readings, stated, highest)
    for turn, reading in enumerate(readings):
        if not reading.in_play or reading.entry.running:
            continue
        for other in earlier.meet(turn):
            if not other.in_play or not _are_one(other, reading, stated):
                continue
            if highest and _both_count(other, reading, stated):
                continue
            if not _tells_more(reading, other, stated, lasting):
                _replace(reading, other, stated, lasting)
                break
            _replace(other, reading, stated, lasting)


def heard_together(one: Reading[Any], other: Reading[Any]) -> bool:
    """Whether two instruments' readings are of one sound."""
    if one.entry.instrument == other.entry.instrument:
        return False
    shared = min(one.end, other.end) - max(one.start, other.start)
    return shared > _TOUCHING or abs(one.start - other.start) < 1.0 or abs(one.time - other.time) < 1.0


def _around(reading: Reading[Any]) -> Span:
    """The time within which any reading of the same sound lies in part."""
    return min(reading.start, reading.time) - 1.0, max(reading.end, reading.time) + 1.0


def count_once(readings: Sequence[Reading[Any]]) -> None:
    """Where a rule counts sounds, one that two instruments took at one place is still one.

    The reading that counts is a usable one before a bound, and then the higher. Check both first.
    """
    if len({reading.entry.instrument for reading in readings}) < 2:
        return
    heard = [r for r in readings if r.in_play and r.raw is not None and r.entry.kind == "event"]
    heard.sort(key=lambda r: (not r.usable, -r.level, r.entry.instrument or ""))
    ranks = SpanIndex(range(len(heard)), lambda rank: _around(heard[rank]))
    kept = set[int]()
    for rank, reading in enumerate(heard):
        place = reading.entry.place
        near = (heard[other] for other in sorted(ranks.touching(*_around(reading))) if other in kept)
        if same := next((k for k in near if k.entry.place == place and heard_together(k, reading)), None):
            reading.refuse("same-sound", f"another meter took the same sound there, as event {same.entry.id}")
        else:
            kept.add(rank)
