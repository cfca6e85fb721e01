"""The rows of one stretch of time from several histories, whatever their columns and row widths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compliance.acoustics.history import History, Source, Span
from compliance.acoustics.span_index import SpanIndex, touching_pairs
from compliance.judging.readings.reading import Setting

# Two histories of the same time that differ by more than this, in dB, are not of the same microphone.
SAME_DB = 1.0
# Histories that are further apart, in seconds, take nothing from each other.
_APART = 1.0


def windows(histories: Sequence[History], setting: Setting, span: Span) -> list[History]:
    """Of each history that has any, its rows with a level in `span`."""
    found = []
    for history in histories:
        if len(history) and (whole := history.span)[0] < span[1] and whole[1] > span[0]:
            column = setting.column(history)
            if column is not None and len(rows := history.window(*span).having(column)):
                found.append(rows)
    return found


def best_first(parts: Sequence[History], setting: Setting) -> list[History]:
    """In an order that does not depend on the order in which the histories were added.

    Polling and long rows can only miss a maximum, so there the higher holds. Otherwise the meter's own
    log goes before a live record, and shorter rows before longer.
    """

    def rank(rows: History) -> tuple[float, bool, float, str, str]:
        highest = setting.figure(rows) if setting.metric == "maximum" else 0.0
        return -highest, rows.source.origin != "file", rows.source.interval or 0, rows.source.label, rows.id

    return sorted(parts, key=rank) if len(parts) > 1 else [*parts]


def pieces(parts: Sequence[History], span: Span) -> list[History]:
    """`parts` without overlaps: where two hold the same time, the earlier in the list is kept."""
    if len(parts) < 2:
        return [*parts]
    places = SpanIndex(range(len(parts)), lambda place: parts[place].span)
    kept = [[parts[0]]]
    for part in parts[1:]:
        near = places.as_listed(part.span[0] - _APART, part.span[1] + _APART)
        earlier = [_times(piece) for place in near if place < len(kept) for piece in kept[place]]
        holes = History.join(earlier or [_times(part)[:0]]).gaps(span)
        kept.append([rows for hole in holes if len(rows := part.window(*hole))])
    return [piece for of_one in kept for piece in of_one]


def _times(rows: History) -> History:
    return History(rows.source, rows.start, rows.duration, rows.flags)


def _common(sources: Sequence[Source], setting: Setting) -> Source:
    """What can be said of all the rows together."""
    stated = any(source.response == setting.response for source in sources)
    return replace(
        sources[0],
        response=setting.response if stated else None,
        interval=max(source.interval or 0 for source in sources) or None,
        true_maximum=all(source.true_maximum for source in sources),
    )


def _in_steps(rows: History, step: float) -> History:
    """Long rows cut into rows of `step` seconds, so that each weighs in a ranking by its time."""
    counts = np.maximum(np.round(rows.duration / step), 1).astype(int)
    cut = rows[np.repeat(np.arange(len(rows)), counts)]
    duration = cut.duration / np.repeat(counts, counts)
    places = np.arange(len(cut)) - np.repeat(np.cumsum(counts) - counts, counts)
    return replace(cut, start=cut.start + places * duration, duration=duration.astype(np.float32))


def joined(parts: Sequence[History], setting: Setting) -> History:
    """One history from pieces that do not overlap, with a value in every row of the column that is read."""
    if len(parts) == 1:
        return parts[0]
    source = _common([part.source for part in parts], setting)
    finest = min(part.source.interval or np.inf for part in parts)
    alike = []
    for part in parts:
        column = setting.column(part)
        assert column is not None
        levels = getattr(part, column)
        if part.source.response not in (setting.response, None):
            part = replace(part, level=None, maximum=None, minimum=None)
        # Each piece's own best column stands in the one that the metric prefers.
        if setting.metric == "maximum":
            part = replace(part, maximum=levels)
        elif setting.metric in ("l90", "series"):
            part = replace(part, level=levels)
        else:
            part = replace(part, leq=levels)
        if setting.metric == "l90" and (part.source.interval or 0) > 1.5 * finest:
            part = _in_steps(part, finest)
        alike.append(part)
    return replace(History.join(alike), source=source)


def rivals(parts: Sequence[History], setting: Setting) -> dict[str, float]:
    """By label, what each history gives for the time that it shares with another that differs from it."""
    found: dict[str, float] = {}
    for pair in touching_pairs([part.span for part in parts]):
        one, other = (parts[place] for place in pair)
        start, end = max(one.span[0], other.span[0]), min(one.span[1], other.span[1])
        if end - start <= 0.01:
            continue
        shared = [
            mine.window(start, end).without(theirs.gaps((start, end)))
            for mine, theirs in ((one, other), (other, one))
        ]
        # One log's last row often reaches a little into the next log.
        least = min(max(one.source.interval or 0, other.source.interval or 0), one.measured / 2)
        if min(rows.measured for rows in shared) <= least:
            continue
        first, second = (setting.compared(rows) for rows in shared)
        apart = {name: round(abs(level - second[name]), 1) for name, level in first.items() if name in second}
        if apart and apart[name := max(apart, key=apart.__getitem__)] > SAME_DB:
            found |= {
                rows.source.label or rows.id: levels[name]
                for rows, levels in zip(shared, (first, second), strict=True)
            }
    return found
