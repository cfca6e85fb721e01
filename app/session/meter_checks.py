"""The checks of each meter against its display, kept from one inspection to the next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from compliance.acoustics.history import History, Source
from compliance.record.meter_check import MeterCheck

if TYPE_CHECKING:
    from app.store import Store

_SETTING = "meter checks"


def _readable(stored: Iterable[object]) -> Iterator[MeterCheck]:
    for check in stored:
        with suppress(ValueError):
            yield MeterCheck.model_validate(check)


class MeterChecks:
    def __init__(self, store: Store) -> None:
        self._store = store
        # The newest first. Replaced and never changed, since a recorder's thread reads it.
        self._all = tuple(_readable(store.setting(_SETTING, ())))

    def keep(self, check: MeterCheck) -> None:
        """In place of its own earlier state, if it has one."""
        self._all = (check, *(old for old in self._all if (old.label, old.time) != (check.label, check.time)))
        self._store.set_setting(_SETTING, [kept.model_dump(mode="json") for kept in self._all])

    def of(self, source: Source | None, serial: str | None) -> list[MeterCheck]:
        """Those of the connected meter or, without one, of the meter with that serial number."""
        if source is not None:
            return [check for check in self._all if check.label == source.label]
        return [check for check in self._all if serial and check.serial == serial]

    def unresolved(self, source: Source) -> MeterCheck | None:
        """A check that differed stands until a later one agrees in every part."""
        last = next((check for check in self.of(source, None) if check.verdict != "unfinished"), None)
        return last if last and last.verdict == "differs" else None

    def noted(self, rows: History) -> History:
        """`rows`, with a note for their sheets if the meter has a check that differed."""
        if (check := self.unresolved(rows.source)) is None:
            return rows
        return replace(rows, source=replace(rows.source, notes=(*rows.source.notes, check.summary)))
