"""Readings that are one and the same. Nothing counts twice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.readings.reading import MARK_REACH, Reading

# Windows cut from one history can share this many seconds through rounding alone.
_TOUCHING = 0.05
# Two maxima are two sounds if the level between them falls this many dB below both (40 CFR 201.1(b)).
_APART_DB = 10.0


def _figure(reading: Reading[Any], stated: str) -> float | None:
    figure = getattr(reading.entry, stated) if reading.raw is None else reading.raw
    return None if figure is None else rounded(figure)


def _same_time(first: Reading[Any], second: Reading[Any]) -> bool:
    """They start together, or one is a moment within the other."""
    if abs(first.start - second.start) < 1e-3:
        return True
    moment = second.start == second.end and first.start < second.start < first.end
    return moment or (second.start < first.end - _TOUCHING and bool(first.sources or second.sources))


def _one_sound(first: Reading[Any], second: Reading[Any]) -> bool:
    """Whether two marks divide one sound between them."""
    one, other = first.series, second.series
    if one is None or other is None or first.start < first.end or second.start < second.end:
        return False
    if abs(other.span[0] - one.span[1]) > _TOUCHING:
        return False
    between = (one.window(first.time, one.span[1]), other.window(other.span[0], second.time + 1e-2))
    dips = [
        getattr(rows, column).min()
        for rows in between
        if len(rows) and (column := first.setting.column(rows))
    ]
    return bool(dips) and min(dips) > min(first.level, second.level) - _APART_DB


def _are_one(first: Reading[Any], second: Reading[Any], stated: str) -> bool:
    if first.entry.tested != second.entry.tested or first.entry.instrument != second.entry.instrument:
        return False
    shared = first.sources.keys() & second.sources.keys()
    if shared and first.recorded is not None and second.recorded is not None:
        if first.rivals or second.rivals:
            # Until each names its history, they may be of two microphones.
            return False
        (start, end), (later, last) = first.recorded.span, second.recorded.span
        if first.setting.metric == "series":
            # A dose adds up, so the part that the two do not share still counts.
            return (later >= start - _TOUCHING and last <= end + _TOUCHING) or later <= start + _TOUCHING
        # One microphone is in one position at a time, so their places do not matter.
        return min(end, last) - max(start, later) > _TOUCHING or _one_sound(first, second)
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


def _tells_more(second: Reading[Any], first: Reading[Any], lasting: float) -> bool:
    """Whether to keep the later of two: it alone is long enough, or it holds more of a figure that peaks."""
    if first.measured < lasting - _TOUCHING <= second.measured:
        return True
    if first.setting.metric == "series" or lasting > 600:
        if abs(second.measured - first.measured) > _TOUCHING:
            return second.measured > first.measured
    elif first.setting.metric != "maximum" and first.entry.place == second.entry.place and second.sources:
        return False
    return first.raw is not None and second.raw is not None and rounded(second.raw) > rounded(first.raw)


def set_aside(readings: Sequence[Reading[Any]], stated: str = "level", lasting: float = 0.0) -> None:
    """Of each two that are one, refuse the second. `readings` are in time order."""
    kept: list[Reading[Any]] = []
    for reading in readings:
        if not reading.in_play or reading.entry.running:
            continue
        kept = [other for other in kept if other.end + 2 * MARK_REACH >= reading.start and other.in_play]
        for other in kept:
            if other.in_play and _are_one(other, reading, stated):
                stays, goes = (reading, other) if _tells_more(reading, other, lasting) else (other, reading)
                same = (
                    "it is the same reading as"
                    if goes.entry.place == stays.entry.place
                    else "the microphone was then at the place of"
                )
                goes.refuse("duplicate", f"{same} {stays.entry.kind} {stays.entry.id}")
                if goes is reading:
                    break
        kept.append(reading)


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
