"""A block of lines, from which a column is cut without looking at the others."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from acquisition.allocator import reuse_freed_memory
from acquisition.files import limits
from acquisition.files.containers import text
from acquisition.files.containers.plain_numbers import PlainNumbers
from acquisition.files.containers.sheets import Sheet
from compliance.parsing.number_columns import CELL_BYTES, Cells

_LINE_FEED, _QUOTE = 10, 34
_AHEAD = 2
# Full-width digits, points and colons, and spaces that do not break.
_USUAL = {wide: wide - 0xFEE0 for wide in range(0xFF0D, 0xFF1B)} | {0xA0: 32, 0x202F: 32}


class Lines:
    def __init__(self, data: bytes, separator: str, plain: PlainNumbers) -> None:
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
        self.first = 1
        self._data = b"".join([data, b"\n" * (not data.endswith(b"\n")), bytes(CELL_BYTES)])
        characters = np.frombuffer(self._data, np.uint8)
        # Where each cell ends, and which of those ends close a line.
        marks = characters == _LINE_FEED
        marks |= characters == self.separator.encode()[0]
        ends = np.flatnonzero(marks)
        if b'"' in data:
            ends = _outside_quotes(characters, ends)
        self._ends = np.concatenate([[-1], ends])
        self._closing = np.concatenate([[0], np.flatnonzero(characters.take(ends) == _LINE_FEED) + 1])
        self.widths = np.diff(self._closing)
        self._plain = plain
        self._numbers: dict[tuple[int, ...], NDArray[np.float32]] = {}
        if wanted := plain.wanted:
            self._look_up(wanted)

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

    def plain_numbers(
        self, columns: tuple[int, ...], rows: slice | NDArray[np.intp]
    ) -> NDArray[np.float32] | None:
        """Many columns at once, as `PlainNumbers` gives them; None if they are better read one by one."""
        self._plain.wanted = columns
        if columns not in self._numbers:
            self._look_up(columns)
        return self._numbers[columns][rows] if columns in self._numbers else None

    def _look_up(self, columns: tuple[int, ...]) -> None:
        if not self._plain.worthwhile or self._data.find(0) < len(self._data) - CELL_BYTES:
            return
        if max(columns) < self._width:
            evenly = range(columns[0], columns[-1] + 1, max(1, columns[:2][-1] - columns[0]))
            which = slice(evenly.start, evenly.stop, evenly.step) if columns == tuple(evenly) else columns
            starts = self._ends[:-1].reshape(-1, self._width)[:, which] + 1
            lengths = self._ends[1:].reshape(-1, self._width)[:, which] - starts
        else:
            cells = np.minimum(self._closing[:-1, None] + columns, self._closing[1:, None] - 1)
            starts = self._ends[cells] + 1
            lengths = (self._ends[cells + 1] - starts) * (self.widths[:, None] > columns)
        self._numbers = {columns: self._plain.of(self._data, starts, lengths)}


def _outside_quotes(characters: NDArray[np.uint8], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Quotation marks count within a line only, and only if they pair up: LAeq5" opens nothing."""
    quotes = np.searchsorted(np.flatnonzero(characters == _QUOTE), ends)
    closing = characters[ends] == _LINE_FEED
    line = np.cumsum(closing) - closing
    so_far = np.concatenate([[0], quotes[closing]])
    inside = ((quotes - so_far[line]) % 2 == 1) & (np.diff(so_far) % 2 == 0)[line]
    return np.asarray(ends[~inside])


def _texts(sheet: Sheet) -> Iterator[bytes]:
    held = b""
    for chunk in sheet.chunks:
        # An unfinished last line stays with the lines that it is judged by.
        if held and chunk.endswith(b"\n"):
            yield held
            held = b""
        held += chunk
    if held:
        yield held


def _cut_ahead(sheet: Sheet) -> Iterator[Lines]:
    """Another thread cuts the next blocks into cells while this one is used."""
    plain, texts, coming = PlainNumbers(), _texts(sheet), deque[Future[Lines]]()
    with ThreadPoolExecutor(1) as cutter:
        try:
            for data in texts:
                coming.append(cutter.submit(Lines, data, sheet.separator, plain))
                if len(coming) > _AHEAD:
                    if coming[0].exception():
                        break
                    yield coming.popleft().result()
        except Exception:
            # A fault further on in the file waits for its turn.
            yield from (each.result() for each in coming)
            raise
        yield from (each.result() for each in coming)


def blocks(sheet: Sheet) -> Iterator[Lines]:
    reuse_freed_memory()
    first = 1
    for lines in _cut_ahead(sheet):
        lines.first, first = first, first + len(lines)
        yield lines
