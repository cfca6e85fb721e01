"""What a file holds that no measurement was made from."""

from collections.abc import Sequence

from acquisition.files.columns.layout import Layout
from compliance.parsing.number_columns import is_number


def shortened(names: Sequence[str], most: int = 8, longest: int = 60) -> str:
    more = f", and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:longest] for name in names[:most]) + more


def unused_columns(layout: Layout, last: list[str], used: set[int]) -> tuple[str, ...]:
    """Those with a number in the first rows or the last, or with a level's name."""
    header = layout.header
    used = (
        used | layout.stamps.columns | layout.marks.keys() | {field.column for field in layout.stamps.others}
    )
    return tuple(
        f"column {label}"
        for column, label in enumerate(header.labels)
        if column not in used and column not in (layout.group, layout.step)
        if header.quantities[column]
        or any(is_number(cell.rstrip("% ")) for cell in (*header.values(column), *last[column : column + 1]))
    )
