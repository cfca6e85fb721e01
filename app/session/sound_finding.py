"""Searches an open inspection's levels for sounds as they arrive; a long backlog, on a thread."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject

from app.session.live_levels import LiveLevels
from app.store.records.proposing import SoundSearch
from app.system.jobs import Job
from compliance.guide import guard
from compliance.guide.procedure import Procedure
from compliance.record.inspection import AnyInspection, Proposal

Sounds = tuple[Proposal, ...]

# More rows than this are searched off the window's thread.
_LONG_SEARCH = 100_000
# After this many seconds without a row, a sound that was going on is taken as it stands.
_LINK_SILENT = 10.0
_NOT_SEARCHED = "The levels could not be searched for sounds."


class SoundFinding(QObject):
    def __init__(
        self, procedure: Procedure, live: LiveLevels, ended: Callable[[Sounds | None], object]
    ) -> None:
        """`ended` gets the sounds of a long search, or None if it failed or was overtaken."""
        super().__init__(live)
        self._search, self._live, self._ended = SoundSearch(procedure), live, ended
        # After a long search has failed this stays set, so nothing more is searched.
        self.under_way = False
        self.fault = ""

    def begin_again(self, procedure: Procedure) -> None:
        self._search = SoundSearch(procedure)

    def _growing(self) -> list[str]:
        """The ids of the histories to which rows are still coming."""
        return [
            link.growing[-1].id
            for link in self._live.links.values()
            if link.recording and (newest := link.latest) is not None
            if link.state.status != "lost" or self._live.clock.now() - newest.span[1] <= _LINK_SILENT
        ]

    def sounds(self, current: Callable[[], AnyInspection]) -> Sounds | None:
        """All that there are so far, if they can be had at once."""
        if self.under_way:
            return None
        search, growing, inspection = self._search, self._growing(), current()
        if search.backlog(inspection.histories, growing) < _LONG_SEARCH:
            try:
                sounds, self.fault = search.proposals(inspection, growing), ""
            except Exception as error:
                self.fault = f"{_NOT_SEARCHED} {guard.cause_of(error)}"
                return None
            return sounds

        def found(sounds: Sounds) -> None:
            self.under_way = False
            self._ended(sounds if search is self._search else None)

        def failed(why: str) -> None:
            self.fault = f"{_NOT_SEARCHED} {why}"
            self._ended(None)

        self.under_way, job = True, Job(self, lambda _: search.proposals(inspection, growing))
        job.succeeded.connect(found)
        job.failed.connect(failed)
        job.start()
        return None
