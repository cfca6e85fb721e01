"""One question of a form: its label, its input, and what is said of the answer."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from compliance.errors import BadInput
from compliance.record.editing import BadField
from compliance.record.fields import FieldSpec
from widgets.controls import Button, Label, Message, column, reveal
from widgets.drafting import WAITING
from widgets.inputs import Input

UNSHOWN = object()
_TALL = 200


class FormField(QWidget):
    def __init__(self, spec: FieldSpec, label: str, hint: str, editor: Input) -> None:
        super().__init__()
        self.spec, self.label, self.editor, self.message = spec, label, editor, Message()
        self.shown: Any = UNSHOWN
        # What the record last held, whether or not that is shown.
        self.recorded: Any = UNSHOWN
        # How the editor looked before the user changed it.
        self.untouched = editor.as_typed()
        self._enter: Button | None = None
        # Of an answer that was taken, where `message` is of one that was not.
        self.notice = Message()
        self._lines = lines = column(Label(label, "strong"), editor, self.message, self.notice, spacing=2)
        if hint:
            lines.addWidget(Label(hint, "hint"))
        lines.addStretch(1)
        self.setLayout(lines)

    def note_untouched(self) -> None:
        self.untouched = self.editor.as_typed()

    @property
    def changed(self) -> bool:
        return bool(self.editor.as_typed() != self.untouched)

    @property
    def held(self) -> bool:
        """Whether it is being typed, or was refused."""
        return self.editor.typing or self.editor.refused or bool(self.message.text())

    def refuse(self, error: BadInput) -> QWidget:
        """Say why, in a list at its own cell too. Gives what to scroll to."""
        path, cause = (error.path, error.cause) if isinstance(error, BadField) else ("", str(error))
        place = re.search(r"\[(\d+)\]\.?(\w*)", path)
        self.message.say(f"No. {int(place[1]) + 1}: {cause}" if place else cause)
        marked = self.editor.mark(int(place[1]), place[2], cause) if place else None
        # The middle of a long list would say nothing.
        return marked or (self.message if self.editor.height() > _TALL else self.editor)

    def offer_entering(self, enter: Callable[[], object]) -> None:
        self.message.say(WAITING, "warn")
        self._enter = Button("Enter it", enter)
        self._lines.insertWidget(3, self._enter)

    def accept(self) -> None:
        self.message.say()
        if self._enter is not None:
            focused = self._enter.hasFocus()
            self._enter.hide()
            if focused and (following := self.window().focusWidget()):
                reveal(following)
