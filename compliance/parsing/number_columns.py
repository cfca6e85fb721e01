"""Columns of numbers as people write them, read a million at a time.

A column's cells have few shapes: 65.3 and 71.0 are both `00.0`. Each shape is understood once, in
plain Python, and the digits of all its cells are then picked out together.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# UTF-8 text, a cell for each row.
Cells = NDArray[np.bytes_]
# Longer cells are cut: they are neither numbers nor stamps.
CELL_BYTES = 80
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)
_NUMBER = re.compile(
    r"""[\s"'=]*[<>]?\s*(?P<sign>[-−–+]?)
    (?P<whole>0{1,3}(?:(?P<group>[,.' \xa0\u202f])000)+(?=(?!(?P=group))[.,]0)|0*)
    (?:[.,](?P<fraction>0*))?(?:e(?P<down>[-+]?)(?P<power>0{1,3}))?
    \s*(?:db\s*[(\[]?[acz]?[)\]]?|s|sec)?[\s"'*^!]*""",
    re.IGNORECASE | re.VERBOSE,
)


def cells_of(texts: Iterable[str]) -> Cells:
    return np.array([text.encode(errors="replace")[:CELL_BYTES] for text in texts], dtype=np.bytes_)


def plain(text: str) -> str:
    """In lower case and without accents, for looking a word up."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def shape_of(text: str) -> str:
    return re.sub("[1-9]", "0", text[:CELL_BYTES])


@dataclass(frozen=True)
class ShapeGroup:
    """The cells of a column that have one shape."""

    shape: str
    rows: slice | NDArray[np.intp]
    characters: NDArray[np.uint8]

    def digits(self, span: tuple[int, int]) -> NDArray[Any]:
        """The whole number that each cell has in a span of the shape."""
        first, last = (len(self.shape[:end].encode(errors="surrogateescape")) for end in span)
        places = [place for place in range(first, last) if 48 <= self.characters[0, place] <= 57]
        value: NDArray[Any] = np.zeros(len(self.characters), np.int32 if len(places) < 9 else np.float64)
        for place in places:
            value *= 10
            value += self.characters[:, place] & 15
        return value

    def fraction(self, span: tuple[int, int]) -> NDArray[np.float64]:
        return np.asarray(self.digits(span) / 10.0 ** (span[1] - span[0]))


def by_shape(cells: Cells) -> Iterator[ShapeGroup]:
    if not len(cells):
        return
    characters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    digit = characters - np.uint8(48)
    zeroed = characters - digit * (digit < 10)

    def same_shape(rows: slice | NDArray[np.intp]) -> ShapeGroup:
        picked = characters[rows]
        shape = picked[0].tobytes().translate(_ZEROED).rstrip(b"\0")
        return ShapeGroup(shape.decode(errors="surrogateescape"), rows, picked)

    if np.array_equal(zeroed[1:], zeroed[:-1]):
        yield same_shape(slice(None))
        return
    # Shapes come in runs, so only the first of each run need be sorted.
    shapes = zeroed.view(cells.dtype).ravel()
    firsts = np.flatnonzero(np.concatenate([[True], shapes[1:] != shapes[:-1]]))
    kinds = np.repeat(np.unique(shapes[firsts], return_inverse=True)[1], np.diff(firsts, append=len(cells)))
    order = np.argsort(kinds, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(kinds))[:-1]):
        yield same_shape(rows)


@lru_cache(maxsize=4096)
def _number_parts(shape: str) -> re.Match[str] | None:
    parts = _NUMBER.fullmatch(shape)
    return parts if parts and (parts["whole"] or parts["fraction"]) else None


def is_number(text: str) -> bool:
    return _number_parts(shape_of(text)) is not None


def numbers_in(same_shape: ShapeGroup) -> NDArray[np.float64] | None:
    """The values of cells of one shape, or None if that is not the shape of a number."""
    parts = _number_parts(same_shape.shape)
    if parts is None:
        return None
    last = max(parts.end("whole"), parts.end("fraction"))
    values = same_shape.digits((parts.start("whole"), last)) / 10.0 ** len(parts["fraction"] or "")
    if parts["power"]:
        power = np.minimum(same_shape.digits(parts.span("power")), 200)
        values = values * 10.0 ** (-power if parts["down"] == "-" else power)
    return np.asarray(values if parts["sign"] in ("", "+") else -values)


def numbers(cells: Cells) -> NDArray[np.float64]:
    """NaN where a cell is no number. A lone point or comma is the decimal mark, and dB may follow."""
    values = np.full(len(cells), np.nan)
    for same_shape in by_shape(cells):
        if (found := numbers_in(same_shape)) is not None:
            values[same_shape.rows] = found
    return values


def number(text: str) -> float | None:
    return float(numbers(cells_of([text]))[0]) if is_number(text) else None


def bare_number(text: str) -> float | None:
    """As `number`, but None where a unit or a mark such as < stands beside it."""
    return number(text) if re.fullmatch(r"[-+−0-9.,eE]+", text) else None
