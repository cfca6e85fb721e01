"""The site sketch under a finger or the arrow keys."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QGestureEvent, QPinchGesture, QWidget

from compliance.content.diagram import Circle, Diagram, Line, Shape, box
from compliance.record.evidence import Attachment
from compliance.record.sketch import geometry, moves
from compliance.record.sketch.drawing import View, draw, xy
from compliance.record.sketch.model import Item, Sketch
from widgets import theme
from widgets.controls import TOUCH
from widgets.diagram_view import paint

# What dragging the empty ground does: shift the view, point the north arrow, or move the picture.
SketchMode = Literal["draw", "north", "picture"]
KEYS = (
    "Page Down and Page Up select. Arrows move, finely with Shift. H takes the next handle, R turns, "
    "Delete removes. Plus and minus zoom, Home fits, Escape lets go."
)
_Key = Qt.Key
_ARROWS: dict[int, complex] = {_Key.Key_Left: -1, _Key.Key_Right: 1, _Key.Key_Up: -1j, _Key.Key_Down: 1j}
_REACH = TOUCH / 2
# A glove wobbles: a touch moves nothing until it has gone this many pixels.
_WOBBLE = 8
_LETTERING = 13


def _at(point: QPointF) -> complex:
    return complex(point.x(), point.y())


class SketchCanvas(QWidget):
    """`sketch` follows a drag as it goes. `edited` comes once it is let go."""

    edited = Signal(object)
    # The selection, or what it measures, is new.
    looked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sketch = self._settled = Sketch()
        self.attachments: Sequence[Attachment] = ()
        self.mode: SketchMode = "draw"
        self.selected: int | None = None
        self._handle: int | None = None
        # None while the whole sketch is fitted to the canvas.
        self._view: View | None = None
        self._press: tuple[complex, View] | None = None
        self._dragging = self._holding = False
        self.setAccessibleName("Site sketch")
        self.setAccessibleDescription(KEYS)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 140)
        self.grabGesture(Qt.GestureType.PinchGesture)

    @property
    def view(self) -> View:
        size = complex(self.width(), self.height())
        return replace(self._view, size=size) if self._view else View.fitting(self._settled, size)

    @property
    def item(self) -> Item | None:
        return None if self.selected is None else self.sketch.items[self.selected]

    def show_sketch(self, sketch: Sketch) -> None:
        self.sketch = self._settled = sketch
        if self.selected is not None and self.selected >= len(sketch.items):
            self.selected = None
        self._handle = (
            self._handle if self.item and (self._handle or 0) < len(moves.handles(self.item)) else None
        )
        self._changed()

    def select(self, index: int | None) -> None:
        self.selected, self._handle = index, None
        self._changed()

    def fit(self) -> None:
        self._view = None
        self.update()

    def hold_view(self) -> None:
        """So that the ground does not shift under an edit."""
        self._view = self.view

    def zoom(self, factor: float, about: complex | None = None) -> None:
        """About a point of the canvas; by default the selected item, or the middle."""
        view = self.view
        if about is None:
            about = view.on_page(geometry.centre(self.item)) if self.item else view.size / 2
            about = about if view.shows(about) else view.size / 2
        scale = min(max(view.scale * factor, 0.01), 150)
        self._view = View(view.on_site(about) - (about - view.size / 2) / scale, scale, view.size)
        self.update()

    def _changed(self) -> None:
        self.update()
        self.looked.emit()

    def _try(self, sketch: Sketch) -> None:
        self.hold_view()
        self.sketch = sketch
        self._changed()

    def settle(self) -> None:
        if self.sketch != self._settled:
            self._settled = self.sketch
            self.edited.emit(self.sketch)

    def _grab(self, point: complex) -> None:
        """Take hold of the selected item's nearest handle, or else of the nearest item."""
        view, place = self.view, self.view.on_site(point)
        if item := self.item:
            holds = [*enumerate(moves.handles(item)), (None, geometry.centre(item))]
            handle, at = min(holds, key=lambda hold: abs(hold[1] - place))
            if handle is not None and abs(at - place) * view.scale <= _REACH:
                self._handle, self._holding = handle, True
                return
        # Small things win over the track or the building that they stand on.
        favour = {"spot": 0.0, "box": 12.0, "run": 14.0}
        near = [
            (away + favour[item.nature.form], index)
            for index, item in enumerate(self.sketch.items)
            if (away := geometry.apart([place], geometry.outline(item)) * view.scale) <= _REACH
            and (self.mode == "draw" or index == self.selected)
        ]
        self._handle, self._holding = None, bool(near)
        if near:
            self.select(min(near)[1])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.settle()
        self._press, self._dragging, self._holding = (_at(event.position()), self.view), False, False
        if self.mode == "north":
            self.mouseMoveEvent(event)
        else:
            self._grab(self._press[0])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            return
        (start, view), point = self._press, _at(event.position())
        self._dragging = self._dragging or abs(point - start) > _WOBBLE
        by = (point - start) / view.scale
        if self.mode == "north":
            bearing = round(math.degrees(cmath.phase((point - view.size / 2) * 1j)) / 5) * 5
            self._try(moves.with_north(self._settled, bearing))
        elif not self._dragging:
            return
        elif self._holding and self.selected is not None:
            item = moves.moved(self._settled.items[self.selected], by, self._handle)
            if self._handle is not None and self.mode == "draw":
                item = moves.squared(item, self._handle, _WOBBLE / view.scale)
            self._try(moves.with_item(self._settled, self.selected, item))
        elif self.mode == "picture" and self.sketch.backdrop:
            self._try(moves.picture_moved(self._settled, by))
        else:
            self._view = replace(view, middle=view.middle - by)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press and self.mode == "draw" and not (self._dragging or self._holding):
            self.select(None)
        self._press = self._handle = None
        self.settle()
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.2 ** (event.angleDelta().y() / 120), _at(event.position()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QGestureEvent):
            pinch = event.gesture(Qt.GestureType.PinchGesture)
            if isinstance(pinch, QPinchGesture):
                # The first finger was not a drag after all.
                self._press, self.sketch = None, self._settled
                self.zoom(pinch.scaleFactor(), _at(self.mapFromGlobal(pinch.centerPoint())))
            return True
        return super().event(event)

    def _nudge(self, way: complex, fine: bool) -> None:
        view = self.view
        by = way * (1 if fine else 10) / view.scale
        if self.mode == "north":
            self._try(moves.with_north(self.sketch, (self.sketch.north or 0) + 5 * (way.real + way.imag)))
        elif self.item and self.selected is not None:
            self._try(moves.with_item(self.sketch, self.selected, moves.moved(self.item, by, self._handle)))
        elif self.mode == "picture":
            self._try(moves.picture_moved(self.sketch, by))
        else:
            self._view = replace(view, middle=view.middle + 4 * by)
            self.update()

    def _step_selection(self, step: int) -> None:
        """Through the items and then none, bringing each into sight."""
        choices = [*range(len(self.sketch.items)), None]
        if self.mode == "picture":
            choices = [n for n in choices if n is None or self.sketch.items[n].kind == "ruler"]
        self.select(choices[(choices.index(self.selected) + step) % len(choices)])
        if self.item and not self.view.shows(self.view.on_page(geometry.centre(self.item))):
            self._view = replace(self.view, middle=geometry.centre(self.item))

    def turn(self, degrees: float = 15) -> None:
        if self.item and self.selected is not None:
            self._try(moves.with_item(self.sketch, self.selected, moves.turned(self.item, degrees)))
            self.settle()

    def remove(self) -> None:
        if (index := self.selected) is not None:
            self.selected = None
            self._try(moves.with_item(self.sketch, index))
            self.settle()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, shift = event.key(), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            event.ignore()
        elif key in _ARROWS:
            self._nudge(_ARROWS[key], shift)
        elif key in (_Key.Key_PageDown, _Key.Key_PageUp):
            self._step_selection(1 if key == _Key.Key_PageDown else -1)
        elif key == _Key.Key_H and self.item:
            holds = [*range(len(moves.handles(self.item))), None]
            self._handle = holds[(holds.index(self._handle) + 1) % len(holds)]
            self.update()
        elif key == _Key.Key_R:
            self.turn(-15 if shift else 15)
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.remove()
        elif key in (_Key.Key_Plus, _Key.Key_Equal, _Key.Key_Minus):
            self.zoom(1 / 1.5 if key == _Key.Key_Minus else 1.5)
        elif key == _Key.Key_Home:
            self.fit()
        elif key == _Key.Key_Escape and self.item:
            self.select(None)
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        # A key that is held down makes one move, and so one step to undo.
        if not event.isAutoRepeat() and self._press is None:
            self.settle()

    def _marks(self, view: View) -> list[Shape]:
        marks: list[Shape] = []
        if self.hasFocus():
            marks.append(replace(box(1, 1, self.width() - 2, self.height() - 2, "accent"), width=2))
        if self.mode == "north" and self.sketch.north is not None:
            tip = view.size / 2 + cmath.rect(view.size.imag * 0.4, math.radians(self.sketch.north - 90))
            marks += [
                Line((xy(view.size / 2), xy(tip)), "accent", 3),
                Circle(xy(tip), 8, None, fill="accent"),
            ]
        if item := self.item:
            if item.nature.form == "spot":
                marks.append(
                    Circle(xy(view.on_page(geometry.centre(item))), _REACH - 4, "accent", 3, dashed=True)
                )
            else:
                marks.append(Line(view.line(geometry.outline(item)), "accent", 3))
            for index, at in enumerate(view.line(moves.handles(item))):
                marks.append(Circle(at, 9, "accent", 3, fill="accent" if index == self._handle else "paper"))
        return marks

    def paintEvent(self, event: QPaintEvent) -> None:
        view = self.view
        drawn = draw(self.sketch, view, self.attachments, _LETTERING)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            paint(
                painter, Diagram(drawn.width, drawn.height, (*drawn.shapes, *self._marks(view)), clipped=True)
            )
