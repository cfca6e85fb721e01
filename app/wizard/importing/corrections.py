"""The answers with which an inspector corrects how a file is read."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from acquisition.files import Measurement
from acquisition.files.options import ROLES
from acquisition.files.times.zones import COMMON
from app.wizard.importing.preview import Corrections
from compliance.errors import BadInput
from compliance.parsing import keyboard, units
from widgets.controls import Button, Choice, Dropdown, Label, Message, column, panel
from widgets.inputs import InputContext, line_edit

NAMES = {
    "date_order": "Order of the date",
    "zone": "Time zone of the meter's clock",
    "clock_offset": "Clock ahead by, seconds",
    "start": "Began at",
    "stamps": "A row's time is its",
    "interval": "Seconds for each row",
    "weighting": "Weighting, if unnamed",
    "response": "Response, if unnamed",
    "date": "Date column",
    "time": "Time column",
    "duration": "Duration column",
    "leq": "Leq column",
    "level": "Momentary level column",
    "maximum": "Maximum column",
    "minimum": "Minimum column",
    "peak": "Peak column",
    "full_scale": "Full scale, dB peak",
    "tone_level": "Or the calibrator's level, dB",
    "tone_file": "Its tone is in",
    "channel": "Channel",
}
_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
_CHOICES: dict[str, dict[Any, str]] = {
    "stamps": {"start": "Start", "end": "End"},
    "weighting": {"A": "A", "C": "C", "Z": "Z"},
    "response": {"fast": "Fast", "slow": "Slow"},
}
SCALE = ("full_scale", "tone_level", "tone_file")
FOR_RECORDINGS = (*SCALE, "zone", "clock_offset", "start")
FOR_TABLES = (
    *("zone", "clock_offset", "date_order", "leq", "maximum", "level", "time", "date", "duration"),
    *("stamps", "weighting", "response", "interval", "minimum", "peak"),
)
_ACROSS = 3


def in_words(name: str, value: Any) -> str:
    """A correction as part of a sentence."""
    if name == "columns":
        return ", ".join(f"{role} from {chosen or 'no column'}" for role, chosen in value.items())
    templates = {
        "clock_offset": "clock {:g} s ahead",
        "stamps": "times at the {} of each row",
        "weighting": "{}-weighted",
        "zone": "times in {}",
        "response": "{} response",
    }
    return _ORDERS[value].lower() if name == "date_order" else templates[name].format(value)


def _between(least: float, most: float, text: str) -> float:
    if not least <= (value := units.number(text)) <= most:
        raise BadInput(f"{text} is not between {least:g} and {most:,.0f}")
    return value


class CorrectionForm(QWidget):
    """Shows the answers that are asked for, and says when one has changed."""

    # The name of an option or of a column's role, and its value; None to leave it to the file.
    corrected = Signal(str, object)
    tone_wanted = Signal()

    def __init__(self, context: InputContext) -> None:
        super().__init__()
        self._context = context
        self._parsers: dict[str, Callable[[str], Any]] = {
            "clock_offset": partial(_between, -1e9, 1e9),
            "start": context.moment,
            "interval": partial(_between, 0.001, 86400),
            "full_scale": keyboard.level,
            "tone_level": keyboard.level,
        }
        self._message, self._grid = Message(), QGridLayout()
        self._grid.setSpacing(8)
        for place in range(_ACROSS):
            self._grid.setColumnStretch(place, 1)
        self._inputs = {name: self._input(name) for name in NAMES}
        self._cells = {
            name: panel(column(Label(NAMES[name], "hint"), each, spacing=2))
            for name, each in self._inputs.items()
        }
        for cell in self._cells.values():
            # Without a parent it would outlive the form, and keep the whole inspection in memory.
            cell.setParent(self)
            cell.hide()
        self._shown: Sequence[str] = ()
        self.setLayout(column(self._message, self._grid))

    def _input(self, name: str) -> QWidget:
        if name == "tone_file":
            return Button("This recording", self.tone_wanted.emit)
        if name in self._parsers:
            edit = line_edit(NAMES[name], numeric=True, placeholder="YYYY-MM-DD HH:MM:SS" * (name == "start"))
            edit.editingFinished.connect(lambda: self._typed(name, edit))
            return edit
        picker = (
            Choice(NAMES[name], _CHOICES[name], clearable=True) if name in _CHOICES else Dropdown(NAMES[name])
        )
        picker.chosen.connect(lambda value: self.corrected.emit(name, value))
        return picker

    def _typed(self, name: str, edit: QLineEdit) -> None:
        if not edit.isModified():
            return
        try:
            value = self._parsers[name](text) if (text := edit.text().strip()) else None
        except BadInput as error:
            self._message.say(f"{NAMES[name]}: {error}")
            return
        edit.setModified(False)
        self._message.say()
        self.corrected.emit(name, value)

    def finish(self) -> bool:
        """Take up what is being typed. False while an answer cannot be used."""
        edits = {name: edit for name in self._shown if isinstance(edit := self._inputs[name], QLineEdit)}
        for name, edit in edits.items():
            self._typed(name, edit)
        return not any(edit.isModified() for edit in edits.values())

    def forget_typing(self) -> None:
        self._message.say()
        for edit in self.findChildren(QLineEdit):
            edit.setModified(False)

    def ask(self, names: Sequence[str]) -> None:
        self.setVisible(bool(names))
        if names == self._shown:
            return
        for name in self._shown:
            self._grid.removeWidget(self._cells[name])
            if name not in names:
                self._cells[name].hide()
        for place, name in enumerate(names):
            self._grid.addWidget(self._cells[name], *divmod(place, _ACROSS))
            self._cells[name].show()
        self._shown = names

    def focus_chain(self) -> list[QWidget]:
        inputs = (self._inputs[name] for name in self._shown)
        return [
            part
            for each in inputs
            for part in (each.buttons.values() if isinstance(each, Choice) else [each])
        ]

    def show_values(
        self,
        corrections: Corrections,
        measurement: Measurement | None,
        header: Mapping[str, str],
        channels: int,
    ) -> None:
        """The inspector's answers, and for the rest what the reader took."""
        columns = {**(measurement.columns if measurement else {}), **corrections.get("columns", {})}
        values = {
            "stamps": measurement and measurement.stamps,
            "channel": 1,
            **{role: columns.get(role, "" if measurement else None) for role in ROLES},
            **corrections,
        }
        site = str(self._context.zone())
        zones = [site, "UTC", *sorted(COMMON), *(f"UTC{hours:+03}:00" for hours in range(-12, 15) if hours)]
        offers: dict[str, Mapping[Any, str]] = {
            "date_order": {None: "As the file shows", **_ORDERS},
            "zone": {
                None: "The file's, or the site's",
                **{zone: zone for zone in (*zones, values.get("zone") or site)},
            },
            "channel": {number: str(number) for number in range(1, channels + 1)},
            **{role: {None: "As found", "": "None", **header} for role in ROLES},
        }
        for name, each in self._inputs.items():
            value = values.get(name)
            if isinstance(each, Dropdown):
                each.offer(offers[name])
            if isinstance(each, Choice | Dropdown):
                each.select(value)
            elif isinstance(each, Button):
                each.setText(value.name[-24:] if value else "This recording")
                each.setAccessibleDescription(NAMES[name])
            elif isinstance(each, QLineEdit) and not each.isModified():
                each.setText(
                    f"{value:%Y-%m-%d %H:%M:%S}"
                    if isinstance(value, datetime)
                    else ""
                    if value is None
                    else f"{value:.10g}"
                )
