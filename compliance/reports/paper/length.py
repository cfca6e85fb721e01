"""The limit on a report's pages, which is checked before any is laid out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from compliance.content.blocks import Block, Facts, Heading, Sheet, Table, Text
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


def _parts(sheets: Sequence[Sheet]) -> Iterator[tuple[float, str]]:
    """The fewest lines that each block takes, and what and where it is."""
    for sheet in sheets:
        under = ""
        for block in sheet.blocks:
            under = f"under “{block.text[:80]}” " if isinstance(block, Heading) else under
            what = f"the table of {len(block.rows):,} rows" if isinstance(block, Table) else "the text"
            yield sum(map(_lines, _rows(block))), f"{what} {under}on the sheet “{sheet.title[:80]}”"


def _refusal(cause: str) -> BadInput:
    return BadInput(f"The report would have over {MOST_PAGES:,} pages, which is the limit. {cause}")


def check_rows(counts: Mapping[str, int]) -> None:
    """By the name of each list, how many rows are sure to be printed for it."""
    if sum(counts.values()) * _lines([""]) / _LINES > MOST_PAGES:
        name = max(counts, key=counts.__getitem__)
        raise _refusal(
            f"The list “{name}” has {counts[name]:,} entries, and each is printed. "
            "Remove those that do not belong, or divide the inspection."
        )


def check_pages(sheets: Sequence[Sheet], count: float | None = None) -> None:
    """Without a `count` of the pages so far, by the fewest that the sheets could take."""
    if count is None:
        count = sum(lines for lines, _ in _parts(sheets)) / _LINES
    if count > MOST_PAGES:
        lengths = Counter[str]()
        for sheet in sheets:
            lengths[sheet.title] += round(sum(lines for lines, _ in _parts([sheet])))
        ((title, whole),) = lengths.most_common(1)
        lines, part = max(_parts([sheet for sheet in sheets if sheet.title == title]), default=(0.0, ""))
        longest = part if lines > whole / 2 else f"the sheet “{title[:80]}”"
        raise _refusal(f"Its longest part is {longest}. Check the dates, or divide the inspection.")
