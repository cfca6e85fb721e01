"""The level plot, kept up with an open inspection."""

from PySide6.QtGui import QShowEvent

from app.session.session import Session
from compliance.judging.readings.tones import tone_spans
from widgets.level_plot import LevelPlot


class SessionPlot(LevelPlot):
    def __init__(self, session: Session, seconds: float) -> None:
        """While recording it follows the newest `seconds`; otherwise it shows everything."""
        super().__init__()
        self._session, self._seconds, self._following = session, seconds, False
        self.setMinimumHeight(156)
        session.live.rows_arrived.connect(self._grow)

    def _grow(self) -> None:
        if self.isVisible():
            self.show_histories(self._session.histories())

    def showEvent(self, event: QShowEvent) -> None:
        self._grow()

    def refresh(self) -> None:
        session, inspection = self._session, self._session.inspection
        if self._following != session.live.recording:
            self._following = session.live.recording
            self.follow(self._seconds) if self._following else self.show_all()
        self.setVisible(session.live.recording or any(map(len, inspection.histories)))
        self.set_zone(inspection.zone)
        names = {id: inspection.instrument_name(id) for id in inspection.instrument_ids}
        self.set_instruments(names if inspection.instruments else {}, session.instrument)
        self._grow()
        inspection = session.own
        excluded = [(e.span, f"Excluded {e.id}") for e in inspection.entries("exclusion") if not e.invalid]
        self.set_shades([*((span, "Calibration") for span in tone_spans(inspection)), *excluded])

    def show_limit(self) -> None:
        find = self._session.procedure.plot_limit
        limit = find(self._session.inspection) if find else None
        self.set_limit(limit.value if limit else None, f"Limit {limit.value:g}" if limit else "")
