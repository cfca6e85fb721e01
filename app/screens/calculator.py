"""Level sums, averages, A-weighting, dose and Ldn, worked out as they are typed."""

from functools import partial

from PySide6.QtWidgets import QLineEdit

from app.screens.screen import Screen, ScreenHost
from compliance.content.blocks import Facts
from compliance.errors import BadInput
from compliance.guide.calculator import CALCULATIONS, Calculation
from widgets.blocks_view import BlocksView
from widgets.controls import Button, Label, Message, clear, column, row, scrolled
from widgets.inputs import line_edit


class Calculator(Screen):
    title = "Calculator"

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        self._buttons = {each: Button(each.title, partial(self._choose, each)) for each in CALCULATIONS}
        for button in self._buttons.values():
            button.setCheckable(True)
        self._form = column()
        self._edits: list[QLineEdit] = []
        # What was typed stays while another calculation is looked at.
        self._typed: dict[str, str] = {}
        self.formula, self.message, self.answer = Label(role="hint"), Message(), Label(role="figure")
        self.others = BlocksView()
        work = column(self._form, self.formula, self.message, self.answer, self.others, None)
        choices = column(*self._buttons.values(), None, spacing=4)
        self.setLayout(row((scrolled(choices), 1), (scrolled(work), 4), spacing=24, margin=12))
        self._choose(CALCULATIONS[0])

    def _choose(self, calculation: Calculation) -> None:
        self._calculation = calculation
        for each, button in self._buttons.items():
            button.setChecked(each is calculation)
        clear(self._form)
        self._edits = []
        for box in calculation.boxes:
            edit = line_edit(box.label, numeric=True, placeholder=f"Such as {box.example}")
            edit.setText(self._typed.get(box.label, ""))
            edit.textChanged.connect(self._work_out)
            self._form.addLayout(column(Label(box.label, "strong"), edit, spacing=2))
            self._edits.append(edit)
        self.formula.setText(calculation.formula)
        self._work_out()

    def _work_out(self) -> None:
        texts = [edit.text() for edit in self._edits]
        self._typed |= {box.label: text for box, text in zip(self._calculation.boxes, texts, strict=True)}
        try:
            results = self._calculation.results(*texts)
            self.message.say()
        except BadInput as error:
            results = []
            self.message.say(str(error)[:1].upper() + str(error)[1:])
        self.answer.setText(": ".join(results[0]) if results else "")
        self.others.show_blocks([Facts(results[1:])] if results[1:] else [])


SCREEN = Calculator
