"""Typing an entry of the log, or correcting one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from app.session.session import Session
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.record import editing
from compliance.record.inspection import EntryKind
from widgets.controls import Button, Label, Message, column, row, scrolled
from widgets.form import Form


class EntryForm(QWidget):
    """Nothing enters the log until it is whole and possible; a refused value stays, to be mended."""

    # The id of the entry that was added or corrected, or nothing if the correction was given up.
    done = Signal(str)

    def __init__(
        self,
        session: Session,
        kind: EntryKind,
        names: Sequence[str],
        preset: Callable[[], Values] = dict,
        query: Callable[[Any], str | None] = lambda entry: None,
        figure: str = "",
    ) -> None:
        """`query` may doubt an entry, which is then taken only if it is sent again unchanged.

        `figure` names the metric, so that an Leq is not typed for a maximum.
        """
        super().__init__()
        self._session, self._kind, self._preset, self._query = session, kind, preset, query
        labels = {"start": ("Start, if not now", "")} | (
            {"level": (f"Level, {figure}", "")} if figure else {}
        )
        asked = list(dict.fromkeys([*names, "comment"]))
        self.form = Form(session.procedure.entry, asked, session.context, labels=labels)
        for edit in self.form.findChildren(QLineEdit):
            edit.returnPressed.connect(self._entered)
        self.editing: str | None = None
        # Whether it holds something that the log does not.
        self.unsent = False
        self.form.edited.connect(self._touch)
        self._doubted: object = None
        self._heading, self.message = Label(role="heading"), Message()
        self._save, self._cancel = Button("", self.save, "primary"), Button("Cancel", lambda: self._end(""))
        self._save.setMinimumWidth(180)
        buttons = row((self._heading, 1), self._cancel, self._save)
        self.setLayout(column(buttons, self.message, (scrolled(column(self.form, None)), 1), spacing=4))
        self.open(None)

    def open(self, entry: Any) -> None:
        """Show an entry to correct, or with None an empty form."""
        self.editing, self._doubted, self.unsent = entry and entry.id, None, False
        self._heading.setText(entry.name if entry else f"New {self._kind}")
        self._save.setText("Save" if entry else "Add to the log")
        self._cancel.setVisible(entry is not None)
        self.message.say()
        self.form.show_record(entry or dict(self._preset()), afresh=True)

    def _touch(self) -> None:
        self.unsent = True
        # That the last entry is in the log must not be read as said of this one.
        if self.message.property("role") == "good":
            self.message.say()

    def preset_changed(self) -> None:
        if not self.unsent and self.editing is None:
            self.form.show_record(dict(self._preset()))

    def _entered(self) -> None:
        # Enter in the only figure that is asked for completes the entry.
        level = self.form.fields.get("level")
        if level is not None and level.isAncestorOf(self.focusWidget()):
            self.save()

    def _built(self) -> Any:
        values = self.form.values()
        if (old := self._session.entry(self.editing)) is not None:
            return editing.changed(old, values)
        if all(value in (None, ()) for value in values.values()):
            raise BadInput("Nothing is typed yet.")
        values = {"kind": self._kind, **self._preset(), **values}
        values["start"] = values.get("start") or self._session.moment(int(self._session.now()))
        return editing.build(
            self._session.procedure.entry, {k: v for k, v in values.items() if v is not None}
        )

    def save(self) -> None:
        self.form.accept()
        try:
            entry = self._built()
            if (doubt := self._query(entry)) and entry.level != self._doubted:
                self._doubted = entry.level
                self.message.say(f"{doubt} Correct it, or press again to keep it.", "warn")
                return
            (stored,) = self._session.put(entry)
        except BadInput as error:
            self.message.say("" if self.form.refuse(error) else str(error))
            return
        self._end(stored.id)
        self.message.say(f"{stored.name} is in the log.", "good")

    def _end(self, id: str) -> None:
        corrected = self.editing is not None
        self.open(None)
        if corrected:
            self.done.emit(id)
