"""Finding the few among many things that bear on a stretch of time, without going through them all."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from compliance.acoustics.history import Span

T = TypeVar("T")


class SpanIndex(Generic[T]):
    def __init__(self, items: Iterable[T], span_of: Callable[[T], Span]) -> None:
        self._items = list(items)
        spans = [span_of(item) for item in self._items]
        self._places = sorted(range(len(spans)), key=lambda place: spans[place][0])
        self._starts = [spans[place][0] for place in self._places]
        self._ends = [spans[place][1] for place in self._places]
        # For each, the last before it that ends later, or -1. A search skips the short ones in between.
        self._outlasting: list[int] = []
        for at, end in enumerate(self._ends):
            earlier = at - 1
            while earlier >= 0 and self._ends[earlier] <= end:
                earlier = self._outlasting[earlier]
            self._outlasting.append(earlier)

    def __len__(self) -> int:
        return len(self._items)

    def _places_of(self, start: float, end: float) -> list[int]:
        found, at = [], bisect_right(self._starts, end) - 1
        while at >= 0:
            if self._ends[at] >= start:
                found.append(self._places[at])
                at -= 1
            else:
                at = self._outlasting[at]
        return found[::-1]

    def touching(self, start: float, end: float) -> list[T]:
        """Those that share any moment with a stretch, ends included, in the order of their starts."""
        return [self._items[place] for place in self._places_of(start, end)]

    def as_listed(self, start: float, end: float) -> list[T]:
        """The same as `touching`, in the order in which they were given."""
        return [self._items[place] for place in sorted(self._places_of(start, end))]


def touching_pairs(spans: Sequence[Span]) -> list[tuple[int, int]]:
    """The places of every two that share any moment, in the order that `combinations` would give."""
    places = SpanIndex(range(len(spans)), spans.__getitem__)
    return [
        (one, other) for one, span in enumerate(spans) for other in places.as_listed(*span) if other > one
    ]


def index_of(spans: Iterable[Span]) -> SpanIndex[Span]:
    return SpanIndex(spans, lambda span: span)
