"""A table's column names, from the one to four rows above its first values."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.level_names import Quantity, quantities, quantity
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import AmbiguousInput, form_of
from compliance.parsing.number_columns import is_number, plain

Row = list[str]


def is_blank(row: Row) -> bool:
    """Empty, or a rule drawn with dashes."""
    return not any(character.isalnum() for cell in row for character in cell)


def holds_values(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    if any(form_of(cell) for cell in filled):
        return len(row) > 1
    counted = [cell for cell in filled if is_number(cell)]
    bands = [found.band for cell in counted if (found := quantity(cell)) and found.band]
    rising = sum(lower < higher for lower, higher in pairwise(bands))
    if len(bands) == len(counted) and rising >= max(3, 0.8 * len(bands) - 1):
        return False
    if filled and is_number(filled[0]):
        # Norsonic writes the number of rows in the corner of its header.
        named = [found for cell in filled[1:] if (found := quantity(cell)) and found.certainty == 2]
        has_times = "" in row[:2] or any(map(_is_stamp_name, filled))
        return not (len(counted) == 1 and filled[0].isdecimal() and named and len(filled) > 2 and has_times)
    return len(counted) >= max(2, len(filled) / 2) and not any(map(_is_stamp_name, filled))


def _has_figures(row: Row) -> bool:
    # A preamble's "Max:71.3 @ 14-07-2026,13:59:42" is cut at its comma, and is still no header.
    if row and re.match(r"[^\d:]+:\s*\d+[-./]\d", row[0]):
        return True
    return holds_values(row) or (sum(map(is_number, row)) > 0 and names_score(row[1:]) == 0)


def _is_stamp_name(cell: str) -> bool:
    return any(
        pattern.search(plain(cell))
        for pattern in (vocabulary.DATE, vocabulary.TIME, vocabulary.START, vocabulary.END)
    )


def names_score(row: Row) -> int:
    found = [quantity(cell) for cell in row if cell]
    # A row of units says dB as often as the row of names says anything.
    levels = sum(2 if each.certainty == 2 or each.kind or each.band else 1 for each in found if each)
    return levels + 2 * sum(map(_is_stamp_name, row))


@dataclass
class Header:
    names: list[str]
    # The first rows of values, padded to the width of the names.
    sample: list[Row]
    # How many of the rows above it takes up.
    height: int
    # How many of those hold figures, and so were meant as rows of the table.
    passed_over: int

    @cached_property
    def quantities(self) -> list[Quantity | None]:
        found = quantities(self.names)
        # Cheap loggers name no column, but write the unit after each level.
        for column, cell in enumerate(self.sample[0] if not any(found) else ()):
            if re.fullmatch(r"[\d.,]* ?db ?\(?[acz]?\)?", cell.lower()):
                levels = column if is_number(cell) else column - 1
                if levels >= 0 and not level_vocabulary.NOT_SOUND.search(plain(self.names[levels])):
                    found[levels] = Quantity(certainty=1)
        return found

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names, each made different from the others."""
        counts = Counter(self.names)
        return tuple(
            name if name and counts[name] == 1 else f"{name} (column {number})".strip()
            for number, name in enumerate(self.names, 1)
        )

    def values(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def find(self, role: str, name: str) -> int:
        """A column by its name, or by its number from 1."""
        for index, label in enumerate(self.labels):
            if plain(name) in (plain(label), re.sub(r"\s*[\[(][^\[(]*$", "", plain(label))):
                return index
        if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise self.ask(f"it has no column {name!r}.", role)

    def ask(self, problem: str, role: str) -> AmbiguousInput:
        listed = ", ".join(self.labels[:12]) + (", …" if len(self.labels) > 12 else "")
        examples = [(name, f"{name}: {cell}") for name, cell in zip(self.labels, self.sample[0], strict=True)]
        return AmbiguousInput(f"{problem} Its columns are: {listed}.", role, examples)


def header_of(above: list[Row], sample: list[Row]) -> Header:
    width = max(len(row) for row in sample[:3])
    last = [index for index, row in enumerate(above) if not is_blank(row)][-4:]
    # A header is about as wide as its table, and holds no values.
    usable = [
        index for index in last if len(above[index]) >= min(2, width) and not _has_figures(above[index])
    ]
    parts: list[Row] = []
    top, passed_over = len(above), 0
    if usable:
        main = max(usable, key=lambda index: (names_score(above[index]), index))
        top, passed_over = main, sum(_has_figures(row) for row in above[main:])
        parts = [above[index] for index in usable if index >= main]
        while top - 1 in usable and _belongs(above[top - 1], above[main]):
            top -= 1
            parts.insert(0, _spread(above[top], above[main]))
    width = max([width, *map(len, parts)])
    names = []
    for index in range(width):
        said = [" ".join(row[index].split()) for row in parts if index < len(row) and row[index]]
        names.append(" ".join(dict.fromkeys(said)).lstrip("#% "))
    return Header(names, [(row + [""] * width)[:width] for row in sample], len(above) - top, passed_over)


def _belongs(upper: Row, main: Row) -> bool:
    """Whether a row is part of the header below it, and not the last line of a preamble."""
    first = next((index for index, cell in enumerate(main) if cell), 0)
    corner = upper[first] if first < len(upper) else ""
    if not corner:
        return True
    named = [cell for cell in main if cell]
    repeats = len(set(named)) < len(named) and not any(map(is_number, upper))
    return repeats and not corner.endswith(":") and sum(map(bool, upper)) > 1


def _spread(upper: Row, main: Row) -> Row:
    """A heading over several columns is written only above the first."""
    spread, heading = [], ""
    for index in range(max(len(main), len(upper))):
        cell = upper[index] if index < len(upper) else ""
        heading = cell or heading
        below = main[index] if index < len(main) else ""
        apart = _is_stamp_name(heading) != _is_stamp_name(below) or not (
            quantity(below) or _is_stamp_name(below)
        )
        spread.append(cell if apart else heading)
    return spread
