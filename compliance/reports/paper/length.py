"""The limit on a report's pages, which is checked before any is laid out."""

from collections.abc import Iterable, Sequence

from compliance.content.blocks import Block, Facts, Sheet, Table, Text
from compliance.errors import BadInput

MOST_PAGES = 1000
# No page holds more lines than this, and no line more characters.
_LINES, _CHARACTERS = 66, 160


def _rows(block: Block) -> Iterable[Sequence[str]]:
    if isinstance(block, Table):
        return block.rows
    if isinstance(block, Facts):
        return block.pairs
    return [[block.text]] if isinstance(block, Text) else [[""]]


def _lines(row: Sequence[str]) -> float:
    """A row's padding is half a line."""
    breaks = max((text.count("\n") for text in row), default=0)
    return 0.45 + max(1 + breaks, sum(map(len, row)) / _CHARACTERS)


def fewest_pages(sheets: Sequence[Sheet]) -> float:
    return sum(_lines(row) for sheet in sheets for block in sheet.blocks for row in _rows(block)) / _LINES


def check_pages(count: float) -> None:
    if count > MOST_PAGES:
        raise BadInput(
            f"The report would have over {MOST_PAGES:,} pages, which is the limit. "
            "Check the dates, or divide the inspection."
        )
