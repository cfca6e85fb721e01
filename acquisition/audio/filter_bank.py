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
# Sums of squares are found without the outputs down to this share of the input's, to a millionth of a dB.
_FAINT = 1e-7
# States that are carried forward in one product.
_GROUP = 4
# BLAS shares a product of more multiplications among threads, which costs more than it saves.
_ONE_THREAD = 1 << 18
# A state that has died away to this share is lost in the rounding, and would sink into subnormal numbers.
_DIED_AWAY = 1e-40


def product(left: Matrices, right: Matrices, out: Matrices | None = None) -> Matrices:
    """`left @ right` for a `left` of many rows."""
    rows, batch = left.shape[-2], _ONE_THREAD // (right.shape[-2] * right.shape[-1])
    if rows <= batch:
        return np.matmul(left, right, out=out)
    result = np.empty((*right.shape[:-2], rows, right.shape[-1])) if out is None else out
    whole = rows - rows % batch
    batches, filled = (
        each[..., :whole, :].reshape(*each.shape[:-2], -1, batch, each.shape[-1]) for each in (left, result)
    )
    np.matmul(batches, right[..., None, :, :], out=filled)
    np.matmul(left[..., whole:, :], right, out=result[..., whole:, :])
    return result


def _responses(sections: Sections, run: int) -> Matrices:
    """A row for each sample of a run and each part of the state before; a column for each after."""
    units = np.eye(run + 2 * len(sections))
    before = units[:, run:].reshape(len(units), -1, 2).swapaxes(0, 1)
    outputs, after = signal.sosfilt(sections, units[:, :run], zi=before)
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


class Rows:
    """A block of samples, and where in it each row begins."""

    def __init__(self, samples: Samples, starts: NDArray[np.intp]) -> None:
        self.samples, self.starts = samples, starts
        self._products: dict[int, Matrices] = {}

    def in_runs(self, run: int) -> tuple[Matrices, Matrices] | None:
        """Each row's runs and their products with themselves, if all rows have as many whole runs."""
        count, row = len(self.starts), len(self.samples) // len(self.starts)
        alike = len(self.samples) == count * row and (np.diff(self.starts) == row).all()
        if not alike or row % run or row * run > 2 * _ONE_THREAD:
            return None
        runs = self.samples.reshape(count, -1, run)
        if run not in self._products:
            self._products[run] = runs.mT @ runs
        return runs, self._products[run]


class FilterBank:
    """Filters of as many second-order sections each, fed alike. Their state carries on between blocks."""

    def __init__(self, filters: Sequence[Sections], row: float = 0) -> None:
        """`row` is the usual number of samples that squares are summed over, if they are."""
        self._run = run = next((each for each in (48, 40, 42, 45, 30, 35) if row and not row % each), _RUN)
        responses = np.array([_responses(sections, run) for sections in filters])
        self._to_outputs = responses[:, :, :run].copy()
        self._to_state = responses[:, :run, run:].copy()
        self._spreads = _spreads(responses[:, run:, run:])
        # A run's sum of squared outputs is a quadratic form in its samples and the state before it.
        form = self._to_outputs @ self._to_outputs.swapaxes(1, 2)
        parts = form[:, :run, :run], 2 * form[:, run:, :run], form[:, run:, run:]
        self._forms = [part.reshape(len(filters), 1, -1) for part in parts]
        # The samples of a run that is not yet whole, and the states before it.
        self._begun: Samples = np.empty(0)
        self._states = np.zeros((len(filters), self._to_state.shape[-1]))

    def __call__(self, samples: Samples) -> Iterator[Samples]:
        """Each filter's output in turn."""
        first = len(self._begun)
        joined, states = self._advance(samples)
        return (output[first:] for output in self._outputs(joined, states, range(len(states))))

    def sums_of_squares(self, rows: Rows) -> Matrices:
        """Of each filter's output, over each row."""
        first, starts = len(self._begun), rows.starts
        joined, states = self._advance(rows.samples)
        sums, left = np.empty((len(states), len(starts))), list(range(len(states)))
        if not first and (aligned := rows.in_runs(self._run)):
            runs, own = aligned
            before = states[:, :-1].reshape(len(states), *runs.shape[:2], -1)
            products = own, before.mT @ runs, before.mT @ before
            terms = [
                np.vecdot(each.reshape(*each.shape[:-2], -1), form)
                for each, form in zip(products, self._forms, strict=True)
            ]
            sums = terms[0] + terms[1] + terms[2]
            # The terms nearly cancel for a faint output, which is then worked out in full.
            sure = sums > _FAINT * (own.trace(axis1=1, axis2=2) + terms[2])
            left = np.flatnonzero(~sure.all(axis=1)).tolist()
        for at, output in zip(left, self._outputs(joined, states, left), strict=False):
            sums[at] = np.add.reduceat(np.square(output, out=output)[first:], starts)
        return sums

    def _advance(self, samples: Samples) -> tuple[Samples, Matrices]:
        """The samples from the start of a run, and each filter's state before each run and after them."""
        joined = np.concatenate([self._begun, samples]) if len(self._begun) else samples
        whole = len(joined) // self._run
        added = np.empty((len(self._states), whole + 1 + -(whole + 1) % _GROUP, self._states.shape[1]))
        added[:, 0], added[:, whole + 1 :] = self._states, 0
        product(
            joined[: whole * self._run].reshape(whole, self._run), self._to_state, added[:, 1 : whole + 1]
        )
        states = _carried(added, self._spreads)
        self._begun, self._states = joined[whole * self._run :].copy(), states[:, whole].copy()
        return joined, states[:, : whole + 1]

    def _outputs(self, joined: Samples, states: Matrices, filters: Sequence[int]) -> Iterator[Samples]:
        run, cut = self._run, len(joined) - len(joined) % self._run
        # A row for each run, with room for the state before it. Silence fills the last.
        runs = np.empty((states.shape[1], self._to_outputs.shape[1]))
        runs[-1] = 0
        runs[:-1, :run], runs[-1, : len(joined) - cut] = joined[:cut].reshape(-1, run), joined[cut:]
        for at in filters:
            runs[:, run:] = states[at]
            yield product(runs, self._to_outputs[at]).ravel()[: len(joined)]
