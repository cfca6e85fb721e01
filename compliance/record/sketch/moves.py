"""Changes to a sketch. Each gives a new sketch, which is what makes undo simple."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from compliance.errors import BadInput
from compliance.record.editing import changed
from compliance.record.sketch import templates
from compliance.record.sketch.geometry import centre, direction, points
from compliance.record.sketch.model import FARTHEST, KINDS, MOST_POINTS, Backdrop, Item, Kind, Sketch
from compliance.record.sketch.rules import distances


def _held(point: complex) -> complex:
    return complex(*(min(max(part, -FARTHEST), FARTHEST) for part in (point.real, point.imag)))


def _placed(item: Item, places: Sequence[complex], width: float | None = None) -> Item:
    return templates.item(item.kind, *map(_held, places), label=item.label, width=width or item.width)


def with_item(sketch: Sketch, index: int, *items: Item) -> Sketch:
    """`items` in place of the one at `index`: none removes it."""
    return sketch.model_copy(update={"items": (*sketch.items[:index], *items, *sketch.items[index + 1 :])})


def added(sketch: Sketch, kind: Kind, at: complex, view: float) -> Sketch:
    """A new item at the end of the list. `view` is the width in sight, which sets the length of a run."""
    nature = KINDS[kind]
    half = (nature.length or view * (0.7 if nature.role == "way" else 0.25)) / 2
    places = [at] if nature.form == "spot" else [at - half, at + half]
    return with_item(sketch, len(sketch.items), templates.item(kind, *map(_held, places)))


def handles(item: Item) -> list[complex]:
    """Where an item can be taken hold of to reshape it: its points, and for a box the middle of one side."""
    places = points(item)
    if item.nature.form == "box":
        return [*places, centre(item) + direction(*places) * 0.5j * (item.width or 0)]
    return places if item.nature.form == "run" else []


def moved(item: Item, by: complex, handle: int | None = None) -> Item:
    places = points(item)
    if handle is None:
        return _placed(item, [place + by for place in places])
    if handle == len(places):
        width = (item.width or 0) + 2 * (by / direction(*places)).imag
        return _placed(item, places, round(min(max(width, 0.3), FARTHEST), 3))
    places[handle] += by
    return _placed(item, places)


def squared(item: Item, handle: int, within: float) -> Item:
    """The point of `handle` drawn level or upright with its neighbour, if it is `within` of being so."""
    places = points(item)
    if handle >= len(places):
        return item
    off = places[handle] - places[handle - 1 if handle else 1]
    smaller = min(complex(off.real, 0), complex(0, off.imag), key=abs)
    return moved(item, -smaller, handle) if abs(smaller) <= within else item


def turned(item: Item, degrees: float) -> Item:
    """Clockwise, about its middle."""
    middle, turn = centre(item), cmath.rect(1, math.radians(degrees))
    return _placed(item, [middle + (place - middle) * turn for place in points(item)])


def bent(item: Item) -> Item:
    """A run with one more point, in the middle of its longest stretch."""
    places = points(item)
    if len(places) >= MOST_POINTS:
        raise BadInput("This line cannot take another bend. Add a second line.")
    index, (start, end) = max(enumerate(pairwise(places)), key=lambda pair: abs(pair[1][1] - pair[1][0]))
    return _placed(item, [*places[: index + 1], (start + end) / 2, *places[index + 1 :]])


def at_distance(sketch: Sketch, index: int, metres: float) -> Sketch:
    """The item moved straight towards or away from the microphone, until it is `metres` from it."""
    for distance in distances(sketch):
        if distance.item == index:
            item = sketch.items[index]
            # From a microphone on its very line, square to that line.
            way = direction(distance.start, distance.end)
            if distance.metres < 1e-6 and item.nature.form != "spot":
                way = direction(*points(item)[:2]) * 1j
            return with_item(sketch, index, moved(item, way * (metres - distance.metres)))
    raise BadInput("Distances are measured from a microphone, which must stand outside this.")


def with_north(sketch: Sketch, degrees: float) -> Sketch:
    return changed(sketch, {"north": degrees % 360})


def run_length(item: Item) -> float:
    return sum(abs(end - start) for start, end in pairwise(points(item)))


def _stretch(item: Item, metres: float) -> tuple[Item, float]:
    if min(metres, run_length(item)) < 0.01:
        raise BadInput("The ruler needs a length: drag its ends apart, and enter more than nothing.")
    start, factor = points(item)[0], metres / run_length(item)
    return _placed(item, [start + (place - start) * factor for place in points(item)]), factor


def with_length(sketch: Sketch, index: int, metres: float) -> Sketch:
    return with_item(sketch, index, _stretch(sketch.items[index], metres)[0])


def over_picture(sketch: Sketch, attachment: str, shape: float, at: complex, view: float) -> Sketch:
    """A picture, `shape` times as high as wide, laid under the view. A ruler is added to scale it by."""
    view = min(view, FARTHEST / 2 / max(1, shape))
    corner = _held(at - complex(view, view * shape) / 2)
    backdrop = {
        "attachment": attachment,
        "corner": (corner.real, corner.imag),
        "width": view,
        "height": view * shape,
    }
    return added(changed(sketch, {"backdrop": backdrop}), "ruler", at, view)


def picture_moved(sketch: Sketch, by: complex) -> Sketch:
    if sketch.backdrop is None:
        return sketch
    corner = _held(complex(*sketch.backdrop.corner) + by)
    return changed(sketch, {"backdrop.corner": (round(corner.real, 3), round(corner.imag, 3))})


def picture_scaled(sketch: Sketch, ruler: int, metres: float) -> Sketch:
    """The picture enlarged about the ruler's start, so that what the ruler lies on is `metres` long."""
    old, start = sketch.backdrop, points(sketch.items[ruler])[0]
    assert old is not None
    stretched, factor = _stretch(sketch.items[ruler], metres)
    corner = start + (complex(*old.corner) - start) * factor
    if max(abs(corner), old.width * factor, old.height * factor) > FARTHEST:
        raise BadInput("That would make the picture over 100 km wide. Check the length and its unit.")
    backdrop = Backdrop(
        attachment=old.attachment,
        corner=(corner.real, corner.imag),
        width=old.width * factor,
        height=old.height * factor,
        scaled=True,
    )
    return with_item(sketch, ruler, stretched).model_copy(update={"backdrop": backdrop})
