"""A survey's levels as one run of rows, from any logs and typed readings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.history import JITTER, History, Source, Span, Weighting
from compliance.acoustics.span_index import SpanIndex
from compliance.procedures.fra.general.fields import SETTING

# An average over more seconds than this no longer follows the sound.
MOMENTARY = 1.05
_NOTHING = History.of(Source(), [], [], level=[], maximum=[], leq=[])


@dataclass(frozen=True)
class Piece:
    """The rows of one origin, with a value for each figure: the best that the origin has, or else NaN."""

    rows: History
    origin: History
    # Whether `level` holds averages and not momentary levels; and likewise `maximum`.
    averaged: bool
    no_maximum: bool

    @classmethod
    def of(cls, history: History) -> Piece:
        # A dosimeter's `level` is an average at its own exchange rate, which is no energy average.
        level = None if history.source.exchange_rate is not None else history.level

        def best(*columns: np.ndarray | None) -> np.ndarray:
            first, *others = [each for each in columns if each is not None] or [
                np.full(len(history), np.nan, np.float32)
            ]
            for other in others:
                if (missing := np.isnan(first)).any():
                    first = np.where(missing, other, first)
            return first

        rows = History(
            history.source,
            history.start,
            history.duration,
            history.flags,
            best(level, history.leq),
            best(history.maximum, level, history.leq),
            best(history.leq, level),
            id=history.id,
        )
        return cls(rows.having("maximum"), history, level is None, level is None and history.maximum is None)

    def within(self, span: Span) -> Piece:
        return replace(self, rows=self.rows.window(*span))

    @property
    def interval(self) -> float:
        """The length of its rows, in seconds."""
        return self.origin.source.interval or float(self.origin.duration[len(self.origin) // 2])


def covered_by(rows: History) -> spans.Spans:
    """The time that has rows."""
    if not len(rows):
        return spans.joined()
    ends = rows.start + rows.duration
    (last,) = (rows.start[1:] - ends[:-1] > JITTER).nonzero()
    return np.column_stack([rows.start[np.append(0, last + 1)], ends[np.append(last, -1)]])


class Levels:
    """Rows of one weighting that do not overlap, and the pieces that they came from."""

    def __init__(self, weighting: Weighting, pieces: Sequence[Piece], rows: History | None = None) -> None:
        self.weighting, self.pieces = weighting, [piece for piece in pieces if len(piece.rows)]
        self.rows = History.join([*(p.rows for p in self.pieces), _NOTHING]) if rows is None else rows
        self._by_time = SpanIndex(self.pieces, lambda piece: piece.rows.span)

    def with_rows(self, rows: History) -> Levels:
        return Levels(self.weighting, self.pieces, rows)

    def pieces_in(self, span: Span) -> list[Piece]:
        near = self._by_time.touching(*span)
        return near if len(near) < 2 else [piece for piece in near if len(piece.rows.window(*span))]


def _rank(history: History) -> tuple[bool, bool, float, str, str]:
    """The meter's own log goes before a live record, and shorter rows before longer."""
    source = history.source
    return (
        SETTING.column(history) is None,
        source.origin != "file",
        source.interval or 0,
        source.label,
        history.id,
    )


def joined(histories: Iterable[History], weighting: Weighting) -> Levels:
    """Where two hold the same time one serves, whatever the order in which they were added."""
    pieces: list[Piece] = []
    taken = spans.joined()
    alike = sorted((history for history in histories if history.source.weighting == weighting), key=_rank)
    if len(alike) == 1:
        return Levels(weighting, [Piece.of(alike[0])])
    for history in alike:
        piece = Piece.of(history)
        own = covered_by(piece.rows)
        earlier, taken = spans.put_in(taken, own)
        if len(spans.common(own, earlier)):
            free = spans.pairs(spans.without(own, earlier))
            pieces += [piece.within(span) for span in free if span[1] - span[0] > JITTER]
        else:
            pieces.append(piece)
    return Levels(weighting, pieces)


def weightings(histories: Sequence[History], typed: Weighting) -> list[Weighting]:
    """The survey's own first: A, unless another was recorded for over twice as long."""
    seconds: Counter[Weighting] = Counter()
    for history in histories:
        seconds[history.source.weighting] += round(history.measured * (1 + (history.source.weighting == "A")))
    return sorted(seconds, key=lambda weighting: (-seconds[weighting], weighting)) or [typed]
