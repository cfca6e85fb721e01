"""What every screen outside the wizard has in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from PySide6.QtWidgets import QWidget

if TYPE_CHECKING:
    from app.session.preferences import Preferences
    from app.store import Store


class ScreenHost(Protocol):
    """The window, as a screen sees it."""

    store: Store

    @property
    def open_id(self) -> str | None:
        """The inspection that is open behind this screen, and may be recording."""

    def open(self, id: str) -> None: ...

    def start(self, procedure: str, *, demo: bool = False) -> None: ...

    def close_inspection(self) -> None: ...

    def show_screen(self, name: str) -> None: ...

    def prefer(self, preferences: Preferences) -> None: ...


class Screen(QWidget):
    """Home, or `SCREEN` in `screens/NAME.py`, which is made anew each time and given a title and Home."""

    title = ""

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__()
        self.shell = shell
