"""Recursive filters worked out by matrix products, which is quicker than sample by sample.

A filter is linear. So the outputs of a short run of samples, and the state after it, are fixed linear
functions of those samples and of the state before it. Nothing is approximated: only the rounding differs.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from acquisition.audio.filters import Samples, Sections

Matrices = NDArray[np.float64]

_RUN = 32
# States that are carried forward in one product.
_GROUP = 4
# BLAS shares a product of more multiplications among threads, which costs more than it saves.
_ONE_THREAD = 1 << 18
# A state that has died away to this share is lost in the rounding, and would sink into subnormal numbers.
_DIED_AWAY = 1e-40


def product(left: Matrices, right: Matrices) -> Matrices:
    """`left @ right` for a `left` of many rows."""
    rows, batch = left.shape[-2], _ONE_THREAD // (right.shape[-2] * right.shape[-1])
    if rows <= batch:
        return left @ right
    result = np.empty((*right.shape[:-2], rows, right.shape[-1]))
    whole = rows - rows % batch
    batches, out = (
        each[..., :whole, :].reshape(*each.shape[:-2], -1, batch, each.shape[-1]) for each in (left, result)
    )
    np.matmul(batches, right[..., None, :, :], out=out)
    np.matmul(left[..., whole:, :], right, out=result[..., whole:, :])
    return result


def _responses(sections: Sections) -> Matrices:
    """A row for each sample of a run and each part of the state before; a column for each after."""
    units = np.eye(_RUN + 2 * len(sections))
    before = units[:, _RUN:].reshape(len(units), -1, 2).swapaxes(0, 1)
    outputs, after = signal.sosfilt(sections, units[:, :_RUN], zi=before)
    return np.hstack([outputs, after.swapaxes(0, 1).reshape(len(units), -1)])


def _spreads(decay: Matrices) -> list[Matrices]:
    """What each state of a group leaves to itself and to the later ones; then likewise for whole groups."""
    filters, size, _ = decay.shape
    spreads: list[Matrices] = []
    while decay.any() and len(spreads) < 16:
        spread = np.zeros((filters, _GROUP, size, _GROUP, size))
        left = np.broadcast_to(np.eye(size), decay.shape)
        for apart in range(_GROUP):
            for first in range(_GROUP - apart):
                spread[:, first, :, first + apart] = left
            left = left @ decay
            left[np.abs(left) < _DIED_AWAY] = 0
        spreads.append(spread.reshape(filters, _GROUP * size, -1))
        decay = left
    return spreads


def _carried(added: Matrices, spreads: list[Matrices]) -> Matrices:
    """Each filter's states, from what each run adds: that, and what is left of all that went before."""
    filters, count, size = added.shape
    if count == 1 or not spreads:
        return added
    if count % _GROUP:
        added = np.concatenate([added, np.zeros((filters, -count % _GROUP, size))], axis=1)
    groups, spread = added.reshape(filters, -1, _GROUP * size), spreads[0]
    if count > _GROUP:
        lasts = _carried(product(groups, spread[..., -size:]), spreads[1:])
        groups[:, 1:, :size] += product(lasts[:, :-1], spread[:, :size, size : 2 * size])
    return product(groups, spread).reshape(filters, -1, size)[:, :count]


class FilterBank:
    """Filters of as many second-order sections each, fed alike. Their state carries on between blocks."""

    def __init__(self, filters: Sequence[Sections]) -> None:
        responses = np.array([_responses(sections) for sections in filters])
        self._to_outputs = responses[:, :, :_RUN].copy()
        self._to_state = responses[:, :_RUN, _RUN:].copy()
        self._spreads = _spreads(responses[:, _RUN:, _RUN:])
        # The samples of a run that is not yet whole, and the states before it.
        self._begun: Samples = np.empty(0)
        self._states = np.zeros((len(filters), self._to_state.shape[-1]))

    def __call__(self, samples: Samples) -> Iterator[Samples]:
        """Each filter's output in turn."""
        first, end = len(self._begun), len(self._begun) + len(samples)
        whole = end // _RUN
        # A row for each run, with room for the state before it. Silence fills the last.
        runs = np.empty((whole + 1, self._to_outputs.shape[1]))
        head = np.concatenate([self._begun, samples[: _RUN - first]])
        body = samples[_RUN - first :]
        runs[-1] = 0
        runs[0, : len(head)] = head
        if whole:
            cut = (whole - 1) * _RUN
            runs[1:-1, :_RUN], runs[-1, : end % _RUN] = body[:cut].reshape(-1, _RUN), body[cut:]
        added = product(runs[:-1, :_RUN], self._to_state)
        spare = np.zeros((len(added), -len(runs) % _GROUP, added.shape[-1]))
        states = _carried(np.concatenate([self._states[:, None], added, spare], axis=1), self._spreads)
        self._begun, self._states = runs[-1, : end % _RUN].copy(), states[:, whole].copy()

        def outputs() -> Iterator[Samples]:
            for before, to_outputs in zip(states, self._to_outputs, strict=True):
                runs[:, _RUN:] = before[: len(runs)]
                yield product(runs, to_outputs).ravel()[first:end]

        return outputs()
