"""Weather and position from instruments: a station or GPS receiver on a port, or a Kestrel's export."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from acquisition.weather.conditions import PERIOD, merged, observation
from app.session.session import Session
from app.session.weather_logging import WeatherLogging
from app.system.jobs import JobBar
from app.wizard.port_picker import PortPicker
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.parsing import units
from compliance.parsing.date_columns import AmbiguousInput, DateOrder
from widgets.controls import Button, Label, Message, clear, column, panel, row

if TYPE_CHECKING:
    from acquisition.weather.kestrel import KestrelLog
    from acquisition.weather.station import StationState

# A Kestrel's readings are taken from this long before the inspection to this long after it, in seconds.
_MARGIN = 1800.0
# Metres by which a GPS position wanders.
_SAME_PLACE = 15.0


class StationPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.logging = session, WeatherLogging.of(session, resume=False)
        self.port = PortPicker("Station's port")
        self.port.select(self.logging.last_port)
        self.port.entered.connect(self._start)
        self.status, self.message, self.jobs = Message(), Message(), JobBar()
        self.present, self.position = Label(role="heading"), Label()
        self._connect, self._stop = (
            Button("Connect", self._start, "primary"),
            Button("Disconnect", self.logging.stop),
        )
        self._log = Button("Log it now", self._log_now)
        self._place = Button("Use this position", self._use_position)
        self._rain = panel(
            row(
                (Label("An instrument cannot tell: was there rain, snow or hail?", "strong"), 1),
                Button("Yes", lambda: self._answer(True)),
                Button("No", lambda: self._answer(False)),
                margin=8,
            ),
            "prompt",
        )
        self._dates = row()
        period = units.spoken(PERIOD)
        self.setLayout(
            column(
                self._rain,
                Label("Weather station or GPS (NMEA 0183)", "strong"),
                self.port,
                self.status,
                self.present,
                self.position,
                row((self._connect, 1), self._log, self._place, self._stop, None),
                self.message,
                Label(
                    f"Every {period} it logs the means and the highest gust. Record rain under Type.", "hint"
                ),
                Label("Kestrel or Davis WeatherLink", "strong"),
                row(Button("Import its CSV file…", self._ask), None),
                self.jobs,
                self._dates,
            )
        )
        self.logging.changed.connect(self.refresh)
        session.changed.connect(self.refresh)
        session.ticked.connect(self._rescan)
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._rescan()

    def _rescan(self) -> None:
        if self.port.isVisible():
            self.port.rescan()

    def _start(self) -> None:
        chosen_source = self._session.live.chosen_source
        if not self.port.value:
            self.message.say("Choose the station's port.")
        elif chosen_source is not None and chosen_source.port == self.port.value:
            self.message.say(f"{chosen_source.port} is the sound level meter's port.")
        else:
            self.message.say()
            self.logging.start(self.port.value)

    def _log_now(self) -> None:
        self.logging.log(now=True)
        self.message.say(f"Logged up to {self._session.moment():%H:%M:%S}.", "good")

    def _use_position(self) -> None:
        if self.logging.station and (position := self.logging.station.state.position):
            self.logging.place(position)

    def _answer(self, precipitation: bool) -> None:
        weather = [
            seen.model_copy(update={"precipitation": precipitation}) if seen.precipitation is None else seen
            for seen in self._session.inspection.weather
        ]
        self._session.change({"weather": weather}, "Precipitation, which the instrument cannot tell")

    def refresh(self) -> None:
        station = self.logging.station
        state = station.state if station else None
        live = state is not None and state.status == "live"
        if station is None or state is None:
            self.status.say()
        elif live:
            self.status.say(f"Listening to {station.port}" + " (emulated)" * state.simulated, "good")
        elif state.status == "connecting":
            self.status.say(f"Waiting for {station.port}…", "strong")
        else:
            self.status.say(f"{state.message} Trackside keeps trying.")
        self.port.setVisible(not live)
        self._connect.setVisible(not live)
        self._stop.setVisible(station is not None)
        self._show_readings(state if live else None)
        self._rain.setVisible(any(seen.precipitation is None for seen in self._session.inspection.weather))

    def _show_readings(self, state: StationState | None) -> None:
        session, words = self._session, []
        if state and state.present:
            seen = observation(session.moment(), state.present, session.context.metric)
            humidity = None if seen.humidity is None else f"{seen.humidity:.0f} %"
            parts = (
                ("Wind ", seen.wind),
                ("gusts ", seen.gust),
                ("", seen.temperature),
                ("humidity ", humidity),
            )
            words = [name + value for name, value in parts if value]
        self.present.setText(", ".join(words))
        self.present.setVisible(bool(words))
        self._log.setVisible(bool(words))
        position, site, apart = state.position if state else None, session.inspection.site, math.inf
        if position and site.latitude is not None and site.longitude is not None:
            east = (position.longitude - site.longitude) * math.cos(math.radians(site.latitude))
            apart = 111_200 * math.hypot(position.latitude - site.latitude, east)
        self.position.setText(
            f"{position}, {'as' if apart < _SAME_PLACE else 'not what is'} recorded for the site"
        )
        self.position.setVisible(position is not None)
        self._place.setVisible(position is not None and apart >= _SAME_PLACE)

    def _ask(self) -> None:
        # Opened without waiting for it, so that a recording is still shown and tended.
        dialog = QFileDialog(self, "Import a weather file", filter="Tables (*.csv *.txt *.xlsx);;All (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: self.import_kestrel(reachable(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _span(self) -> Span:
        """The time of the inspection; until anything is measured, the last hour."""
        inspection = self._session.current()
        spans = [entry.span for entry in inspection.log] + [
            rows.span for rows in inspection.histories if len(rows)
        ]
        now = self._session.now()
        starts, ends = zip(*spans or [(now - _MARGIN, now)], strict=True)
        return min(starts) - _MARGIN, max(ends) + _MARGIN

    def import_kestrel(self, path: Path, order: DateOrder | None = None) -> None:
        from acquisition.files.containers.cells import read_cells
        from acquisition.files.reading import digest_of
        from acquisition.weather.kestrel import read_kestrel

        zone = self._session.inspection.zone

        def read(_: object) -> tuple[KestrelLog | AmbiguousInput, str]:
            try:
                return read_kestrel(path.name, read_cells(path), zone, order), digest_of(path)
            except AmbiguousInput as question:
                return question, ""

        clear(self._dates)
        self.jobs.run(f"Reading {path.name}", read, lambda found: self._enter(path, *found))

    def _enter(self, path: Path, found: KestrelLog | AmbiguousInput, digest: str) -> None:
        from acquisition.files.containers.sheets import naming

        if isinstance(found, AmbiguousInput):
            self.jobs.say(f"{found} Which is it?", "warn")
            for order, meaning in found.choices:
                self._dates.addWidget(self._date_button(path, order, meaning))
            return
        session = self._session
        before = session.inspection.weather
        weather = merged(
            before, found.observations(self._span(), session.inspection.zone, session.context.metric)
        )
        if (count := len(weather) - len(before)) == 0:
            raise BadInput(f"The weather log already has what {path.name} tells of this inspection.")
        with naming(path):
            session.store.add_original(session.id, path, digest, session.who)
        session.change({"weather": weather}, f"Imported {path.name}")
        added = f"Added {count} observation{'s' * (count > 1)} from {found.device}."
        self.jobs.say(" ".join([added, *found.notes]), "good")

    def _date_button(self, path: Path, order: Any, meaning: str) -> Button:
        return Button(meaning, lambda: self.import_kestrel(path, order))
