"""Colours and the style sheet, from `resources/themes`."""

import gc
import time
from string import Template

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication, QWidget
from shiboken6 import isValid

import resources
from widgets.next_turn import show_next_turn

_Role = QPalette.ColorRole
_PALETTE = {
    "paper": (_Role.Window, _Role.Base, _Role.Button, _Role.HighlightedText),
    "ink": (_Role.WindowText, _Role.Text, _Role.ButtonText),
    "shade": (_Role.AlternateBase,),
    "faint": (_Role.PlaceholderText,),
    "accent": (_Role.Highlight, _Role.Link),
}
_current = "day"
_applied = False
# Widgets that still have the last theme, those in sight at the end; and the seconds spent on them at a time.
_stale: list[QWidget] = []
_SLICE = 0.015


def themes() -> dict[str, str]:
    """Each theme's title, by name."""
    names = sorted(resources.names("themes"), key=lambda name: resources.table("themes", name)["order"])
    return {name: resources.table("themes", name)["title"] for name in names}


def current() -> str:
    return _current


def colour(ink: str) -> QColor:
    """A diagram's `Ink`, or "line", "wash" or "warn". Ask while painting: the theme can change."""
    return QColor(resources.table("themes", _current)["colours"][ink])


def apply(name: str = "day", window: QWidget | None = None) -> None:
    """A `window` on the screen is restyled in the next turn of the event loop, which halves each wait."""
    global _current, _applied
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if _applied and name == _current:
        return
    if not _applied:
        # The sheets' own font, so that whatever shows here also prints.
        loaded = [QFontDatabase.addApplicationFont(str(f)) for f in (resources.FONT, resources.BOLD_FONT)]
        font = QFont(QFontDatabase.applicationFontFamilies(loaded[0])[-1])
        font.setPixelSize(16)
        application.setStyle("Fusion")
        application.setFont(font)
    _current, _applied = name if name in themes() else "day", True
    theme, folder = resources.table("themes", _current), resources.ROOT / "themes"
    palette = QPalette(colour("paper"))
    for ink, roles in _PALETTE.items():
        for role in roles:
            palette.setColor(role, colour(ink))
    application.setPalette(palette)
    # Border and inset add up to the same in every theme, so controls stay 48 px high.
    sizes = {"border": theme["border"], "inset": 2 - theme["border"]}
    sheet = Template((folder / "window.qss").read_text(encoding="utf-8"))
    # Qt restyles each widget that it has rules for once for every ancestor, which takes seconds.
    # This makes it forget them all, so that each can be restyled once.
    application.style().unpolish(application)
    application.setStyleSheet(
        sheet.substitute(theme["colours"] | sizes, arrow=(folder / "arrow.svg").as_posix())
    )
    if application.font("QAbstractItemView") != application.font():  # type: ignore[call-overload]
        # A style sheet brings back Windows' own small font for tables, lists and menus. This takes it away.
        application.setFont(application.font())
    if window is None or not window.isVisible():
        _restyle_all()
    else:
        show_next_turn(window, _restyle_all)


def _restyle_all() -> None:
    _stale[:] = _all_widgets()
    _restyle_some(_current, 0)


def _all_widgets() -> list[QWidget]:
    # A collection while Qt's list is being wrapped would free widgets in it, and crash the program.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return QApplication.allWidgets()
    finally:
        if collecting:
            gc.enable()


def _restyle_some(name: str, seconds: float = _SLICE) -> None:
    """Every widget in sight, and hidden ones for a moment. The rest follow in later slices."""
    if name != _current:
        return
    end = time.perf_counter() + seconds
    # Each time, as another page may have come into view.
    _stale[:] = sorted(filter(isValid, _stale), key=QWidget.isVisible)
    while _stale:
        widget = _stale[-1]
        if isValid(widget) and widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            if time.perf_counter() > end and not widget.isVisible():
                QTimer.singleShot(10, lambda: _restyle_some(name))
                return
            widget.style().polish(widget)
            QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))
        _stale.pop()
