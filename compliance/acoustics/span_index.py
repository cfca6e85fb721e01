"""Finding the few among many things that bear on a stretch of time, without going through them all."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Generic, TypeVar

from compliance.acoustics.history import Span

T = TypeVar("T")


class SpanIndex(Generic[T]):
    def __init__(self, items: Iterable[T], span_of: Callable[[T], Span]) -> None:
        self._items = sorted(((span_of(item), item) for item in items), key=lambda pair: pair[0][0])
        self._starts = [start for (start, _), _ in self._items]
        # The latest end so far, which never falls although the spans may overlap.
        self._reach = list(accumulate((end for (_, end), _ in self._items), max))

    def __len__(self) -> int:
        return len(self._items)

    def touching(self, start: float, end: float) -> list[T]:
        """Those that share any moment with a stretch, ends included, in the order of their starts."""
        near = self._items[bisect_left(self._reach, start) : bisect_right(self._starts, end)]
        return [item for span, item in near if span[1] >= start]


def index_of(spans: Iterable[Span]) -> SpanIndex[Span]:
    return SpanIndex(spans, lambda span: span)
