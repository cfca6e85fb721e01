"""An input for each kind of field that holds one value or a plain list."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from compliance.errors import BadInput
from compliance.parsing import keyboard, units
from compliance.record.fields import FieldSpec
from compliance.record.inspection import says_none
from widgets.controls import Button, Choice, Dropdown, Label, row
from widgets.date_picker import DatePicker, regional_order


@dataclass(frozen=True)
class InputContext:
    """What inputs need to know of the inspection, asked for at the moment of use."""

    metric: bool = False
    zone: Callable[[], tzinfo] = field(default=lambda: UTC)
    now: Callable[[], float] = field(default=time.time)
    # A time typed without its date is taken as the one closest to this.
    near: Callable[[], float] = field(default=time.time)
    # Nor is it taken to lie before this day.
    since: Callable[[], date | None] = field(default=lambda: None)
    # Whether a meter is recording, so that no tap should wait for a long list.
    recording: Callable[[], bool] = field(default=lambda: False)

    def moment(self, text: str, near: datetime | None = None, *, after: bool = False) -> datetime:
        closest = near.timestamp() if near else self.near()
        order = regional_order()
        return keyboard.moment(text, self.zone(), closest, after=after, order=order, since=self.since())


def parsed(spec: FieldSpec, text: str) -> Any:
    """The value of a level, a day, a number or a text, as it was typed."""
    match spec.kind:
        case "level":
            return keyboard.level(text)
        case "day":
            return keyboard.day(text, regional_order())
        case "number" | "count":
            number = units.number(text.removesuffix(spec.question.unit))
            return int(number) if spec.kind == "count" and number.is_integer() else number
    return keyboard.built(text, regional_order()) if spec.name == "built" else text


def usual_unit(spec: FieldSpec, context: InputContext) -> str:
    assert spec.dimension is not None
    metric = "m/s" if spec.name in ("wind", "gust") else spec.dimension.metric
    return metric if context.metric else spec.dimension.us


def line_edit(name: str, *, numeric: bool = False, placeholder: str = "") -> QLineEdit:
    """With `numeric`, the number pad serves it."""
    edit = QLineEdit()
    edit.setAccessibleName(name)
    edit.setPlaceholderText(placeholder)
    edit.setProperty("numeric", numeric)
    edit.setMinimumWidth(64)
    return edit


class Input(QWidget):
    """`edited` comes when the user has finished a change."""

    edited = Signal()
    # How many of a form's columns it needs; 0 for all.
    span = 1

    def value(self) -> Any:
        """What was entered, None if nothing; or `BadInput`."""
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def as_typed(self) -> Any:
        """What it shows, readable or not, as plain JSON."""
        raise NotImplementedError

    def show_typed(self, typed: Any) -> None:
        raise NotImplementedError

    def mark(self, place: int, name: str, cause: str) -> QWidget | None:
        """Show a refusal at one item of a list, where that has a part of its own. Gives the part."""
        return None

    @property
    def refused(self) -> bool:
        """Whether a part of it shows a refusal of its own."""
        return False

    @property
    def typing(self) -> bool:
        """Whether it holds a change that is not finished."""
        return False

    def finish(self) -> None:
        if self.typing:
            self.edited.emit()


def _plain(number: float) -> str:
    return f"{number:.10g}"


class LineInput(Input):
    def __init__(self, spec: FieldSpec, name: str, context: InputContext, offers: Sequence[str]) -> None:
        super().__init__()
        self.spec, self.context = spec, context
        day = {"mdy": "MM/DD/YYYY", "dmy": "DD/MM/YYYY", None: "YYYY-MM-DD"}[regional_order()]
        placeholder = {"day": day, "time": "HH:MM:SS"}.get(spec.kind, "")
        self.edit = line_edit(name, numeric=spec.kind != "text", placeholder=placeholder)
        self.edit.editingFinished.connect(self.finish)
        self.edit.textEdited.connect(self._one_line)
        self.setFocusProxy(self.edit)
        self._row = row((self.edit, 1), spacing=4)
        self._add_unit(name)
        for offer in offers:
            self._row.addWidget(self._offer(offer, name))
        self.setLayout(self._row)
        self.span = 1 if sum(len(offer) + 4 for offer in offers) <= 20 else 0

    def _add_unit(self, name: str) -> None:
        if unit := "dB" if self.spec.kind == "level" else self.spec.question.unit:
            self._row.addWidget(Label(unit, wrap=False))

    def _one_line(self, text: str) -> None:
        """Pasted lines would each take a line wherever the answer is shown."""
        if len(text.splitlines()) > 1:
            self.edit.setText(" ".join(text.split()))
            self.edit.setModified(True)

    def _offer(self, text: str, name: str) -> Button:
        button = Button(text, lambda: self._take(text))
        button.setAccessibleDescription(name)
        return button

    def _take(self, text: str) -> None:
        self.edit.setText(text)
        self.edited.emit()

    @property
    def typing(self) -> bool:
        return self.edit.isModified()

    def finish(self) -> None:
        if self.typing:
            self.edit.setModified(False)
            self.edited.emit()

    def value(self) -> Any:
        text = self.edit.text().strip()
        return self._parse(text) if text else None

    def _parse(self, text: str) -> Any:
        return parsed(self.spec, text)

    def as_typed(self) -> Any:
        return self.edit.text().strip()

    def show_typed(self, typed: Any) -> None:
        self.edit.setText(typed)

    def show_value(self, value: Any) -> None:
        if isinstance(value, float):
            value = self.spec.show(value).removesuffix(" dB") if self.spec.kind == "level" else _plain(value)
        self.edit.setText("" if value is None else str(value))
        self.edit.setCursorPosition(0)


class QuantityInput(LineInput):
    """A figure and its unit. The unit may also be typed."""

    def _add_unit(self, name: str) -> None:
        dimension = self.spec.dimension
        assert dimension is not None
        self._dimension = dimension
        self.unit = Dropdown(f"{name}, unit", {unit: unit for unit in dimension.sizes})
        self.unit.setFixedWidth(86 if dimension is units.SPEED else 72)
        self.unit.select(usual_unit(self.spec, self.context))
        self.unit.chosen.connect(lambda _: self.edited.emit() if self.edit.text() else None)
        self._row.addWidget(self.unit)

    def _parse(self, text: str) -> str:
        return f"{text} {self.unit.value}" if text[-1].isdigit() or text[-1] in ".," else text

    def as_typed(self) -> Any:
        return [text, self.unit.value] if (text := super().as_typed()) else []

    def show_typed(self, typed: Any) -> None:
        text, unit = typed or ("", self.unit.value)
        self.edit.setText(text)
        self.unit.select(unit)

    def show_value(self, value: Any) -> None:
        figure, unit = units.split(value, self._dimension) if value else ("", self.unit.value)
        self.edit.setText(figure)
        self.unit.select(unit)


class DayInput(LineInput):
    """Typed in the region's order or picked, and shown back with the month's name."""

    def _add_unit(self, name: str) -> None:
        pick = Button("▦", self._pick)
        pick.setAccessibleName(f"Calendar: {name}")
        self._row.addWidget(pick)

    def _pick(self) -> None:
        shown = datetime.fromtimestamp(self.context.now(), self.context.zone()).date()
        with suppress(BadInput):
            shown = self.value() or shown
        DatePicker(self, shown, lambda day: self._take(keyboard.day_words(day, regional_order())))

    def finish(self) -> None:
        if self.typing:
            with suppress(BadInput):
                self.show_value(self.value())
            self.edit.setModified(False)
            self.edited.emit()

    def show_value(self, value: Any) -> None:
        super().show_value(keyboard.day_words(value, regional_order()) if isinstance(value, date) else value)


class TimeInput(LineInput):
    _shown: datetime | None = None
    # For an end: the start that it follows.
    follows: TimeInput | None = None

    def _add_unit(self, name: str) -> None:
        self.edit.setMinimumWidth(190)
        now = Button("Now", self._now)
        now.setAccessibleDescription(name)
        self._row.addWidget(now)
        # An entry's day is that of the test. A period's may be any.
        if self.spec.name not in ("start", "end", "time"):
            pick = Button("▦", self._pick)
            pick.setAccessibleName(f"Calendar: {name}")
            self._row.addWidget(pick)

    def _pick(self) -> None:
        zone = self.context.zone()
        shown = datetime.fromtimestamp(self.context.near(), zone).replace(hour=0, minute=0, second=0)
        shown = self._shown.astimezone(zone) if self._shown else shown
        DatePicker(self, shown.date(), lambda day: self._take(f"{day} {shown:%H:%M:%S}"))

    def finish(self) -> None:
        if self.typing:
            # The day that it was taken for shows at once.
            with suppress(BadInput):
                self.edit.setText(self._words(self.value()))
            self.edit.setModified(False)
            self.edited.emit()

    def _now(self) -> None:
        self.show_value(datetime.fromtimestamp(int(self.context.now()), self.context.zone()))
        self.edited.emit()

    def _words(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(self.context.zone()):%Y-%m-%d %H:%M:%S}" if moment else ""

    def _parse(self, text: str) -> datetime | None:
        if text == self._words(self._shown):
            # Untouched, so its fraction of a second stays.
            return self._shown
        try:
            start = self.follows.value() if self.follows else None
        except BadInput:
            start = None
        return self.context.moment(text, start or self._shown, after=start is not None)

    def show_value(self, value: Any) -> None:
        self._shown = value
        self.edit.setText(self._words(value))


class _Paragraph(QPlainTextEdit):
    left = Signal()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()


class LinesInput(Input):
    """A paragraph, or a list: levels with spaces between them, anything else one on each line."""

    span = 0

    def __init__(self, spec: FieldSpec, name: str, context: InputContext) -> None:
        super().__init__()
        self.spec, self.edit, self._context = spec, _Paragraph(), context
        self.edit.setAccessibleName(name)
        self.edit.setProperty("numeric", spec.kind in ("level", "number", "count"))
        self.edit.setTabChangesFocus(True)
        self.edit.setFixedHeight(72)
        self.edit.left.connect(self.finish)
        self.setFocusProxy(self.edit)
        self.setLayout(row(self.edit))

    @property
    def typing(self) -> bool:
        return self.edit.document().isModified()

    def finish(self) -> None:
        if self.typing:
            self.edit.document().setModified(False)
            self.edited.emit()

    def as_typed(self) -> Any:
        return self.edit.toPlainText().strip()

    def show_typed(self, typed: Any) -> None:
        self.edit.setPlainText(typed)

    def value(self) -> Any:
        text = self.edit.toPlainText().strip()
        if not self.spec.many:
            return text or None
        if self.spec.kind in ("level", "number"):
            return keyboard.levels(text)
        if self.spec.kind == "count":
            return tuple(int(n) if n is not None and n.is_integer() else n for n in keyboard.levels(text))
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if self.spec.kind == "time":
            return tuple(self._context.moment(line) for line in lines)
        if self.spec.name == "deviations":
            return tuple(line for line in lines if not says_none(line))
        return tuple(parsed(self.spec, line) for line in lines)

    def show_value(self, value: Any) -> None:
        if not self.spec.many:
            text = value or ""
        elif self.spec.kind in ("level", "number", "count"):
            text = " ".join("-" if number is None else _plain(number) for number in value or ())
        else:
            text = "\n".join(map(str, value or ()))
        self.edit.setPlainText(text)


class ChoiceInput(Input):
    """Buttons while they fit, otherwise a list. A second tap, as gloves make, never takes the answer back."""

    def __init__(self, spec: FieldSpec, name: str) -> None:
        super().__init__()
        options = {True: "Yes", False: "No", **spec.choices} if spec.kind == "yes-no" else spec.choices
        self._options = {str(value): value for value in options}
        letters = sum(len(words) + 4 for words in options.values())
        self.span = 1 if letters <= 32 or letters > 76 else 0
        self.choice = Choice(name, options) if letters <= 76 else Dropdown(name, options)
        self.choice.chosen.connect(self._chosen)
        self._clear = Button("×", lambda: self._chosen(None), "key")
        self._clear.setAccessibleName(f"Clear: {name}")
        # Its place is kept, so that nothing moves under the finger.
        policy = self._clear.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._clear.setSizePolicy(policy)
        self.setLayout(row((self.choice, 1), self._clear, spacing=4))
        self.show_value(None)

    def _chosen(self, value: Any) -> None:
        self.show_value(value)
        self.edited.emit()

    def value(self) -> Any:
        return self.choice.value

    def as_typed(self) -> Any:
        return "" if self.choice.value is None else str(self.choice.value)

    def show_typed(self, typed: Any) -> None:
        self.show_value(self._options.get(typed))

    def show_value(self, value: Any) -> None:
        self.choice.select(value)
        self._clear.setVisible(value is not None)


def input_for(spec: FieldSpec, name: str, context: InputContext, offers: Sequence[str] = ()) -> Input:
    if spec.many or spec.kind == "paragraph":
        return LinesInput(spec, name, context)
    if spec.kind in ("choice", "yes-no"):
        return ChoiceInput(spec, name)
    return {"quantity": QuantityInput, "time": TimeInput, "day": DayInput}.get(spec.kind, LineInput)(
        spec, name, context, offers
    )
