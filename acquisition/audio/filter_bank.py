"""Recursive filters worked out by matrix products, which is quicker than sample by sample.

A filter is linear. So the outputs of a short run of samples, and the state after it, are fixed linear
functions of those samples and of the state before it. Nothing is approximated: only the rounding differs.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from acquisition.audio.filters import Samples, Sections

Matrices = NDArray[np.float64]

_RUN = 32
# A sum of squares is found without the outputs down to this share of its terms, to a millionth of a dB.
_FAINT = 1e-6
# Ringing is cut off where it has fallen to this share, far below the rounding of what set it off.
_UNFELT = 1e-18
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


class FilterBank:
    """Filters of as many second-order sections each, fed alike. Their state carries on between blocks."""

    def __init__(self, filters: Sequence[Sections]) -> None:
        responses = np.array([_responses(sections, _RUN) for sections in filters])
        self._to_outputs = responses[:, :, :_RUN].copy()
        self._to_state = responses[:, :_RUN, _RUN:].copy()
        self._spreads = _spreads(responses[:, _RUN:, _RUN:])
        # The samples of a run that is not yet whole, and the states before it.
        self._begun: Samples = np.empty(0)
        self._states = np.zeros((len(filters), self._to_state.shape[-1]))

    def __call__(self, samples: Samples) -> Iterator[Samples]:
        """Each filter's output in turn."""
        first = len(self._begun)
        joined, states = self._advance(samples)
        return (output[first:] for output in self._outputs(joined, states))

    def sums_of_squares(self, samples: Samples, starts: NDArray[np.intp]) -> Matrices:
        """Of each filter's output, over rows that begin at `starts`."""
        return np.array([np.add.reduceat(np.square(output, out=output), starts) for output in self(samples)])

    def _advance(self, samples: Samples) -> tuple[Samples, Matrices]:
        """The samples from the start of a run, and each filter's state before each run and after them."""
        joined = np.concatenate([self._begun, samples]) if len(self._begun) else samples
        whole = len(joined) // _RUN
        added = np.empty((len(self._states), whole + 1 + -(whole + 1) % _GROUP, self._states.shape[1]))
        added[:, 0], added[:, whole + 1 :] = self._states, 0
        product(joined[: whole * _RUN].reshape(whole, _RUN), self._to_state, added[:, 1 : whole + 1])
        states = _carried(added, self._spreads)
        self._begun, self._states = joined[whole * _RUN :].copy(), states[:, whole].copy()
        return joined, states[:, : whole + 1]

    def _outputs(self, joined: Samples, states: Matrices) -> Iterator[Samples]:
        cut = len(joined) - len(joined) % _RUN
        # A row for each run, with room for the state before it. Silence fills the last.
        runs = np.empty((states.shape[1], self._to_outputs.shape[1]))
        runs[-1] = 0
        runs[:-1, :_RUN], runs[-1, : len(joined) - cut] = joined[:cut].reshape(-1, _RUN), joined[cut:]
        for before, to_outputs in zip(states, self._to_outputs, strict=True):
            runs[:, _RUN:] = before
            yield product(runs, to_outputs).ravel()[: len(joined)]


def _fading(first: Matrices, step: Matrices, count: int) -> Matrices:
    """The rows `first`, `first @ step` and so on."""
    rows = first[:, None]
    while rows.shape[1] < count:
        rows, step = np.concatenate([rows, rows @ step], axis=1), step @ step
    return rows[:, :count]


def _weights(filters: Matrices, row: int) -> Matrices:
    """What each squared part, real and imaginary, of a row's spectrum adds to each filter's sum."""
    lines = np.arange(row // 2 + 1) / row
    delays = np.exp(-2j * np.pi * lines) ** np.arange(3)[:, None]
    above, below = (np.einsum("fsd,dl->fsl", part, delays).prod(axis=1) for part in np.dsplit(filters, 2))
    # Every line but those at 0 and half the sample rate stands for its mirror image too.
    return np.repeat(np.abs(above / below) ** 2 * np.where(lines % 0.5, 2, 1) / row, 2, axis=1).T


class SpectralBank:
    """Gives a `FilterBank`'s sums of squares without its outputs, for rows of one length.

    Had a row been repeating for ever, its sum would follow from its spectrum (Parseval). The true output
    differs only by the ringing of a different state before the row, and that is corrected for exactly.
    """

    def __init__(self, filters: Sequence[Sections], row: int) -> None:
        self._filters, self._row = filters, row
        responses = np.array([_responses(sections, 1) for sections in filters])
        step = responses[:, 1:, 1:]
        # Ringing lasts only so many samples, so the correction needs only the two ends of a long row.
        self._reach = reach = min(row, int(np.log(_UNFELT) / np.log(np.abs(np.linalg.eigvals(step)).max())))
        ringing = _fading(responses[:, 1:, 0], step.mT, reach)
        self._to_state = _fading(responses[:, 0, 1:], step, reach)[:, ::-1].copy()
        decay = np.linalg.matrix_power(step, row)
        decay[np.abs(decay) < _DIED_AWAY] = 0
        self._spreads = _spreads(decay)
        self._to_repeating = np.linalg.inv(np.eye(step.shape[-1]) - decay)
        # The ringing's products with itself, and with the output of the first samples of a row.
        self._with_itself = ringing.mT @ ringing
        pairs = zip(filters, ringing[:, ::-1], strict=True)
        self._to_overlap = np.array([signal.sosfilt(each, back, axis=0)[::-1] for each, back in pairs])
        self._weights = _weights(np.array(filters), row)
        self._states = np.zeros(step.shape[:2])

    def sums_of_squares(self, samples: Samples, starts: NDArray[np.intp]) -> Matrices:
        """Of each filter's output, over each row. A row of another length must come alone."""
        rows = samples.reshape(len(starts), -1)
        if rows.shape[1] != self._row:
            sums = np.empty((len(self._filters), 1))
            for at, sections in enumerate(self._filters):
                sums[at], self._states[at] = _in_full(sections, rows, self._states[at])
            return sums
        added = product(rows[:, -self._reach :], self._to_state)
        states = _carried(np.concatenate([self._states[:, None], added], axis=1), self._spreads)
        before, self._states = states[:, :-1], states[:, -1].copy()
        repeating = added @ self._to_repeating
        overlap = product(rows[:, : self._reach], self._to_overlap)
        parts = fft.rfft(rows).view(np.float64)
        repeated = product(np.square(parts, out=parts), self._weights).T
        # A state s adds s . (2 overlap + s with_itself) to the sum: put the true one for the repeating one.
        both = 2 * overlap + (before + repeating) @ self._with_itself
        sums = repeated + np.vecdot(before - repeating, both)
        # The two terms nearly cancel for a faint output, which is then worked out in full.
        faint = sums < _FAINT * repeated
        for at in np.flatnonzero(faint.any(axis=1)).tolist():
            sums[at, faint[at]] = _in_full(self._filters[at], rows[faint[at]], before[at, faint[at]])[0]
        return np.asarray(sums)


def _in_full(sections: Sections, rows: Matrices, before: Matrices) -> tuple[Samples, Matrices]:
    """Sample by sample from the state before each row: its sum of squares, and the state after it."""
    outputs, after = signal.sosfilt(sections, rows, zi=before.reshape(len(rows), -1, 2).swapaxes(0, 1))
    return np.square(outputs).sum(axis=1), after.swapaxes(0, 1).reshape(before.shape)
