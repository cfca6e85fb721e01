"""The level history, with events, limit and gaps. Nothing is ever computed from what it draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

# After PySide6, so that it binds to that.
import pyqtgraph as pg  # isort: skip

from compliance.acoustics.history import History, Span
from widgets import theme
from widgets.controls import TOUCH, Button, column, row
from widgets.envelope import Envelope
from widgets.trace import LevelTrace, Mark

__all__ = ["LevelPlot", "Mark"]

_DAY = 86400
_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_TICKS += tuple(days * _DAY for days in (1, 2, 7, 14, 28, 91, 364))  # type: ignore[assignment]


class _TimeAxis(pg.AxisItem):  # type: ignore[misc]
    zone: tzinfo = UTC

    def _local(self, time: float) -> datetime:
        return datetime.fromtimestamp(min(max(time, _DAY), 7e9), self.zone)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        step = next((step for step in _TICKS if step * size >= 95 * (high - low)), 3640 * _DAY)
        ahead = self._local(low).utcoffset()
        shift = ahead.total_seconds() if ahead else 0
        return [(step, [*np.arange(np.ceil((low + shift) / step) * step - shift, high, step)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        pattern = "%H:%M:%S" if spacing < 60 else "%H:%M" if spacing < _DAY else "%d %b"
        return [
            f"{local:%d %b}" if spacing >= 600 and not local.hour + local.minute else local.strftime(pattern)
            for local in map(self._local, values)
        ]


class LevelPlot(QWidget):
    """Drag to pan; tap to set the cursor. Keys: arrows move the cursor, + and − zoom, Home shows all."""

    # A moment that the user pointed at.
    tapped = Signal(float)
    # The selection's start and end, after the user has dragged it.
    selection_moved = Signal(float, float)

    def __init__(self, *, controls: bool = True) -> None:
        super().__init__()
        self.setAccessibleName("Level history")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._axis = _TimeAxis("bottom")
        self.canvas = pg.PlotWidget(axisItems={"bottom": self._axis}, enableMenu=False)
        # Made although it is never shown. Left to the garbage collector, it would hold up some later tap.
        self.destroyed.connect(self.canvas.getPlotItem().ctrlMenu.deleteLater)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumSize(200, 120)
        self.canvas.hideButtons()
        self.canvas.getAxis("left").setWidth(36)
        self.canvas.getAxis("left").setTickSpacing(levels=[(10, 0)])
        self._view = self.canvas.getViewBox()
        self._view.setMouseEnabled(x=True, y=False)
        self._view.setLimits(minXRange=2, maxXRange=400 * _DAY)
        self._view.setRange(xRange=(0, 120), yRange=(30, 100), padding=0)
        self._trace = LevelTrace(self._view)
        self._view.sigResized.connect(self._resized)
        self._view.sigRangeChanged.connect(self._redraw)
        self._view.sigRangeChangedManually.connect(self._moved_by_hand)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self._region = pg.LinearRegionItem()
        for line in self._region.lines:
            line.addMarker("<|>", 0.5, TOUCH / 2)
        self._region.hide()
        self._region.sigRegionChangeFinished.connect(self._dragged)
        self._view.addItem(self._region, ignoreBounds=True)
        # "all" keeps everything in view, "latest" the newest rows, "fixed" what the user chose.
        self._keeps, self._width, self._placing = "all", 120.0, False
        self._span: Span | None = None
        self.setLayout(row((self.canvas, 1), *([self._controls()] if controls else []), spacing=4))
        self._restyle()

    def _controls(self) -> Any:
        buttons = []
        for sign, name, action in (
            ("+", "Zoom in", lambda: self.zoom(0.5)),
            ("−", "Zoom out", lambda: self.zoom(2)),
            (
                "↔",
                "Show all, or the latest",
                lambda: self.follow() if self._keeps == "all" else self.show_all(),
            ),
        ):
            buttons.append(Button(sign, action, "key"))
            buttons[-1].setAccessibleName(name)
        return column(*buttons, None, spacing=4)

    def sizeHint(self) -> QSize:
        return QSize(480, 180)

    def _restyle(self) -> None:
        self.canvas.setBackground(theme.colour("paper"))
        font = self.font()
        font.setPixelSize(14)
        for side in ("left", "bottom"):
            axis = self.canvas.getAxis(side)
            axis.setPen(theme.colour("line"))
            axis.setTextPen(theme.colour("ink"))
            axis.setTickFont(font)
        fill = theme.colour("warn")
        fill.setAlpha(45)
        self._region.setBrush(fill)
        self._region.setHoverBrush(fill)
        for line in self._region.lines:
            line.setPen(theme.colour("warn"), width=3)
            line.setHoverPen(theme.colour("ink"), width=3)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and self.layout() is not None:
            self._restyle()

    def _resized(self) -> None:
        self._trace.resized()

    def _redraw(self) -> None:
        self._trace.update()

    def _moved_by_hand(self) -> None:
        self._keeps = "fixed"
        self._fit_levels()

    @property
    def in_view(self) -> Span:
        start, end = self._view.state["viewRange"][0]
        return start, end

    def _show(self, start: float, end: float) -> None:
        self._view.setXRange(start, end, padding=0)
        self._fit_levels()

    def _fit_levels(self) -> None:
        edges = np.linspace(*self.in_view, 33)
        lows, highs = np.hstack([self._trace.extremes(edges, id) for id in self._trace.instruments])
        known = [level for level in (np.fmin.reduce(lows), np.fmax.reduce(highs)) if not np.isnan(level)]
        known += [self._trace.limit[0]] if self._trace.limit else []
        if known:
            low, high = (min(known) - 3) // 10 * 10, max(known)
            # Headroom for the marks' words.
            high = max(low + 30, (high + 0.2 * (high - low)) // 10 * 10 + 10)
            # Off the round figures, whose labels would be cut in half.
            wanted = [low - 0.04 * (high - low), high - 1]
            if wanted != list(self._view.state["viewRange"][1]):
                self._view.setYRange(*wanted, padding=0)

    def show_histories(self, histories: Sequence[History]) -> None:
        """Call it as often as rows arrive: only what is new is worked out and painted."""
        old, filled = self._trace.envelopes, [history for history in histories if len(history)]
        kept = [next((e for e in old if e.continues(history)), None) for history in filled]
        same = len(old) == len(kept) and all(kept)
        if same and all(e and len(e.history) == len(h) for e, h in zip(kept, filled, strict=True)):
            return
        grown = [
            (e.history.span[1], h) for e, h in zip(kept, filled, strict=True) if e and len(h) > len(e.history)
        ]
        self._trace.envelopes = [e or Envelope(history) for e, history in zip(kept, filled, strict=True)]
        for envelope, history in zip(self._trace.envelopes, filled, strict=True):
            envelope.extend(history)
        spans = [history.span for history in filled]
        self._span = (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None
        # The view turns a page at a time, so between turns only the newest columns are painted.
        if not same or (self._span and self._span[1] > self.in_view[1] and self._keeps != "fixed"):
            self._place(room=0.25 if same else 0.0)
            self._redraw()
        for since, history in grown:
            left, right = self._trace.x_of(since) - 3, self._trace.x_of(history.span[1]) + 3
            self._trace.update(QRectF(left, 0, right - left, self._view.height()))
            low, high = self._view.state["viewRange"][1]
            column_name = history.first_of("maximum", "level", "leq")
            newest = getattr(history.window(since, history.span[1]), column_name or "", None)
            if newest is not None and ((newest < low + 1) | (newest > high - 0.12 * (high - low))).any():
                self._fit_levels()

    def _place(self, room: float = 0.0) -> None:
        if self._span is None or self._keeps == "fixed":
            return
        first, last = self._span
        if self._keeps == "all":
            length = max(last - first, 10)
            self._show(first - 0.01 * length, first + length * (1.01 + room))
        else:
            end = max(last + 0.25 * self._width, first + self._width)
            self._show(end - self._width, end)

    def show_all(self) -> None:
        self._keeps = "all"
        self._place()

    def follow(self, seconds: float | None = None) -> None:
        """Keep the newest rows in view, `seconds` wide."""
        self._keeps, self._width = "latest", seconds or self._width
        self._place()

    def view(self, start: float, end: float) -> None:
        self._keeps = "fixed"
        self._show(start, end)

    def zoom(self, factor: float) -> None:
        start, end = self.in_view
        if self._keeps == "latest":
            self.follow(min(max(5, self._width * factor), 30 * _DAY))
            return
        cursor = self._trace.cursor_time
        middle = cursor if cursor is not None and start <= cursor <= end else (start + end) / 2
        self.view(middle - (end - start) * factor / 2, middle + (end - start) * factor / 2)

    def set_zone(self, zone: tzinfo) -> None:
        if zone != self._axis.zone:
            self._axis.zone, self._axis.picture = zone, None
            self._axis.update()

    def _set(self, name: str, value: object) -> None:
        if getattr(self._trace, name) != value:
            setattr(self._trace, name, value)
            self._redraw()

    def set_limit(self, level: float | None, text: str = "") -> None:
        if (limit := None if level is None else (level, text)) != self._trace.limit:
            self._set("limit", limit)
            self._fit_levels()

    def set_instruments(self, names: Mapping[str | None, str], in_front: str | None) -> None:
        """Each instrument has a line of its own. The gaps shown are those of the one in front."""
        self._set("names", dict(names))
        self._set("in_front", in_front)

    def set_marks(self, marks: Sequence[Mark]) -> None:
        self._set("marks", sorted(marks, key=lambda mark: mark.span))

    def set_shades(self, shades: Sequence[tuple[Span, str]]) -> None:
        """Stretches that do not count, each with a word."""
        self._set("shades", list(shades))

    @property
    def cursor_time(self) -> float | None:
        return self._trace.cursor_time

    def set_cursor(self, time: float | None) -> None:
        self._set("cursor_time", time)

    @property
    def selection(self) -> Span | None:
        return tuple(self._region.getRegion()) if self._region.isVisible() else None

    def select(self, span: Span | None) -> None:
        """Show a stretch whose ends can be dragged, or none."""
        self._placing = True
        if span is not None and not (self._region.moving or any(line.moving for line in self._region.lines)):
            self._region.setRegion(span)
        self._region.setVisible(span is not None)
        self._placing = False

    def _dragged(self) -> None:
        if not self._placing:
            self.selection_moved.emit(*self._region.getRegion())

    def _point_at(self, time: float) -> None:
        self.set_cursor(time)
        self.tapped.emit(time)

    def _clicked(self, event: Any) -> None:
        if self._span and self._view.sceneBoundingRect().contains(event.scenePos()):
            self._point_at(float(self._view.mapSceneToView(event.scenePos()).x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (start, end) = event.key(), self.in_view
        cursor, selection = self.cursor_time, self.selection
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            step = (end - start) / (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 200)
            time = (
                (start + end) / 2 if cursor is None else cursor + (step if key == Qt.Key.Key_Right else -step)
            )
            if not start <= time <= end:
                self.view(time - (end - start) / 2, time + (end - start) / 2)
            self._point_at(time)
        elif key in (Qt.Key.Key_BracketLeft, Qt.Key.Key_BracketRight) and selection and cursor is not None:
            low, high = sorted((cursor, selection[key == Qt.Key.Key_BracketLeft]))
            self._region.setRegion((low, high))
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(2 if key == Qt.Key.Key_Minus else 0.5)
        elif key == Qt.Key.Key_Home:
            self.show_all()
        elif key == Qt.Key.Key_End:
            self.follow()
        else:
            super().keyPressEvent(event)
