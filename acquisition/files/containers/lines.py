"""A block of lines, from which a column is cut without looking at the others."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from acquisition.files import limits
from acquisition.files.containers import text
from acquisition.files.containers.sheets import Sheet
from compliance.parsing.number_columns import CELL_BYTES, Cells

_LINE_FEED, _QUOTE = 10, 34
# Full-width digits, points and colons, and spaces that do not break.
_USUAL = {wide: wide - 0xFEE0 for wide in range(0xFF0D, 0xFF1B)} | {0xA0: 32, 0x202F: 32}


class Lines:
    def __init__(self, data: bytes, separator: str, first: int) -> None:
        # Whether the last line has no end, as when a copy or the meter's power was cut.
        self.unfinished = not data.endswith(b"\n")
        if separator == text.SPACES:
            lines = text.decoded(data).removesuffix("\n").split("\n")
            data = "".join("\t".join(text.split(line, separator)) + "\n" for line in lines).encode()
        elif not data.isascii():
            data = text.decoded(data).translate(_USUAL).encode()
        self.spaced = separator == text.SPACES
        self.separator = "\t" if self.spaced else separator
        # The number of the first line in its file, from 1.
        self.first = first
        self._data = data + b"\n" * (not data.endswith(b"\n")) + bytes(CELL_BYTES)
        characters = np.frombuffer(self._data, np.uint8)
        # Where each cell ends, and which of those ends close a line.
        ends = np.flatnonzero((characters == _LINE_FEED) | (characters == self.separator.encode()[0]))
        if b'"' in data:
            ends = _outside_quotes(characters, ends)
        self._ends = np.concatenate([[-1], ends])
        self._closing = np.concatenate([[0], np.flatnonzero(characters[ends] == _LINE_FEED) + 1])
        self.widths = np.diff(self._closing)

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        """Which lines hold more than separators. A spreadsheet may save a million that do not."""
        return np.asarray(np.diff(self._ends[self._closing]) > self.widths)

    def row(self, index: int) -> list[str]:
        start, end = self._ends[self._closing[index : index + 2]]
        row = text.split(self._data[start + 1 : end].decode(errors="replace"), self.separator)
        limits.check_columns(row, self.first + index)
        return row

    @cached_property
    def _width(self) -> int:
        """That of every line, or 0 if they differ."""
        return int(self.widths[0]) if self.widths.min() == self.widths.max() else 0

    def column(self, index: int, rows: slice | NDArray[np.intp] = slice(None)) -> Cells:
        """A line that has no such cell gives an empty one."""
        if index < self._width:
            starts = self._ends[index : -1 : self._width][rows] + 1
            lengths = self._ends[index + 1 :: self._width][rows] - starts
        else:
            cell = np.minimum(self._closing[:-1] + index, self._closing[1:] - 1)[rows]
            starts = self._ends[cell] + 1
            lengths = (self._ends[cell + 1] - starts) * (index < self.widths[rows])
        size = int(np.clip(lengths.max(initial=0), 1, CELL_BYTES))
        everywhere: Cells = np.ndarray((len(self._data) - size,), f"S{size}", self._data, strides=(1,))
        cells: Cells = everywhere[starts]
        if len(cells) and lengths.min() < size:
            cells.view(np.uint8).reshape(-1, size)[np.arange(size) >= lengths[:, None]] = 0
        return cells


def _outside_quotes(characters: NDArray[np.uint8], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Quotation marks count within a line only, and only if they pair up: LAeq5" opens nothing."""
    quotes = np.searchsorted(np.flatnonzero(characters == _QUOTE), ends)
    closing = characters[ends] == _LINE_FEED
    line = np.cumsum(closing) - closing
    so_far = np.concatenate([[0], quotes[closing]])
    inside = ((quotes - so_far[line]) % 2 == 1) & (np.diff(so_far) % 2 == 0)[line]
    return np.asarray(ends[~inside])


def blocks(sheet: Sheet) -> Iterator[Lines]:
    first, held = 1, b""
    for chunk in sheet.chunks:
        # An unfinished last line stays with the lines that it is judged by.
        if held and chunk.endswith(b"\n"):
            lines = Lines(held, sheet.separator, first)
            first, held = first + len(lines), b""
            yield lines
        held += chunk
    if held:
        yield Lines(held, sheet.separator, first)
