"""Puts widgets that were made late where the Tab key should reach them."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

_BY_TAB = Qt.FocusPolicy.TabFocus.value


class TabOrder:
    def __init__(self, first: QWidget) -> None:
        self._first = first
        # The stops within the parts, when they were last put in order.
        self._ordered: dict[tuple[QWidget, ...], list[set[QWidget]]] = {}

    def follow_with(self, parts: Iterable[QWidget]) -> None:
        """Those that were put in between since then are hidden, so that Tab passes them over."""
        parts, previous = tuple(parts), self._first
        every = [_stops(part) for part in parts]
        if self._ordered.get(parts) == every:
            return
        self._ordered[parts] = every
        for part, stops in zip(parts, every, strict=True):
            for widget in _in_turn(part, stops):
                QWidget.setTabOrder(previous, widget)
                previous = widget


def _stops(part: QWidget) -> set[QWidget]:
    inside = part.findChildren(QWidget)
    return {widget for widget in inside if widget.focusPolicy().value & _BY_TAB and not widget.focusProxy()}


def _in_turn(part: QWidget, stops: set[QWidget]) -> list[QWidget]:
    # The focus chain runs through the whole window, so it is followed no further than needed.
    chain, widget = list[QWidget](), part.nextInFocusChain()
    while widget is not None and widget is not part and len(chain) < len(stops):
        if widget in stops:
            chain.append(widget)
        widget = widget.nextInFocusChain()
    return chain
