"""What a procedure has to show beyond its table, as data. The PDF and the window each draw it.

All text is plain: nothing in it is ever read as markup.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from compliance.content.diagram import Diagram


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    # Boxed, for what must not be missed or is to be copied out.
    boxed: bool = False


@dataclass(frozen=True)
class Facts:
    """Labels and their values."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    # Relative column widths; by content if empty.
    widths: Sequence[float] = ()
    # The indices of rows to set in bold.
    strong: Sequence[int] = ()


@dataclass(frozen=True)
class Figure:
    diagram: Diagram
    caption: str = ""


@dataclass(frozen=True)
class Series:
    """NaN in `y` breaks the line."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "points", "bars"] = "line"


@dataclass(frozen=True)
class Chart:
    series: Sequence[Series]
    x_label: str
    y_label: str
    caption: str = ""
    # Positions and words along x, for bands, dates or classes; round numbers if empty.
    x_ticks: Sequence[tuple[float, str]] = ()
    log_y: bool = False
    # Stretches of x to shade, such as exclusions.
    shaded: Sequence[tuple[float, float]] = ()
    height: float = 200


@dataclass(frozen=True)
class SignatureLine:
    """The inspection's signature if it is signed, otherwise room to sign by hand."""

    role: str = "Inspector"
    # Always left empty, for someone other than the inspector.
    by_hand: bool = False
    # Who is to sign by hand, if that is known.
    name: str = ""


@dataclass(frozen=True)
class Boxes:
    """A section of a paper form. Each row has the labeled boxes of its left half and of its right, if any."""

    title: str
    rows: Sequence[tuple[Sequence[tuple[str, str]], Sequence[tuple[str, str]]]]


@dataclass(frozen=True)
class Letterhead:
    name: str
    address: str
    # A JPEG, and its width over its height.
    logo: tuple[bytes, float] | None = None


@dataclass(frozen=True)
class Banner:
    """The result, in large type."""

    headline: str
    lines: Sequence[str]


# The last three are for paper alone.
Block = Heading | Text | Facts | Table | Figure | Chart | SignatureLine | Boxes | Letterhead | Banner


@dataclass(frozen=True)
class Sheet:
    """Blocks under one title and one bookmark."""

    title: str
    blocks: Sequence[Block]
    # Rows are left tall enough to write in.
    by_hand: bool = False
    # On pages of its own; at the head of a new page; high on a page; wherever there is room; or as a slip
    # to cut off the foot of a page.
    place: Literal["alone", "new page", "top", "anywhere", "slip"] = "alone"
    # For the railroad or the employee, and so printed after the report itself.
    handed_over: bool = False
