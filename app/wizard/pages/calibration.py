"""Ten seconds of steady tone: captured live, taken from an imported log, or typed."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from app.session import entries, typed
from app.session.entries import TONE_SECONDS
from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.measuring import log_view
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.measuring.log_page import LogPage
from app.wizard.measuring.log_sheet import LogSheet
from app.wizard.measuring.sheet_rows import SheetRows
from app.wizard.pages.weather import WeatherLog
from compliance.acoustics.decibels import rounded
from compliance.acoustics.detection import steady_tone
from compliance.acoustics.history import History, timeline
from compliance.errors import BadInput
from compliance.guide.steps import Calibration, Weather
from compliance.judging.checks.calibration import calibrations, query
from widgets.controls import Button
from widgets.table import TableLine

# For how many seconds a captured tone is announced.
_ANNOUNCED = 60.0


class CalibrationPage(LogPage):
    reasons = ("Calibrator not seated", "Wrong calibrator level", "Noise during the tone")

    def __init__(self, session: Session, step: Calibration) -> None:
        def doubt(entry: Any) -> str | None:
            if entry.level is None:
                raise BadInput("Type the level that the meter showed.")
            return query(session.own, entry.level)

        super().__init__(
            session,
            step,
            EntryForm(session, "calibration", ("level", "start", "adjusted_to"), query=doubt),
            60,
        )
        # Since when a tone is awaited; and one that was captured, but is in doubt.
        self.listening: float | None = None
        self._doubted: dict[str, Any] | None = None
        self._announced: tuple[float, str] | None = None
        self._keep = Button("Keep it", lambda: self.attempt(self._keep_doubted))
        self.beside.addWidget(self._keep)
        self._end = Button("End period", lambda: self.attempt(self._end_period))
        self.beside.addWidget(self._end)
        self.details = StepDetails(session, step)
        self.between.addWidget(self.details)
        rows = SheetRows(session, "calibration", ("level", "adjusted_to"), {"adjusted_to": "Adjusted to"})
        self.add_sheet(
            LogSheet(
                session,
                rows,
                self.form,
                lambda: session.inspection.entries("calibration"),
                second=step.closing,
            )
        )
        self._weather = None
        if step.closing and any(isinstance(other, Weather) for other in session.procedure.steps):
            self._weather = WeatherLog(session)
            self.add_view("Weather", self._weather)
        self.offer_views()
        self.plot.tapped.connect(lambda _: self.refresh())
        session.live.rows_arrived.connect(self._listen)

    def lines(self) -> list[TableLine]:
        inspection = self.session.inspection
        counted, found = calibrations(inspection), []
        drifts = {
            later.id: rounded((later.level or 0) - (earlier.adjusted_to or earlier.level or 0))
            for id in inspection.instrument_ids
            for earlier, later in pairwise(each for each in counted if each.instrument == id)
        }
        for entry in reversed(inspection.entries("calibration")):
            key, (*cells, remarks), ink = log_view.line(self.session, entry)
            drift = f"drift {drifts[key]:+.1f} dB" if key in drifts else ""
            found.append((key, (*cells, ", ".join(filter(None, (drift, remarks)))), ink))
        return found

    @property
    def _period_goes_on(self) -> bool:
        """No calibration can close a measurement period that has not been ended."""
        subject = self.session.inspection.subject
        begun = self.step.closing and getattr(subject, "watch_start", None)
        return bool(begun and not (subject.watch_end or subject.period_end or typed.is_over(self.session)))

    def _end_period(self) -> None:
        self.session.change({"subject.watch_end": self.session.moment(int(self.session.now()))})

    def _tone(self) -> History | None:
        """The steady tone that ends at the present, since listening began."""
        now = self.session.now()
        rows = timeline(
            [h for h in self.session.live.histories() if h.instrument == self.session.instrument],
            max(self.listening or now, now - 2 * TONE_SECONDS),
            now + 1,
        )
        return steady_tone(rows) if rows else None

    def act(self) -> None:
        self._doubted = None
        if self.listening is not None:
            self.listening = None
        elif self.session.live.link.recording:
            self.listening = self.session.now()
            self.plot.follow()
        elif self.plot.cursor_time is not None:
            self._take_at(self.plot.cursor_time)
        else:
            self.show_view("Type")
            self.form.form.focus("level")

    def _take_at(self, time: float) -> None:
        for end in sorted(range(int(TONE_SECONDS) + 1), key=lambda after: abs(after - TONE_SECONDS / 2)):
            rows = timeline(
                self.session.current().of(self.session.instrument).histories,
                time + end - TONE_SECONDS,
                time + end,
            )
            if rows and (tone := steady_tone(rows)).measured >= TONE_SECONDS - 0.01:
                self.plot.set_cursor(None)
                self._captured(tone)
                return
        raise BadInput("There are not ten seconds of steady tone here. Tap the middle of the tone.")

    def _listen(self) -> None:
        if self.listening is None:
            return
        if (tone := self._tone()) is not None and tone.measured >= TONE_SECONDS - 0.01:
            self.listening = None
            self.attempt(lambda: self._captured(tone))
        self._say_next()

    def _captured(self, tone: History) -> None:
        values = entries.calibration(self.session.inspection, tone)
        values["instrument"] = self.session.instrument
        self._doubted = values
        if doubt := query(self.session.own, values["level"]):
            self.message.say(
                f"{doubt} Check that the calibrator is seated and capture again, or keep it.", "warn"
            )
        else:
            self._keep_doubted()

    def _keep_doubted(self) -> None:
        values, self._doubted = self._doubted, None
        assert values is not None
        (entry,) = self.session.put(values)
        self.message.say(f"{entry.name}: {entry.level:.1f} dB. Take the calibrator off.", "good")
        self._announced = self.session.now(), self.message.text()

    def tick(self) -> None:
        if self._announced and self.session.now() - self._announced[0] > _ANNOUNCED:
            if self.message.text() == self._announced[1]:
                self.message.say()
            self._announced = None

    def show_view(self, name: str) -> None:
        # The step's checklist goes with whichever view the calibration is entered in.
        if self.sheet and name in ("Measure", "Table"):
            (self.between if name == "Measure" else self.sheet.below).addWidget(self.details)
        super().show_view(name)

    @property
    def lost_by_leaving(self) -> str:
        if self.listening is None:
            return ""
        return f"The tone's capture was canceled when you left {self.step.title}. Capture it again."

    def leaving(self) -> None:
        super().leaving()
        if lost := self.lost_by_leaving:
            self.message.say(lost, "warn")
        self.listening = None
        if self._weather is not None:
            self._weather.finish()

    def _say_next(self) -> None:
        going_on = "The measurement period is still running. End it first." * self._period_goes_on
        self._end.setVisible(bool(going_on))
        if self.listening is not None:
            steady = int(tone.measured) if (tone := self._tone()) else 0
            self.say_next(
                f"Steady for {steady} of 10 s. Cancel" if steady else "Waiting for the tone. Cancel"
            )
        elif self.session.live.link.recording:
            self.say_next("Capture 10 s of tone", going_on)
        elif self.plot.cursor_time is not None:
            self.say_next(f"Take the tone at {self.session.inspection.clock(self.plot.cursor_time)}")
        else:
            self.say_next(
                "Type the calibration",
                going_on or "Or tap the tone on the plot." * (not self.plot.isHidden()),
            )
        self._keep.setVisible(self._doubted is not None)

    def refresh(self) -> None:
        super().refresh()
        self._say_next()
        self.details.refresh()
        if self._weather is not None and self.view == "Weather":
            self.plot.hide()
            self._layout.setStretch(0, 0)
            self._weather.refresh()


PAGE = CalibrationPage
