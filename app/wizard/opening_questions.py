"""What the first step asks of every test: how the levels will come, and the date."""

from __future__ import annotations

from datetime import date, timedelta

from PySide6.QtWidgets import QWidget

from app.session import typed
from app.session.session import Session
from compliance.errors import BadInput
from compliance.guide.steps import Connection, Step
from compliance.record.fields import describe
from widgets.controls import Button, Choice, Label, Message, column, row
from widgets.inputs import input_for


def asked_on(session: Session, step: Step) -> bool:
    steps = session.procedure.steps
    return step is steps[0] and any(isinstance(each, Connection) for each in steps)


class OpeningQuestions(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, specs = session, describe(session.procedure.model)
        way, day = specs["levels_from"], specs["test_date"]
        self.way, self.message = Choice(way.question.label, way.choices), Message()
        self.day = input_for(day, day.question.label, session.context)
        self.way.chosen.connect(self._choose)
        self.day.edited.connect(self._typed)
        yesterday = Button("Yesterday", lambda: self._set(session.moment().date() - timedelta(days=1)))
        self._shown: date | None = None
        ways = column(Label(way.question.label, "strong"), self.way, spacing=2)
        days = column(
            Label(day.question.label, "strong"), row((self.day, 1), yesterday, spacing=4), spacing=2
        )
        self.setLayout(column(row((ways, 1), (days, 1), spacing=16), self.message, spacing=2))

    def _choose(self, way: str) -> None:
        try:
            typed.choose_way(self._session, way)
        except BadInput as error:
            self.message.say(str(error))

    def _typed(self) -> None:
        try:
            self._set(self.day.value() or typed.day(self._session))
        except BadInput as error:
            self._refuse(error)

    def _refuse(self, error: BadInput) -> None:
        self.message.say(f"The date stays {typed.day(self._session)}: {error}.")
        self.day.show_value(typed.day(self._session))

    def _set(self, day: date) -> None:
        session, before = self._session, self._session.inspection
        try:
            typed.set_day(session, day)
        except BadInput as error:
            self._refuse(error)
            return
        moved = (before.log, before.weather) != (session.inspection.log, session.inspection.weather)
        self.message.say(f"Everything typed has moved to {day}." * moved, "good")
        self._shown = None
        self.refresh()

    def refresh(self) -> None:
        self.way.select(typed.way(self._session))
        if not self.day.typing and self._shown != (day := typed.day(self._session)):
            self._shown = day
            self.day.show_value(day)
