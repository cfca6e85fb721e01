"""In the top bar: whether sound clips are being kept. It opens their list."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.wizard.clips.screen import ClipsScreen
from widgets.controls import Button, set_role

_WORDS = {
    "off": ("Clips off", ""),
    "opening": ("● Clips on", "primary"),
    "on": ("● Clips on", "primary"),
    "silent": ("● Clips: silent", "danger"),
    "failed": ("✗ Clips lost", "danger"),
    "lost": ("✗ Clips lost", "danger"),
}


class ClipsButton(Button):
    def __init__(self, session: Session, cover: Callable[[QWidget | None], None]) -> None:
        super().__init__("", lambda: cover(ClipsScreen(session, lambda: cover(None))))
        self._session, self._keeping = session, ClipKeeping.of(session)
        self._keeping.changed.connect(self._refresh)
        session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, (words, role) = self._session, _WORDS[self._keeping.status]
        kept = sum(not clip.left_out for clip in session.inspection.clips)
        if self._keeping.status == "off" and kept:
            words = f"{kept:,} clip{'s' * (kept > 1)}" + ", off" * (not session.signed)
        if words != self.accessibleName():
            self.setText(words)
        set_role(self, role)
        if session.procedure.setting is None or (session.signed and not session.inspection.clips):
            self.hide()
