"""A form made from declared fields. It checks only spelling: the record's own checks refuse the rest."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic_core import to_jsonable_python
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from compliance.errors import BadInput
from compliance.record.editing import BadField, spec_at, value_at
from compliance.record.fields import FieldSpec, Record, describe
from widgets.controls import Button, column, panel, reveal, row
from widgets.drafting import WAITING, Draft, Drafting
from widgets.form_field import UNSHOWN, FormField
from widgets.inputs import Input, InputContext, TimeInput, input_for

# A list's cards are made about this many fields at a time. With no meter recording, several lots come first.
_AT_ONCE, _AT_LEISURE = 10, 8


def _leaves(model: type[Record], paths: Sequence[str]) -> Iterator[tuple[str, FieldSpec]]:
    for path in paths:
        spec = spec_at(model, path)
        if spec.group and not spec.many:
            yield from _leaves(model, [f"{path}.{name}" for name in describe(spec.group)])
        else:
            yield path, spec


class Form(Drafting):
    """The fields of `model` at dotted `paths`. `edited` gives the path and value of each finished change."""

    edited = Signal(str, object)

    def __init__(
        self,
        model: type[Record],
        paths: Sequence[str],
        context: InputContext | None = None,
        *,
        labels: Mapping[str, tuple[str, str]] | None = None,
        offers: Mapping[str, Sequence[str]] | None = None,
        columns: int = 2,
        ahead: bool = False,
        owned: bool = False,
    ) -> None:
        """Answers given `ahead` wait for an entry that is still to come.

        The draft of a form that is `owned` is part of its owner's.
        """
        super().__init__()
        self._ahead, self.draft_name = ahead, "" if owned or not paths else f"form {paths[0]}"
        self._model, self._columns, self._context = model, columns, context or InputContext()
        self._record: Record | Mapping[str, Any] | None = None
        self.fields: dict[str, FormField] = {}
        for path, spec in _leaves(model, paths):
            label, hint = (labels or {}).get(path, (spec.question.label, spec.question.hint))
            if spec.group:
                editor: Input = GroupsInput(spec.group, label, self._context)
            else:
                editor = input_for(spec, label, self._context, (offers or {}).get(path, spec.question.offers))
            editor.edited.connect(lambda path=path: self._edited(path))
            self.fields[path] = FormField(spec, label, hint, editor)
            if isinstance(editor, GroupsInput):
                editor.completed.connect(self.fields[path].note_untouched)
            start = self.fields.get(path.removesuffix("end") + "start")
            if start and isinstance(editor, TimeInput) and isinstance(start.editor, TimeInput):
                editor.follows = start.editor
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(8)
        for index in range(columns):
            self._grid.setColumnStretch(index, 1)
        for field in self.fields.values():
            field.setParent(self)
        self._asked: list[str] | None = None
        self._arrange()

    def _current(self, path: str) -> Any:
        if path not in self.fields:
            return value_at(self._record, path)
        try:
            return self.fields[path].editor.value()
        except BadInput:
            return None

    def _applies(self, path: str) -> bool:
        """Whether a field, and every group around it, is asked for with the present answers."""
        group, spec = path.rpartition(".")[0], spec_at(self._model, path)
        if when := spec.question.when:
            neighbour = self._current(f"{group}.{when[0]}".removeprefix("."))
            if not spec.applies({when[0]: neighbour}):
                return False
        return group in ("", "subject") or self._applies(group)

    def _arrange(self) -> None:
        asked = [path for path in self.fields if self._applies(path)]
        if asked == self._asked:
            return
        self._asked, line, place = asked, 0, 0
        for path, field in self.fields.items():
            self._grid.removeWidget(field)
            if path in asked:
                span = field.editor.span or self._columns
                if place + span > self._columns:
                    line, place = line + 1, 0
                self._grid.addWidget(field, line, place, 1, span)
                place += span
            field.setVisible(path in asked)

    def _edited(self, path: str) -> None:
        field = self.fields[path]
        field.accept()
        try:
            value = field.editor.value()
        except BadInput as error:
            field.refuse(error)
            return
        field.shown = UNSHOWN
        self._arrange()
        self.edited.emit(path, value)

    def show_record(self, record: Record | Mapping[str, Any] | None, *, afresh: bool = False) -> None:
        """Unless `afresh`, whatever is being typed or was refused stays for the user to finish."""
        self._record = record
        for path, field in self.fields.items():
            value = value_at(record, path)
            # What was refused would later overwrite the value that has taken its place.
            replaced = field.recorded not in (UNSHOWN, value) and not field.editor.typing
            field.recorded = value
            if afresh or replaced or (not field.held and (field.shown is UNSHOWN or field.shown != value)):
                field.editor.show_value(value)
                field.shown, field.untouched = value, field.editor.as_typed()
                field.accept()
        self._arrange()

    @property
    def changed(self) -> list[str]:
        """The paths of the fields that differ from the record that was shown."""
        return [path for path in self._asked or () if self.fields[path].changed]

    def _held(self) -> list[str]:
        return [path for path in self.changed if self.fields[path].held]

    def as_typed(self, paths: Sequence[str] | None = None) -> Draft:
        """Each field's text, and its refusal."""
        fields = {path: self.fields[path] for path in (self.fields if paths is None else paths)}
        return {path: [field.editor.as_typed(), field.message.said] for path, field in fields.items()}

    def show_typed(self, typed: Draft) -> None:
        for path, (text, said) in typed.items():
            self.fields[path].editor.show_typed(text)
            self.fields[path].message.say(*said)
        self._arrange()

    @property
    def unsent(self) -> bool:
        return bool(self._held())

    def draft(self) -> Draft:
        return self.as_typed(self.changed if self._ahead else self._held())

    def take_draft(self, draft: Draft) -> None:
        self.show_typed(draft)
        for path in () if self._ahead else draft:
            field = self.fields[path]
            if not field.changed:
                field.accept()
            elif not field.held or WAITING in field.message.text():
                field.offer_entering(partial(self._edited, path))

    def values(self) -> dict[str, Any]:
        """Every field that is asked for, by path; or `BadField`."""
        found = {}
        for path in self._asked or ():
            try:
                found[path] = self.fields[path].editor.value()
            except BadInput as error:
                inner = error.path if isinstance(error, BadField) else ""
                raise BadField(
                    path + inner, error.cause if isinstance(error, BadField) else str(error)
                ) from None
        return found

    def finish(self) -> None:
        """Take whatever is still being typed as finished."""
        for field in self.fields.values():
            field.editor.finish()

    def refuse(self, error: BadInput, path: str | None = None) -> bool:
        """Show an error at the field that it names, or else at `path`. False if neither is here."""
        named = re.sub(r"\[\d+\].*", "", error.path) if isinstance(error, BadField) else None
        field = (
            self.fields.get(named or "")
            or self.fields.get((named or "").rpartition(".")[0])
            or self.fields.get(path or "")
        )
        if field is not None:
            reveal(field.refuse(error))
        return field is not None

    def accept(self) -> None:
        """Take every refusal away."""
        for field in self.fields.values():
            field.accept()

    def focus(self, path: str | None = None) -> None:
        if path in self.fields or self._asked:
            self.fields[path or (self._asked or [""])[0]].editor.setFocus()


class GroupsInput(Input):
    """A list of groups of fields, such as the units of a consist."""

    # The last of the cards that were left for later has been made.
    completed = Signal()
    span = 0

    def __init__(self, group: type[Record], name: str, context: InputContext) -> None:
        super().__init__()
        self._group, self._name, self._context = group, name, context
        # Each form with its card, and the fields of its record that it does not ask for.
        self._cards: dict[Form, tuple[QWidget, dict[str, Any]]] = {}
        # The records that have no card yet.
        self._due: list[dict[str, Any]] = []
        self._at_once = max(1, _AT_ONCE // len(describe(group)))
        self._later = QTimer(self, interval=10, singleShot=True)
        self._later.timeout.connect(lambda: self._add_due(self._at_once))
        self._list = column(spacing=4)
        self._adding = add = Button("Add one", self._add_blank)
        add.setAccessibleDescription(name)
        self.setLayout(column(self._list, row(add, None), spacing=4))

    def _add(self) -> Form:
        specs = describe(self._group)
        # A date and time with its button is too wide for a third of the page.
        in_thirds = len(specs) in (3, 5, 6) and all(spec.kind != "time" for spec in specs.values())
        # Hints are given once.
        bare = {name: (spec.question.label, "") for name, spec in specs.items() if self._cards}
        form = Form(
            self._group, list(specs), self._context, labels=bare, columns=3 if in_thirds else 2, owned=True
        )
        form.edited.connect(lambda *_: self._edited())
        remove = Button("✗", lambda: self._removed(form), "danger")
        remove.setAccessibleName(f"Remove from {self._name}")
        line = row((form, 1), remove, margin=6)
        line.setAlignment(remove, Qt.AlignmentFlag.AlignVCenter)
        self._cards[form] = (panel(line, "card"), {})
        # A card that comes after a signed page was locked.
        self._cards[form][0].setEnabled(self._adding.isEnabled())
        self._list.addWidget(self._cards[form][0])
        return form

    def _edited(self) -> None:
        # A cell that can be read is put to the record again, as the change may have settled it.
        for field in (
            field for form in self._cards for field in form.fields.values() if field.message.text()
        ):
            with suppress(BadInput):
                field.editor.value()
                field.accept()
        self.edited.emit()

    def mark(self, place: int, name: str, cause: str) -> QWidget | None:
        """Refuse a cell; or the first of its card, if the refusal names none."""
        for form in list(self._cards)[place : place + 1]:
            field = form.fields.get(name) or next(iter(form.fields.values()))
            field.message.say(cause)
            return field
        return None

    def _add_due(self, most: int | None = None) -> None:
        records = self._due[:most]
        del self._due[:most]
        for record in records:
            self._show(self._add(), record)
        if self._due:
            self._later.start()
        elif records:
            self.completed.emit()

    def _show(self, form: Form, record: dict[str, Any]) -> None:
        unasked = {name: value for name, value in record.items() if name not in describe(self._group)}
        self._cards[form] = (self._cards[form][0], unasked)
        form.show_record(record, afresh=True)

    def _add_blank(self) -> None:
        self._add_due()
        self._add().focus()
        self.edited.emit()

    def _drop(self, form: Form) -> None:
        card = self._cards.pop(form)[0]
        card.hide()
        card.deleteLater()

    def _removed(self, form: Form) -> None:
        self._drop(form)
        self._edited()

    @property
    def typing(self) -> bool:
        return any(field.editor.typing for form in self._cards for field in form.fields.values())

    @property
    def refused(self) -> bool:
        return any(field.message.text() for form in self._cards for field in form.fields.values())

    def as_typed(self) -> Any:
        if self._due:
            # Cards that are still coming are no change.
            return None
        return [[form.as_typed(), to_jsonable_python(rest)] for form, (_, rest) in self._cards.items()]

    def show_typed(self, typed: Any) -> None:
        self._due = []
        self._resize(len(typed))
        for (form, (card, _)), (texts, rest) in zip(list(self._cards.items()), typed, strict=True):
            self._cards[form] = (card, rest)
            form.show_typed(texts)

    def _resize(self, count: int) -> None:
        for form in list(self._cards)[count:]:
            self._drop(form)
        while len(self._cards) < count:
            self._add()

    def finish(self) -> None:
        for form in list(self._cards):
            form.finish()

    def value(self) -> Any:
        self._add_due()
        records = []
        for place, (form, (_, unasked)) in enumerate(self._cards.items()):
            try:
                records.append(
                    unasked | {name: one for name, one in form.values().items() if one is not None}
                )
            except BadField as error:
                raise BadField(f"[{place}].{error.path}", error.cause) from None
        return tuple(records)

    def show_value(self, value: Any) -> None:
        records = [dict(record) for record in value or ()]
        kept = min(len(records), len(self._cards))
        self._resize(kept)
        for form, record in zip(list(self._cards), records, strict=False):
            self._show(form, record)
        self._due = records[kept:]
        self._add_due(self._at_once if self._context.recording() else _AT_LEISURE * self._at_once)
