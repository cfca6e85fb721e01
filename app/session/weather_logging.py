"""An open inspection's weather station or GPS receiver. It logs whichever page is showing."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from acquisition.weather.conditions import merged, observation
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record.inspection import Observation

if TYPE_CHECKING:
    from acquisition.weather.nmea import Position
    from acquisition.weather.station import AveragingPeriod, Station
    from app.session.session import Session

_REMEMBERED = "weather-station"


class WeatherLogging(QObject):
    # Once a second while there is a station, and when it is stopped.
    changed = Signal()

    @classmethod
    def of(cls, session: Session, *, resume: bool = True) -> WeatherLogging:
        """The session's own. With `resume`, it connects the station that the inspection had when closed."""
        own = session.findChild(cls) or cls(session)
        if resume and own.station is None and own._remembered.get("inspection") == session.id:
            own.start(own.last_port)
        return own

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.station: Station | None = None
        self._unsaved: list[AveragingPeriod] = []
        self._calibrations = 0
        self._placed = False
        session.ticked.connect(self._tick)
        session.closing.connect(self._finish)

    @property
    def _remembered(self) -> dict[str, Any]:
        return dict(self._session.store.setting(_REMEMBERED, {}))

    @property
    def last_port(self) -> str:
        return str(self._remembered.get("port", ""))

    @property
    def trouble(self) -> str | None:
        """Why the station gives nothing, while it does not."""
        if self.station is None or self.station.state.status not in ("failed", "lost"):
            return None
        return f"The weather is not being logged. {self.station.state.message}"

    def start(self, port: str) -> None:
        from acquisition.weather.station import Station

        self._finish()
        self.station, self._placed = Station(port, self._session.live.clock), False
        self._calibrations = len(self._session.inspection.entries("calibration"))
        self._session.store.set_setting(_REMEMBERED, {"port": port, "inspection": self._session.id})
        self.station.start()
        self.changed.emit()

    def stop(self) -> None:
        """For good: it is not connected again when the inspection is reopened."""
        self._finish()
        self._session.store.set_setting(_REMEMBERED, {"port": self.last_port})
        self.changed.emit()

    def _finish(self) -> None:
        if self.station is not None:
            self.station.stop()
            self.log(now=True)
            self.station = None

    def _tick(self) -> None:
        session = self._session
        if self.station is None:
            return
        if session.signed:
            self.stop()
            return
        # A calibration closes a set of readings, and their weather must be there before anyone signs.
        before, self._calibrations = self._calibrations, len(session.inspection.entries("calibration"))
        self.log(now=self._calibrations > before)
        state, site = self.station.state, session.inspection.site
        if state.position and not state.simulated and not self._placed:
            self._placed = True
            if site.latitude is None and site.longitude is None:
                self.place(state.position)
        self.changed.emit()

    def place(self, position: Position) -> None:
        values = {
            "site.latitude": round(position.latitude, 6),
            "site.longitude": round(position.longitude, 6),
        }
        self._session.change(values, "From the GPS receiver", automatic=True)

    def log(self, now: bool = False) -> None:
        """Enter the means that are finished and, with `now`, the one under way."""
        self._unsaved += self.station.collect(unfinished=now) if self.station else []
        if self._unsaved:
            # Whatever is refused is kept for the next try.
            with suppress(BadInput):
                weather = merged(self._session.inspection.weather, map(self._mean, self._unsaved))
                self._session.change({"weather": weather}, "From the weather station", automatic=True)
                self._unsaved = []

    def _mean(self, spell: AveragingPeriod) -> Observation:
        station = "Simulated station" if spell.simulated else "Station"
        comment = f"{station}, mean over {units.spoken(max(1, round(spell.end - spell.start)))}"
        return observation(
            self._session.moment(spell.start), spell.readings, self._session.context.metric, comment
        )
