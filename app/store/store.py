"""The store as the rest of Trackside sees it. What Home does not need is imported late."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.store.records.inspections import StoredInspections

if TYPE_CHECKING:
    from app.store.sealing.signing import Strokes
    from compliance.record.inspection import AnyInspection


class Store(StoredInspections):
    """The stored inspections, with their verdicts, signing and amending. Safe to use from several threads."""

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
