"""Typing an entry of the log, or correcting one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit

from app.session import typed
from app.session.session import Session
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.record import editing
from compliance.record.fields import describe
from compliance.record.inspection import EntryKind
from widgets.controls import Button, Label, Message, column, row, scrolled
from widgets.drafting import WAITING, Draft, Drafting
from widgets.form import Form


class EntryForm(Drafting):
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
        insist: Callable[[Any], None] | None = None,
    ) -> None:
        """`query` may doubt an entry, which is then taken only if it is sent again unchanged.

        `figure` names the metric, so that an Leq is not typed for a maximum.
        """
        super().__init__()
        self._session, self._kind, self.preset, self._query = session, kind, preset, query
        self._insist, specs = insist, describe(session.procedure.entry)
        self._figures = [n for n in names if specs[n].kind == "level" or n in ("samples", "dose")]
        labels = {
            "start": ("Start time", "Empty is now, while the test goes on."),
            "samples": ("Or this one reading's samples", "In order, with spaces between them."),
            **({"level": (f"Level, {figure}", "")} if figure else {}),
        }
        asked = list(dict.fromkeys([*names, "comment"]))
        self.form = Form(session.procedure.entry, asked, session.context, labels=labels, owned=True)
        for edit in self.form.findChildren(QLineEdit):
            edit.returnPressed.connect(self._entered)
        self.editing: str | None = None
        self.draft_name = f"entry {kind}"
        # Whether it holds a draft that was put back, and has not been touched since.
        self._put_back = False
        self.form.edited.connect(self._touch)
        self._doubted: str | None = None
        self._heading, self.message = Label(role="heading"), Message()
        self._save, self._cancel = Button("", self.save, "primary"), Button("Cancel", lambda: self._end(""))
        self._save.setMinimumWidth(180)
        buttons = row((self._heading, 1), self._cancel, self._save)
        # For the page to show its log in.
        self.below = column()
        self.setLayout(
            column(buttons, self.message, (scrolled(column(self.form, self.below, None)), 1), spacing=4)
        )
        self.open(None)

    def open(self, entry: Any) -> None:
        """Show an entry to correct, or with None an empty form."""
        if entry is not None and self.unsent:
            if entry.id != self.editing:
                self.message.say(f"Finish or cancel this first. Then open {entry.name.lower()}.", "warn")
                self._cancel.show()
            return
        self.editing, self._doubted, self._put_back = entry and entry.id, None, False
        self._heading.setText(entry.name if entry else f"New {self._kind}")
        self._save.setText("Save" if entry else "Add to the log")
        self._cancel.setVisible(entry is not None)
        self.message.say()
        self.form.show_record(entry or dict(self.preset()), afresh=True)

    @property
    def unsent(self) -> bool:
        return bool(self.form.changed)

    def draft(self) -> Draft:
        if not (changed := self.form.changed):
            return {}
        fields = self.form.as_typed(changed if self.editing else None)
        said = [] if self.message.property("role") == "good" else self.message.said
        return {"of": self.editing, "fields": fields, "said": said, "doubted": self._doubted}

    def take_draft(self, draft: Draft) -> None:
        self.open(self._session.entry(draft["of"]))
        self.form.show_typed(draft["fields"])
        self.message.say(*draft["said"] or (WAITING, "warn"))
        self._doubted, self._put_back = draft["doubted"], True
        self._cancel.show()

    def _touch(self) -> None:
        self._put_back = False
        # That the last entry is in the log must not be read as said of this one.
        if self.message.property("role") == "good":
            self.message.say()

    def preset_changed(self) -> None:
        if not self.unsent and self.editing is None:
            self.form.show_record(dict(self.preset()))

    def _entered(self) -> None:
        """Enter completes an entry that has its figure. Until then it goes on to the next box."""
        try:
            values = self.form.values()
        except BadInput as error:
            self.form.refuse(error)
            return
        asked = list(values)
        here = next((p for p in asked if self.form.fields[p].isAncestorOf(self.focusWidget())), asked[-1])
        # Of several statistics, the first is not yet the whole entry.
        whole = values.get("level") is not None and (here == "level" or here not in self._figures)
        if whole or here == asked[-1] or self.editing:
            self.save()
        else:
            self.form.focus(asked[asked.index(here) + 1])

    def has_figure(self, entry: Any) -> bool:
        return not self._figures or any(getattr(entry, name) not in (None, ()) for name in self._figures)

    def doubt(self, entry: Any, old: Any) -> str:
        """What to ask before an entry is kept. One that cannot be kept raises `BadInput`."""
        if self._insist and not entry.invalid:
            self._insist(entry)
        moved = old is None or old.span != entry.span
        doubts = (self._query(entry), moved and typed.doubt(self._session, entry.span, entry.id))
        return " ".join(doubt for doubt in doubts if doubt)

    def finish(self) -> None:
        """A correction, or a new entry with its figure, is kept when the inspector moves on."""
        self.form.finish()
        if not self.unsent or self._put_back or self._session.signed:
            return
        with suppress(BadInput):
            if self.editing or self.has_figure(self._built()):
                self._doubted = None
                self.save()

    def _built(self) -> Any:
        values = self.form.values()
        if (old := self._session.entry(self.editing)) is not None:
            return editing.changed(old, values)
        if all(value in (None, ()) for value in values.values()):
            raise BadInput("Nothing is typed yet.")
        values = {"kind": self._kind, **self.preset(), **values}
        values["start"] = values.get("start") or typed.unstated_time(self._session, "start")
        return editing.build(
            self._session.procedure.entry, {k: v for k, v in values.items() if v is not None}
        )

    def save(self) -> None:
        self.form.accept()
        try:
            entry = self._built()
            if (doubt := self.doubt(entry, self._session.entry(self.editing))) and doubt != self._doubted:
                self._doubted = doubt
                self.message.say(f"{doubt} Correct it, or press again to keep it.", "warn")
                return
            (stored,) = self._session.put(entry)
            if not self.editing and (facts := typed.facts_of_typing(self._session, stored.span[1])):
                self._session.change(facts)
        except BadInput as error:
            self.message.say("" if self.form.refuse(error) else str(error))
            return
        self._end(stored.id)
        self.message.say(f"{stored.name} is in the log.", "good")
        if self.isVisible():
            self.form.focus()

    def _end(self, id: str) -> None:
        corrected = self.editing is not None
        self.open(None)
        if corrected:
            self.done.emit(id)
