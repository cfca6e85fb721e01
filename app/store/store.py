"""The store as the rest of Trackside sees it. What Home does not need is imported late."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Self

from app.store.errors import Unfinished
from app.store.records.inspections import StoredInspections
from app.store.sqlite import database

if TYPE_CHECKING:
    from app.store.sealing.signing import Strokes
    from compliance.record.inspection import AnyInspection

log = logging.getLogger(__name__)


class Store(StoredInspections):
    """The stored inspections, with their verdicts, signing and amending. Safe to use from several threads."""

    # Why work since a backup may be missing, if a restore could not be finished.
    unfinished: str | None = None

    @classmethod
    def open(cls, folder: Path, *, alone: bool = False) -> Self:
        """A restore that was cut short is finished first. If it cannot be, the store is only read."""
        if (folder / database.RESTORING).exists():
            from app.store.backups import resume

            try:
                log.warning("\n".join(resume(folder)))
            except Unfinished as problem:
                if not (folder / database.FILE).exists():
                    raise
                log.warning("%s", problem)
                store = cls.open_to_read(folder)
                store.unfinished = str(problem)
                return store
        return super().open(folder, alone=alone)

    def set_verdict(self, id: str, verdict: str) -> None:
        """For the register. A signed inspection keeps the verdict that was signed."""
        from app.store.sealing.rereading import Rereading, noted

        with self.rows.editing:
            card = self._card(id)
            if not card["signed"] and card["verdict"] != verdict:
                self.rows.keep(noted(id, Rereading(verdict, False)).mark(id, verdict=verdict))

    def sign(
        self, id: str, name: str, strokes: Strokes, paper: str | None = None, *, secret: str = ""
    ) -> AnyInspection:
        """Seal it, and sign its PDF. `secret` unlocks the chosen key. Its level writers are closed."""
        from app.store.keys.choice import KeyChoice
        from app.store.keys.unlocking import unlocked
        from app.store.sealing.signing import check_ready, sign

        drawn = [list(stroke) for stroke in strokes]
        check_ready(self, self.load(id, histories=False), name, drawn)
        with unlocked(self.folder, KeyChoice.of(self), name, secret) as key:
            return sign(self, id, name, drawn, paper, key)

    def amend(self, id: str, who: str, why: str) -> str:
        """A new, unsigned version beside the old one."""
        from app.store.sealing.signing import amend

        return amend(self, id, who, why)
