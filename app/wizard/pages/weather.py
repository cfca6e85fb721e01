"""Weather observations, added as the weather changes."""

from __future__ import annotations

from PySide6.QtWidgets import QStackedWidget

from app.session import typed
from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.page import Page
from compliance.errors import BadInput
from compliance.guide.steps import Weather
from compliance.record import editing
from compliance.record.fields import describe
from compliance.record.inspection import Observation
from widgets.controls import Button, Choice, Message, column, row, scrolled
from widgets.drafting import WAITING, Draft, Drafting
from widgets.form import Form
from widgets.table import Table

_ASKED = ("wind", "gust", "precipitation", "temperature", "humidity", "direction", "time", "comment")
_LISTED = {
    "wind": "Wind",
    "gust": "Gusts",
    "precipitation": "Rain",
    "temperature": "Temp.",
    "humidity": "Humidity",
}


class WeatherLog(Drafting):
    draft_name = "weather"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._editing = session, -1
        amount = any(isinstance(step, Weather) and step.amount for step in session.procedure.steps)
        asked = (*_ASKED[:3], "rain", *_ASKED[3:]) if amount else _ASKED
        labels = {"time": ("Time", "Empty is now, while the test goes on.")}
        self.form, self.message = (
            Form(Observation, asked, session.context, labels=labels, columns=3, owned=True),
            Message(),
        )
        self._record = Button("", self._save, "big")
        self._same = Button("No change", self._repeat)
        self._remove = Button("Remove", lambda: self._keep(None), "danger")
        self._cancel = Button("Cancel", self._give_up)
        self.table = Table("Weather observations", ("Time", *_LISTED.values()))
        self.table.picked.connect(self._edit)
        buttons = row((self._record, 1), self._same, self._remove, self._cancel)
        self.setLayout(column(scrolled(column(self.form, buttons, self.message, (self.table, 1)))))
        self._shown: object = None
        self._doubted: str | None = None
        # A draft that was put back waits until it is touched.
        self._put_back = self._just_recorded = False
        self.form.edited.connect(self._touch)
        self._reset()

    @property
    def unsent(self) -> bool:
        return bool(self.form.changed)

    def draft(self) -> Draft:
        if not (changed := self.form.changed):
            return {}
        weather, correcting = self._session.inspection.weather, self._editing >= 0
        return {
            "of": [self._editing, len(weather), weather[self._editing].time.timestamp()]
            if correcting
            else None,
            "fields": self.form.as_typed(changed if correcting else None),
            "said": [] if self._just_recorded else self.message.said,
            "doubted": self._doubted,
        }

    def take_draft(self, draft: Draft) -> None:
        if draft["of"]:
            place, count, time = draft["of"]
            times = [seen.time.timestamp() for seen in self._session.inspection.weather]
            # Since then the date may have been changed, or another test's weather added.
            if count == len(times) or time in times:
                self._edit(str(place if count == len(times) else times.index(time)))
        self.form.show_typed(draft["fields"])
        self.message.say(*draft["said"] or (WAITING, "warn"))
        self._doubted, self._put_back = draft["doubted"], True
        self.refresh()

    def _give_up(self) -> None:
        self.message.say()
        self._reset()

    def _touch(self) -> None:
        if self._just_recorded:
            self.message.say()
        self._put_back = self._just_recorded = False

    def finish(self) -> None:
        """What was typed is recorded even if the inspector moves on without the button."""
        self.form.finish()
        if self.unsent and not (self._put_back or self._session.signed):
            self._doubted = None
            self._save()

    def _reset(self) -> None:
        self._put_back = self._just_recorded = False
        simulation, self._editing = self._session.simulation, -1
        self.form.show_record(simulation.script.weather if simulation else {}, afresh=True)
        self.table.select(None)
        self.refresh()

    def _busy(self) -> bool:
        """What is typed is not thrown away for another observation."""
        if self.unsent:
            self.message.say("Record or cancel what you typed first.", "warn")
            self.table.select(str(self._editing) if self._editing >= 0 else None)
            self._cancel.show()
        return self.unsent

    def _edit(self, key: str) -> None:
        if self._busy():
            return
        self._editing = int(key)
        self.form.show_record(self._session.inspection.weather[self._editing], afresh=True)
        self.refresh()

    def _repeat(self) -> None:
        if self._busy():
            return
        last = max(self._session.inspection.weather, key=lambda seen: seen.time)
        if typed.is_over(self._session):
            self.form.show_record(dict(last) | {"time": None, "rain": None}, afresh=True)
            self.form.focus("time")
            self.message.say("Type the time at which it was still the same, and record it.", "warn")
            return
        self._keep(
            editing.changed(last, {"time": self._session.moment(int(self._session.now())), "rain": None})
        )

    def _save(self) -> None:
        self.form.accept()
        try:
            values = {name: value for name, value in self.form.values().items() if value is not None}
            if not values.keys() - {"time"}:
                if self._just_recorded:
                    self.message.say("The weather is recorded.", "good")
                    return
                raise BadInput("Nothing is typed yet.")
            session = self._session
            values["time"] = values.get("time") or typed.unstated_time(session, "time")
            seen = editing.build(Observation, values)
            old = session.inspection.weather[self._editing] if self._editing >= 0 else None
            moment = seen.time.timestamp()
            doubt = None if old and old.time == seen.time else typed.doubt(session, (moment, moment), old)
            if doubt and doubt != self._doubted:
                self._doubted = doubt
                self.message.say(f"{doubt} Correct it, or press again to keep it.", "warn")
                return
            self._keep(seen)
            self._just_recorded = True
        except BadInput as error:
            self.message.say("" if self.form.refuse(error) else str(error))

    def _keep(self, seen: Observation | None) -> None:
        """Add an observation, or put it, or nothing, in the place of the one being corrected."""
        weather = list(self._session.inspection.weather)
        place = len(weather) if self._editing < 0 else self._editing
        weather[place : place + 1] = [seen] if seen else []
        self._session.change({"weather": weather})
        self.message.say()
        self._reset()

    def refresh(self) -> None:
        inspection, correcting = self._session.inspection, self._editing >= 0
        self._record.setText("Save the correction" if correcting else "Record the weather")
        self._same.setVisible(bool(inspection.weather) and not correcting)
        self._remove.setVisible(correcting)
        self._cancel.setVisible(correcting or (self.unsent and bool(self.message.text())))
        if inspection.weather != self._shown:
            self._shown, specs = inspection.weather, describe(Observation)
            newest_first = sorted(enumerate(inspection.weather), key=lambda pair: pair[1].time, reverse=True)
            self.table.show_lines(
                [
                    (
                        str(place),
                        (
                            f"{inspection.local(seen.time.timestamp()):%d %b %H:%M}",
                            *(specs[name].show(getattr(seen, name)) for name in _LISTED),
                        ),
                        "ink",
                    )
                    for place, seen in newest_first
                ]
            )


class WeatherPage(Page):
    def __init__(self, session: Session, step: Weather) -> None:
        from app.wizard.weather_station import StationPanel

        super().__init__(session, step)
        self.log, self.details = WeatherLog(session), StepDetails(session, step)
        views = {"Type": self.log, "Station": scrolled(column(StationPanel(session), None))}
        if not self.details.empty:
            views["Details"] = scrolled(column(self.details, None))
        stack = QStackedWidget()
        for view in views.values():
            stack.addWidget(view)
        self.modes = choice = Choice("View", {name: name for name in views})
        choice.select("Type")
        choice.chosen.connect(lambda name: stack.setCurrentWidget(views[name]))
        self.setLayout(column(stack))

    @property
    def unsent(self) -> bool:
        return self.log.unsent

    def leaving(self) -> None:
        self.log.finish()

    def refresh(self) -> None:
        self.log.refresh()
        self.details.refresh()


PAGE = WeatherPage
