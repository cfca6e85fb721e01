"""Short cells that hold a number and nothing else, looked up rather than read.

A log of millions of levels has only a few thousand different ones. Each is read once, by the same code as
any other number. Its text, taken as one 64-bit word, then finds its value in a hash table.
"""

import re
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from compliance.parsing.number_columns import by_shape, numbers_in

WORD_BYTES = 8
# Stands for a cell that holds anything else.
OTHER = np.inf
_SLOT_BITS = 17
# Found by trial: it gives nearly every level of one or two decimals its own slot. Others are only slower.
_MULTIPLIER = np.uint64(0xD9D3BC61CE4A00B1)
_PLAIN = re.compile(r'[ "]*[-+]?[0.,]+[ "]*')
_EMPTY = re.compile(r'[ "]*[-.]*[ "]*')


class PlainNumbers:
    def __init__(self) -> None:
        # Every slot starts as that of the empty cell.
        self._words = np.zeros(1 << _SLOT_BITS, np.uint64)
        self._values = np.full(1 << _SLOT_BITS, np.nan, np.float32)
        self._lock = Lock()
        self._poor_blocks = 0
        # The columns that were last asked for, which the next block will probably be asked for too.
        self.wanted: tuple[int, ...] = ()

    @property
    def worthwhile(self) -> bool:
        """False once cells have proved too long or too varied, as when levels have many decimals."""
        return self._poor_blocks < 4

    def of(self, data: bytes, starts: NDArray[np.intp], lengths: NDArray[np.intp]) -> NDArray[np.float32]:
        """NaN for a cell that is empty or dashes. `data` must go on for two words after the last cell."""
        words, shifts = _words_at(data, starts.ravel()), WORD_BYTES - lengths.ravel()
        long = np.flatnonzero(shifts < 0)
        # Push out the bytes that follow the cell.
        shifts *= 8
        words <<= shifts.astype(np.int64, copy=False).view(np.uint64)
        with self._lock:
            values, unknown = self._looked_up(words)
            self._poor_blocks = self._poor_blocks + 1 if unknown + len(long) > len(words) / 5 else 0
        values[long] = OTHER
        return values.reshape(starts.shape)

    def _looked_up(self, words: NDArray[np.uint64]) -> tuple[NDArray[np.float32], int]:
        """Also how many were not in the table."""
        slots = _slots(words)
        values = self._values.take(slots, mode="wrap")
        new = np.flatnonzero(self._words.take(slots, mode="wrap") != words)
        if len(new):
            distinct, which = np.unique(words[new], return_inverse=True)
            found = _read(distinct)
            values[new] = found[which]
            taken, one = np.unique(_slots(distinct), return_index=True)
            self._words[taken], self._values[taken] = distinct[one], found[one]
        return values, len(new)


def _words_at(data: bytes, starts: NDArray[np.intp]) -> NDArray[np.uint64]:
    """Pieced together from the two aligned words about each, since numpy is slow to fetch others."""
    aligned = np.frombuffer(data, "<u8", len(data) // WORD_BYTES)
    places, bits = starts >> 3, starts.astype(np.uint8) & 7
    bits <<= 3
    words, following = aligned.take(places, mode="wrap"), aligned[1:].take(places, mode="wrap")
    words >>= bits
    following <<= 64 - bits
    words |= following
    return words


def _slots(words: NDArray[np.uint64]) -> NDArray[np.int64]:
    hashes = words * _MULTIPLIER
    hashes >>= np.uint64(64 - _SLOT_BITS)
    return hashes.view(np.int64)


def _read(words: NDArray[np.uint64]) -> NDArray[np.float32]:
    characters = words.astype("<u8").view(np.uint8)
    values = np.full(len(words), OTHER, np.float32)
    for same_shape in by_shape(np.where(characters, characters, np.uint8(32)).view(f"S{WORD_BYTES}")):
        if _EMPTY.fullmatch(same_shape.shape):
            values[same_shape.rows] = np.nan
        elif _PLAIN.fullmatch(same_shape.shape) and (found := numbers_in(same_shape)) is not None:
            values[same_shape.rows] = found
    return values
