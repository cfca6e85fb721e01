"""Sets of time: arrays with a row for each stretch, from and to. They are in order and do not touch."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from compliance.acoustics.history import Span

Spans = NDArray[np.float64]
# Anything shorter is rounding in the stamps.
_SLIVER = 1e-3


def joined(*groups: Spans | Sequence[Span], bridge: float = 0) -> Spans:
    """The union of any stretches, closing holes of up to `bridge` seconds."""
    every = np.concatenate([np.asarray(group, np.float64).reshape(-1, 2) for group in ((), *groups)])
    every = every[every[:, 1] > every[:, 0]]
    if not len(every):
        return every
    every = every[np.argsort(every[:, 0], kind="stable")]
    reach = np.maximum.accumulate(every[:, 1])
    breaks = every[1:, 0] > reach[:-1] + bridge
    return np.column_stack([every[np.r_[True, breaks], 0], reach[np.r_[breaks, True]]])


def common(one: Spans, other: Spans) -> Spans:
    low = np.searchsorted(other[:, 1], one[:, 0], side="right")
    counts = np.maximum(np.searchsorted(other[:, 0], one[:, 1]) - low, 0)
    mine = np.repeat(one, counts, axis=0)
    theirs = other[np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)]
    both = np.column_stack([np.maximum(mine[:, 0], theirs[:, 0]), np.minimum(mine[:, 1], theirs[:, 1])])
    return np.asarray(both[both[:, 1] - both[:, 0] > _SLIVER])


def without(one: Spans, other: Spans) -> Spans:
    return common(one, np.concatenate([[-np.inf], other.ravel(), [np.inf]]).reshape(-1, 2))


def _around(spans: Spans, other: Spans) -> slice:
    """The stretches that reach from the start of `other` to its end."""
    if not len(other):
        return slice(0, 0)
    edges = spans.ravel()
    return slice(edges.searchsorted(other[0, 0]) // 2, (edges.searchsorted(other[-1, 1], "right") + 1) // 2)


def take_out(spans: Spans, other: Spans) -> tuple[Spans, Spans]:
    """What a long set has in common with a short one, and its rest. Only the part near that is worked on."""
    near = _around(spans, other)
    taken = common(spans[near], other)
    return taken, np.concatenate([spans[: near.start], without(spans[near], taken), spans[near.stop :]])


def put_in(spans: Spans, other: Spans) -> tuple[Spans, Spans]:
    """The part of a long set that lies near a short one, and the union of the two sets."""
    near = _around(spans, other)
    return spans[near], np.concatenate([spans[: near.start], joined(spans[near], other), spans[near.stop :]])


def within(spans: Spans, start: float, end: float) -> list[Span]:
    """The parts between two moments. Quicker than `common` for one short stretch of a long set."""
    # Searching one column would copy it, and so would `ravel` if the set were stored column by column.
    before, to_end = spans.ravel().searchsorted((start + _SLIVER, end - _SLIVER)).tolist()
    parts = spans[before // 2 : (to_end + 1) // 2].tolist()
    return [(max(first, start), min(last, end)) for first, last in parts]


def seconds(spans: Spans) -> float:
    return float((spans[:, 1] - spans[:, 0]).sum())


def seconds_before(spans: Spans, moments: ArrayLike) -> NDArray[np.float64]:
    """How much of the set has gone by at each moment."""
    if not len(spans):
        return np.zeros(np.shape(moments))
    gone = np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0])])
    return np.asarray(np.interp(np.asarray(moments, np.float64), spans.ravel(), np.repeat(gone, 2)[1:-1]))


def holds(spans: Spans, moments: ArrayLike) -> NDArray[np.bool_]:
    later = np.asarray(moments, np.float64) + _SLIVER
    return np.asarray(np.searchsorted(spans.ravel(), later, side="right") % 2 == 1)


def pairs(spans: Spans) -> list[Span]:
    return [(start, end) for start, end in spans.tolist()]
