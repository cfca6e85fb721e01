"""Creating, loading and saving inspections and their levels. What Home does not need is imported late."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import select

from app.store.disk import WritersLock
from app.store.records import originals, parts, register
from app.store.records.clip_files import ClipFiles
from app.store.records.register import Summary
from app.store.records.settings import setting_value
from app.store.sqlite import opening, schema
from app.store.sqlite.rows import Change, Rows, plain
from compliance.errors import BadInput
from compliance.reports.saving import make_folder

if TYPE_CHECKING:
    from app.store.records.contents import LastStored
    from app.store.records.histories import LevelWriter
    from app.store.records.revisions import Edit
    from compliance.acoustics.history import History, Source
    from compliance.record.inspection import AnyInspection, Proposal

_NOT_EDITED = ("revisions", "seal", "proposals", "clips", "clip_notes")


def new_id() -> str:
    return secrets.token_hex(8)


class StoredInspections:
    """The stored inspections and recordings. Safe to use from several threads."""

    def __init__(self, folder: Path, rows: Rows, lock: WritersLock | None) -> None:
        self.folder, self.rows, self._lock = folder, rows, lock
        self._last_stored: dict[str, LastStored] = {}
        self._last_made: dict[str, range] = {}
        self._writers: list[LevelWriter] = []
        self.clip_files = ClipFiles(folder)
        # By inspection: what ends the keeping of its sound clips, and hands in the last of them.
        self.clip_stops: dict[str, Callable[[], None]] = {}

    @classmethod
    def open(cls, folder: Path, *, alone: bool = False) -> Self:
        """Raises `NewerVersion` or `Damaged`. Whoever edits or records opens it `alone`, or gets `InUse`."""
        make_folder(folder)
        with ExitStack() as on_failure:
            if lock := WritersLock(folder) if alone else None:
                on_failure.callback(lock.close)
            rows = opening.open_rows(folder, locked=alone)
            on_failure.callback(rows.close)
            rows.use_log()
            on_failure.pop_all()
        return cls(folder, rows, lock)

    @classmethod
    def open_to_read(cls, folder: Path) -> Self:
        """Where the writer's lock cannot be had. Whatever is changed stays in memory, under `trouble`."""
        return cls(folder, opening.rows_to_read(folder), None)

    def close(self) -> None:
        """If `trouble` is still set afterwards, what waited in memory was not saved."""
        self.stop_recording()
        self.clip_files.close()
        self.rows.close()
        if self._lock:
            self._lock.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def trouble(self) -> str | None:
        """A warning to show loudly, while entries and levels wait in memory for the disk."""
        faults = (self.rows.trouble, *(writer.fault for writer in self._writers), self.clip_files.trouble)
        return next(filter(None, faults), None)

    def listing(self, limit: int | None = 50, offset: int = 0, **filters: Any) -> list[Summary]:
        """See `register.search` for the filters."""
        with self.rows.view() as view:
            return register.search(view, limit, offset, **filters)

    def _card(self, id: str) -> dict[str, Any]:
        with self.rows.view() as view:
            return view.card(id)

    def summary(self, id: str) -> Summary:
        with self.rows.view() as view:
            return register.summaries(view, [view.card(id)])[0]

    def step(self, id: str) -> str | None:
        step: str | None = self._card(id)["step"]
        return step

    def set_step(self, id: str, step: str) -> None:
        self._card(id)
        self.rows.keep(Change().mark(id, step=step, touched=self.rows.touch()))

    def set_binned(self, id: str, binned: bool, who: str = "", why: str = "") -> None:
        """Move to the bin, or back. The bin is never emptied."""
        from app.store.records.revisions import author

        if self._card(id)["binned"] != binned:
            change = Change().mark(id, binned=binned, touched=self.rows.touch())
            self.rows.keep(change.note(id, "binned" if binned else "restored", author(None, who), why))

    def _setting_text(self, key: str) -> object:
        with self.rows.view() as view:
            query = select(schema.settings.c.value).where(schema.settings.c.key == plain(key))
            return view.waiting.settings.get(plain(key)) or view.connection.scalar(query)

    def setting(self, key: str, default: Any = None) -> Any:
        """A setting is only a convenience: one that is damaged is unset."""
        return setting_value(self._setting_text(key), default, key)

    def has_setting(self, key: str) -> bool:
        """Even one that cannot be read."""
        return self._setting_text(key) is not None

    def set_setting(self, key: str, value: Any) -> None:
        self.rows.keep(Change(settings={plain(key): json.dumps(value)}))

    def begin(self, id: str, procedure: str) -> Change:
        """The first rows of a new inspection or recording."""
        change = Change().mark(id, **register.new_card(id, procedure, self.rows.touch()))
        first = {parts.RECORD: {"id": id, "version": 1}, parts.CONTENTS: [], parts.HISTORIES: []}
        return change.put(id, {name: parts.encode(value) for name, value in first.items()})

    def create(self, inspection: AnyInspection) -> str:
        """Store a new inspection with all that it holds. A seal is not carried over."""
        from app.store.records import contents
        from compliance.record.editing import numbered

        id, inspection = new_id(), self.clip_files.without_absent(inspection)
        change = self.begin(id, inspection.procedure).note(id, "created")
        stored = contents.whole(id, numbered(inspection).model_copy(update={"seal": None}), change)
        self.rows.keep(change)
        self._remember(id, stored)
        return id

    def create_recording(self, location: str = "") -> str:
        """A place for levels that belong to no inspection."""
        id = new_id()
        self.rows.keep(self.begin(id, "").mark(id, location=plain(location)).note(id, "created"))
        return id

    def _remember(self, id: str, stored: LastStored) -> LastStored:
        with self.rows.editing:
            self._last_stored = {**dict(list(self._last_stored.items())[-3:]), id: stored}
        return stored

    def forget(self, id: str) -> None:
        """After its rows were exchanged from outside this class."""
        self._last_stored.pop(id, None)
        self._last_made.pop(id, None)

    def _stored(self, id: str, *, afresh: bool = False) -> LastStored:
        from app.store.records import contents

        with self.rows.editing:
            if id in self._last_stored and not afresh:
                return self._last_stored[id]
            with self.rows.view() as view:
                return self._remember(id, contents.read_last_stored(view, id))

    def last_stored(self, id: str) -> AnyInspection:
        """Without its histories, and without reading it again."""
        return self._stored(id).inspection

    def load(self, id: str, *, histories: bool = True) -> AnyInspection:
        """Raises `Altered` rather than give anything but what was stored."""
        inspection = self._stored(id, afresh=True).inspection
        return inspection.model_copy(update={"histories": self.histories(id)}) if histories else inspection

    def histories(self, id: str) -> tuple[History, ...]:
        from app.store.records import contents, histories

        self.flush()
        with self.rows.view() as view:
            return histories.read_histories(contents.checked_reader(view, id))

    def save(self, id: str, inspection: AnyInspection, who: str = "", why: str = "") -> AnyInspection:
        """Store what changed, with a revision for each edit. On the disk on return, unless in `trouble`."""
        from app.store.records import revisions
        from compliance.record.editing import numbered

        with self.rows.editing:
            old = self._stored(id).inspection
            if inspection.procedure != old.procedure:
                raise BadInput("procedure: an inspection keeps the procedure that it began with")
            # A proposal is answered by an entry, and no edit can take it away.
            kept = {name: getattr(old, name) for name in _NOT_EDITED}
            new = numbered(inspection).model_copy(update=kept)
            made = list(revisions.edits(old, new, self._card(id)["recorded_s"] > 0))
            new = revisions.revised(new, made, who, why)
            if change := self.change_to(id, new, any(edit.abridged for edit in made)):
                self.rows.keep(change)
            if made:
                self._last_made[id] = range(len(old.revisions), len(new.revisions))
        return new

    def revise(self, id: str, made: list[Edit], who: str, since: int) -> AnyInspection:
        """Add revisions for what is stored already. `explain` then reaches all from number `since` on."""
        from app.store.records import revisions

        with self.rows.editing:
            old = self._stored(id).inspection
            new = revisions.revised(old, made, who, "")
            self.rows.keep(self.change_to(id, new))
            self._last_made[id] = range(min(since, len(old.revisions)), len(new.revisions))
        return new

    def propose(self, id: str, proposals: tuple[Proposal, ...]) -> None:
        """Store the proposals as they stand. Finding a sound is no edit, so it makes no revision."""
        with self.rows.editing:
            new = self._stored(id).inspection.model_copy(update={"proposals": proposals})
            if change := self.change_to(id, new):
                self.rows.keep(change)

    def number(self, id: str, report_number: str) -> None:
        """Give a report number to an inspection that came without one. That is no edit either."""
        with self.rows.editing:
            old = self._stored(id).inspection
            new = old.model_copy(update={"report_number": old.report_number or report_number})
            if change := self.change_to(id, new):
                self.rows.keep(change)

    def explain(self, id: str, why: str, numbers: Sequence[int] | None = None) -> AnyInspection:
        """Give a reason to the last save's revisions that have none, or to those with these `numbers`.

        The result has no histories.
        """
        with self.rows.editing:
            inspection = self._stored(id).inspection
            last = self._last_made.get(id, ()) if numbers is None else numbers
            explained = tuple(
                one.model_copy(update={"why": why}) if number in last and not one.why else one
                for number, one in enumerate(inspection.revisions)
            )
            inspection = inspection.model_copy(update={"revisions": explained})
            if change := self.change_to(id, inspection):
                self.rows.keep(change)
        return inspection

    def change_to(self, id: str, new: AnyInspection, keep_old: bool = False) -> Change:
        """The rows that make the stored inspection `new`. The caller keeps them, within `rows.editing`."""
        from app.store.records import contents

        written, names = contents.difference(self._stored(id), new, keep_old)
        if not written:
            return Change()
        if self._card(id)["signed"]:
            raise BadInput(parts.UNCHANGEABLE)
        self._remember(id, contents.LastStored(new.model_copy(update={"histories": (), "now": None}), names))
        return Change().put(id, written).mark(id, touched=self.rows.touch(), **contents.card_of(new))

    def _revision(self, id: str, edit: Edit, who: str, withdrawn: str | None = None) -> Change:
        """The proposals that were found in the history `withdrawn` go with it."""
        from app.store.records import revisions

        if not self._card(id)["procedure"]:
            return Change()
        inspection = self._stored(id).inspection
        left = tuple(one for one in inspection.proposals if withdrawn is None or one.history != withdrawn)
        if gone := len(inspection.proposals) - len(left):
            edit = edit._replace(before=f"{edit.before}, with {gone:,} proposed sound{'s' * (gone > 1)}")
            inspection = inspection.model_copy(update={"proposals": left})
        change = self.change_to(id, revisions.revised(inspection, [edit], who, ""))
        # The histories that are left mark it again, if one of them is simulated.
        return change if withdrawn is None else change.mark(id, simulated=inspection.simulated)

    def add_history(self, id: str, history: History, original: Path | None = None, who: str = "") -> History:
        """Keep imported levels, and the file that they came from."""
        from app.store.records import histories
        from app.store.records.revisions import Edit

        parts.read_json(self.rows, id, parts.HISTORIES, to_change=True)
        if original is not None:
            digest = history.source.digest or originals.digest_of(original)
            history = replace(history, source=replace(history.source, digest=digest))
            with original.open("rb") as file:
                originals.keep(self.folder, digest, original.name, file)
        number, listed = histories.write_blocks(self.rows, id, history)
        listed |= {"original": originals.file_name(original.name)} if original else {}
        name = listed.get("original") or history.source.label
        added = f"{name}, {len(history):,} rows".lstrip(", ")
        edit = Edit(f"Level history {listed['id']} added", "", added, "Imported")
        with self.rows.editing:
            histories.relist(self.rows, id, number, listed, self._revision(id, edit, who))
        return replace(history, id=listed["id"])

    def add_original(self, id: str, original: Path, digest: str, who: str = "") -> None:
        """Keep a file that gave no levels, such as a weather log. It is listed as a history without rows."""
        from app.store.records import histories
        from app.store.records.revisions import Edit

        parts.read_json(self.rows, id, parts.HISTORIES, to_change=True)
        with original.open("rb") as file:
            originals.keep(self.folder, digest, original.name, file)
        name = originals.file_name(original.name)
        edit = Edit("Original file kept", "", f"{name}, SHA-256 {digest}", "Imported")
        with self.rows.editing:
            number = histories.reserve_for_file(self.rows, id, name, digest)
            histories.relist(self.rows, id, number, {"original": name}, self._revision(id, edit, who))

    def withdraw_history(self, id: str, history_id: str, who: str = "", why: str = "") -> None:
        """Leave a history out of the inspection, such as a file imported by mistake. Its rows are kept."""
        from app.store.records import histories
        from app.store.records.revisions import Edit

        with self.rows.editing:
            for number, listed in enumerate(parts.read_json(self.rows, id, parts.HISTORIES, to_change=True)):
                if listed["id"] == history_id:
                    name = listed.get("original") or listed["source"]["label"]
                    edit = Edit(f"Level history {history_id} withdrawn", name, "", why)
                    change = self._revision(id, edit, who, history_id)
                    return histories.relist(self.rows, id, number, {"withdrawn": True}, change)
        raise BadInput(f"This inspection has no level history {history_id!r}.")

    def original(self, digest: str) -> Path | None:
        return originals.find(self.folder, digest)

    def level_writer(self, id: str, source: Source, instrument: str | None = None) -> LevelWriter:
        from app.store.records.histories import LevelWriter

        writer = LevelWriter(self.rows, id, source, instrument)
        self._writers = [*(other for other in self._writers if not other.closed), writer]
        return writer

    def flush(self) -> None:
        """Commit the levels that have arrived so far."""
        for writer in self._writers:
            writer.flush()

    def stop_recording(self, id: str | None = None) -> None:
        for owner, stop in list(self.clip_stops.items()):
            if id in (None, owner):
                stop()
        for writer in self._writers:
            if id in (None, writer.id):
                writer.close()

    def signed_report(self, id: str) -> bytes | None:
        """The PDF as it was signed."""
        with self.rows.view() as view:
            return parts.reader(view, id)(parts.REPORT) if view.card(id)["signed"] else None
