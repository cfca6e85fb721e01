"""The spectrum beside a survey's plot: live, or that of the stretch on show."""

from __future__ import annotations

from app.session.session import Session
from app.wizard.survey.scope import Scope
from compliance.procedures.fra.general.spectrum import spectrum_of
from widgets.band_bars import BandBars

# Seconds between live spectra. More often is a blur, and costs battery.
_EVERY = 0.28


class SpectrumView(BandBars):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._live = session, False
        self._made_from: object = None
        self._shown_at = 0.0
        session.live.rows_arrived.connect(self._show_newest)

    def _show_newest(self) -> None:
        if not self._live or not self.isVisible():
            return
        rows = self._session.live.latest
        if rows is None or self._session.live.state.status != "live":
            self.show_bands("No spectrum: no levels are coming.")
        elif not rows.source.bands:
            self.show_bands("No spectrum: this meter sends no frequency bands.")
        elif rows.bands is not None and abs(rows.span[1] - self._shown_at) >= _EVERY:
            self._shown_at = rows.span[1]
            self.show_bands(
                f"Now, dB({rows.source.band_weighting})", rows.source.bands, rows.bands[-1].tolist()
            )

    def show_scope(self, scope: Scope, *, live: bool) -> None:
        self._live, self._shown_at = live, self._shown_at * (live and self._live)
        if live:
            self._made_from = None
            self._show_newest()
        elif scope.result is None or scope.span is None or scope.figures is None or not scope.figures.seconds:
            self._made_from = None
            self.show_bands("No spectrum: choose a stretch that has levels.")
        elif self._made_from != (made_from := (scope.span, scope.figures.values, self._session.instrument)):
            self._made_from = made_from
            if found := spectrum_of(scope.result.whole.levels, scope.span):
                self.show_bands(f"Leq of each band, dB({found.weighting})", found.centers, found.levels)
            else:
                self.show_bands("No spectrum: these levels have no frequency bands.")
