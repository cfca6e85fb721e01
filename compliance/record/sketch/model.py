"""The plan of the site. Positions are in metres, x to the right and y downward."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.parsing import units
from compliance.record.fields import Record, YesNo

FARTHEST = 100_000.0
MOST_POINTS = 200
Coordinate = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
Size = Annotated[float, Field(gt=0, le=FARTHEST)]
Kind = Literal[
    "microphone",
    "source",
    "vehicle",
    "other-source",
    "track",
    "road",
    "house",
    "farm-home",
    "building",
    "parked",
    "barrier",
    "noise-barrier",
    "fence",
    "label",
    "ruler",
]


@dataclass(frozen=True)
class Nature:
    name: str
    # A spot has one point and a run two or more. A box has the middles of its two ends, and a width.
    form: Literal["spot", "run", "box"]
    role: Literal["microphone", "source", "way", "reflector", "note"]
    # The size of a new one, where things of its kind have a usual size.
    length: float = 0
    width: float = 0


KINDS: dict[Kind, Nature] = {
    "microphone": Nature("Microphone", "spot", "microphone"),
    "source": Nature("Source", "spot", "source"),
    "vehicle": Nature("Vehicle under test", "box", "source", 20, 3),
    "other-source": Nature("Other noise", "spot", "source"),
    "track": Nature("Track", "run", "way"),
    "road": Nature("Road", "run", "way"),
    "house": Nature("Home or business", "box", "reflector", 12, 8),
    "farm-home": Nature("Farm home", "box", "reflector", 12, 8),
    "building": Nature("Other building", "box", "reflector", 15, 10),
    "parked": Nature("Parked vehicle", "box", "reflector", 15, 3),
    "barrier": Nature("Wall, bank or sign", "run", "reflector"),
    "noise-barrier": Nature("Yard noise barrier", "run", "reflector"),
    "fence": Nature("Boundary or low fence", "run", "note"),
    "label": Nature("Label", "spot", "note"),
    "ruler": Nature("Ruler", "run", "note"),
}


class Item(Record):
    kind: Kind
    points: tuple[tuple[Coordinate, Coordinate], ...]
    width: Size | None = None
    label: str = ""

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        count = len(self.points)
        fits, needs = {
            "spot": (count == 1, "one point"),
            "run": (2 <= count <= MOST_POINTS, f"from 2 to {MOST_POINTS} points"),
            "box": (count == 2 and self.width is not None, "two points and a width"),
        }[self.nature.form]
        if not fits:
            raise ValueError(f"a {self.kind} needs {needs}")
        return self

    @property
    def nature(self) -> Nature:
        return KINDS[self.kind]


class Backdrop(Record):
    """An attached photo or map image, lying under the plan."""

    attachment: str
    corner: tuple[Coordinate, Coordinate]
    width: Size
    height: Size
    # Whether it has been scaled to a known length.
    scaled: YesNo = False


class Sketch(Record):
    """Where microphone, sources and obstacles stand."""

    # The plan that it began from, and with it the site rule that applies.
    template: str = "free"
    items: tuple[Item, ...] = ()
    # Degrees clockwise from the top of the page. None until the inspector sets it.
    north: Annotated[float, Field(ge=0, lt=360)] | None = None
    metric: YesNo = False
    backdrop: Backdrop | None = None

    def of(self, *kinds: Kind) -> list[Item]:
        return [item for item in self.items if item.kind in kinds]

    def names(self) -> list[str]:
        """What each item is called: its label, or else its kind, numbered where there are several."""
        counts, seen = Counter(item.kind for item in self.items), Counter[Kind]()
        names = []
        for item in self.items:
            seen[item.kind] += 1
            number = f" {seen[item.kind]}" if counts[item.kind] > 1 else ""
            names.append(item.label.strip() or item.nature.name + number)
        return names

    def length(self, metres: float) -> str:
        """A length in the sketch's units, no finer than a sketch deserves."""
        value, unit = (metres, "m") if self.metric else (metres / units.FOOT, "ft")
        return f"{round(value, 1 if value < (100 if self.metric else 40) else 0):g} {unit}"
