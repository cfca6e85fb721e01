"""Keeps what is typed on each page and not yet in the record, and puts it back when the page returns."""

from __future__ import annotations

import logging
from collections import Counter

from app.session.session import Session
from app.store.records import drafts
from app.wizard.page import Page
from app.wizard.pointing import uncover
from widgets.drafting import Drafting

log = logging.getLogger(__name__)


class DraftKeeping:
    def __init__(self, session: Session) -> None:
        self._session = session
        # By step, as stored.
        self.kept = {} if session.signed else drafts.read(session.store, session.id)
        self._holders: dict[str, dict[str, Drafting]] = {}
        # The steps whose pages have been shown, and so hold their own drafts.
        self._shown: set[str] = set()

    def add(self, page: Page) -> None:
        """As soon as it is made, while its parts are in the same order each time."""
        seen = Counter[str]()
        holders = self._holders[page.step.id] = {}
        for holder in page.findChildren(Drafting):
            if name := holder.draft_name:
                seen[name] += 1
                holders[f"{name} {seen[name]}"] = holder

    def unsent(self, step: str) -> bool:
        if step in self._shown:
            return any(holder.unsent for holder in self._holders[step].values())
        return step in drafts.unsent_steps(self.kept)

    def put_back(self, page: Page) -> None:
        session, step = self._session, page.step.id
        first = step not in self._shown
        self._shown.add(step)
        if not first or session.signed or not (kept := self.kept.get(step)):
            return
        instrument, holders = kept.get("instrument"), self._holders[step]
        if instrument != session.instrument and instrument in session.inspection.instrument_ids:
            session.take_in_hand(instrument)
        try:
            # What has no place any more comes last, so that the rest is put back.
            for name, draft in sorted(kept["parts"].items(), key=lambda part: part[0] not in holders):
                holders[name].take_draft(draft)
        except (LookupError, TypeError, ValueError, AttributeError):
            # A draft from another version must not keep the test from opening.
            log.exception("A draft could not be put back: %s", kept)
            page.message.say("Some of what you had typed here could not be put back.", "warn")
        if waiting := [holder for holder in holders.values() if holder.unsent]:
            uncover(page, [*waiting])

    def keep(self, step: str) -> None:
        """It writes only what has changed."""
        session = self._session
        if session.signed or step not in self._shown:
            return
        kept = {id: one for id, one in self.kept.items() if id != step}
        if parts := {name: draft for name, one in self._holders[step].items() if (draft := one.draft())}:
            kept[step] = {"parts": parts, "unsent": self.unsent(step), "instrument": session.instrument}
        if kept != self.kept:
            self.kept = kept
            drafts.keep(session.store, session.id, kept)
