"""Blocks as they stand on a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from reportlab.platypus import CondPageBreak, Flowable, Spacer

from compliance.content.blocks import (
    Banner,
    Block,
    Boxes,
    Chart,
    Facts,
    Figure,
    Heading,
    Letterhead,
    SignatureLine,
    Table,
    Text,
)
from compliance.content.charts import chart_diagram
from compliance.record.evidence import Seal
from compliance.reports.paper import front
from compliance.reports.paper.drawing import Drawing
from compliance.reports.paper.grid import SIZE, Grid, GridRow, cell, share_out, widths_by_content
from compliance.reports.paper.signature import cut_diagram, signature_diagram

_HANDWRITING = 22.0
_FORM_LABEL = 94.0
_TALLEST_HEAD = 300.0
_LEAD_IN = 40.0


def _height(parts: Sequence[Flowable]) -> float:
    return sum(part.getSpaceBefore() + part.wrap(0, 0)[1] + part.getSpaceAfter() for part in parts)


def _shares(values: Sequence[str], room: float) -> list[float]:
    """Equal widths for boxes side by side, unless that would break a word such as a serial number."""
    needs = widths_by_content([""] * len(values), [values], SIZE)
    if len(values) < 2 or all(least <= room / len(values) for least, _ in needs):
        return [room / len(values) for _ in values]
    return share_out(needs, room)


@dataclass(frozen=True)
class Layout:
    """The room inside a page's margins, and how to fill it."""

    width: float
    height: float
    seal: Seal | None
    by_hand: bool

    def flow(self, blocks: Sequence[Block]) -> list[Flowable]:
        """Each heading stays with the start of what follows it, and each figure with its caption.

        The first flowable asks for the room that the blocks need in order to begin on a page.
        """
        groups: list[list[Flowable]] = []
        leading = introduced = False
        for block in blocks:
            if not (parts := list(self._parts(block))):
                continue
            if leading or (introduced and isinstance(block, Figure | Chart | Table)):
                groups[-1] += parts
            else:
                groups.append(parts)
            # A line or two between a heading and its figure do not part them.
            brief = isinstance(block, Text | Facts) and _height(parts) < _LEAD_IN
            introduced, leading = brief and (leading or len(groups) == 1), isinstance(block, Heading)
        return [each for group in groups for each in (_Together(self._opening(group)), *group)]

    def _opening(self, group: Sequence[Flowable]) -> float:
        *above, last = group
        start = last.opening if isinstance(last, Grid) else _height([last])
        return min(_height(above) + start + 1, self.height - 1)

    def holds(self, blocks: Sequence[Block]) -> bool:
        """Whether `blocks` fit on one page."""
        heights = (_height(list(self._parts(block))) for block in blocks)
        return all(used <= self.height - 2 for used in accumulate(heights))

    def signed_at_the_foot(self, blocks: Sequence[Block]) -> list[Flowable]:
        """As `flow`, but the signatures that end `blocks` stand at the foot of their page."""
        count = len(blocks)
        while count and isinstance(blocks[count - 1], SignatureLine):
            count -= 1
        if not (lines := [part for block in blocks[count:] for part in self._parts(block)]):
            return self.flow(blocks)
        height = _height(lines)
        return [*self.flow(blocks[:count]), _Together(height), _AllBut(height), *lines]

    def slip(self, title: Flowable, blocks: Sequence[Block]) -> list[Flowable]:
        """`blocks` whole at the foot of a page, under a line to cut along."""
        cut = Drawing(cut_diagram(self.width), (self.width, self.height))
        parts = [part for block in blocks for part in self._parts(block)]
        height = min(_height([cut, *parts]) + title.height, self.height - 1)
        return [_Together(height), _AllBut(height), cut, title, *parts]

    def _parts(self, block: Block) -> Iterator[Flowable]:
        match block:
            case Heading(text):
                heading = self._text(text, 10.5, bold=True)
                heading.spaceBefore, heading.spaceAfter = 9, 1
                yield heading
            case Text(text, boxed):
                yield self._text(text, 10 if boxed else 9, rule=1.2 if boxed else 0)
            case Facts(pairs) if pairs:
                yield Grid(list(self._facts(pairs)))
            case Table() if any(block.rows) or block.head:
                yield self._table(block)
            case Figure() | Chart():
                diagram = block.diagram if isinstance(block, Figure) else chart_diagram(block)
                yield Drawing(diagram, (self.width, self.height - 70))
                if block.caption:
                    yield self._text(block.caption, 8)
            case Boxes():
                yield Grid(list(self._boxes(block)), rule=0.7)
            case Letterhead():
                yield front.letterhead(block, (self.width, self.height))
            case Banner():
                yield front.banner(block, self.width)
            case SignatureLine(role, by_hand, name):
                seal = None if by_hand else self.seal
                yield Drawing(signature_diagram(role, seal, self.width, name), (self.width, self.height))
                if seal is not None:
                    yield self._text(f"Signed by {seal.name}", 9, bold=True)

    def _text(self, text: str, size: float, bold: bool = False, rule: float = 0) -> Grid:
        return Grid([GridRow([cell(text, self.width, size, bold)], size)], rule=rule)

    def _facts(self, pairs: Sequence[tuple[str, str]]) -> Iterator[GridRow]:
        """Two across, as on the paper forms, except that a long answer has the line to itself."""
        label, half, least = self.width * 0.22, self.width / 2, _HANDWRITING * self.by_hand
        names = [cell(name, label, shaded=True) for name, _ in pairs]
        halves = [cell(value[:400], half - label) for _, value in pairs]
        # A digest is copied out, and so is not broken to fit half a line.
        unbroken = [
            c.lines[0].split()[:1] == value.split()[:1] for c, (_, value) in zip(halves, pairs, strict=True)
        ]
        index = 0
        while index < len(pairs):
            both = slice(index, index + 2)
            short = all(len(c.lines) <= 2 for c in (*names[both], *halves[both]))
            if index + 1 < len(pairs) and short and all(unbroken[both]):
                yield GridRow([names[index], halves[index], names[index + 1], halves[index + 1]], least=least)
                index += 2
            else:
                wide = half if len(names[index].lines) > 2 else label
                name, value = pairs[index]
                yield GridRow([cell(name, wide, shaded=True), cell(value, self.width - wide)], least=least)
                index += 1

    def _boxes(self, section: Boxes) -> Iterator[GridRow]:
        if section.title:
            yield GridRow([cell(section.title, self.width, 9.5, bold=True, shaded=True)], 9.5)
        for halves in section.rows:
            cells, half = [], self.width / sum(map(bool, halves))
            for boxes in halves:
                labels = [_FORM_LABEL, _FORM_LABEL * 0.58][: len(boxes)]
                shares = _shares([value for _, value in boxes], half - sum(labels))
                for (name, value), label, share in zip(boxes, labels, shares, strict=True):
                    cells += [cell(name, label, shaded=True), cell(value, share)]
            yield GridRow(cells, least=_HANDWRITING * self.by_hand)

    def _table(self, table: Table) -> Grid:
        count = max(len(row) for row in (table.head, *table.rows))
        head, *rows = ([*row, *[""] * (count - len(row))] for row in (table.head, *table.rows))
        if len(table.widths) == count:
            size, widths = SIZE, [self.width * share / sum(table.widths) for share in table.widths]
        else:
            # Smaller type rather than broken words and figures.
            for size in (SIZE, 7.5, 6.5, 5.5):
                needs = widths_by_content(head, rows, size)
                if sum(least for least, _ in needs) <= self.width:
                    break
            widths = share_out(needs, self.width)

        def line(texts: Sequence[str], bold: bool, shaded: bool = False) -> GridRow:
            cells = [cell(text, width, size, bold, shaded) for text, width in zip(texts, widths, strict=True)]
            return GridRow(cells, size, 0 if shaded else _HANDWRITING * (self.by_hand or not any(texts)))

        strong = set(table.strong)
        body = [line(row, index in strong) for index, row in enumerate(rows)]
        heads = [line(head, True, True)] if any(head) else []
        if heads and (not body or heads[0].height > _TALLEST_HEAD):
            return Grid([*heads, *body])
        return Grid(body, heads)


class _AllBut(Spacer):
    """Takes what is left of the page, but for `kept`."""

    def __init__(self, kept: float) -> None:
        super().__init__(0, 0)
        self._kept = kept

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return 0, max(0.0, aH - self._kept)


class _Together(CondPageBreak):
    """Starts a new page unless `height` is left on this one, or this one is still empty."""

    def wrap(self, availWidth: float, availHeight: float) -> tuple[float, float]:
        return (0, 0) if self._frame._atTop else super().wrap(availWidth, availHeight)  # type: ignore[attr-defined]
