"""Reading and writing rows. What the disk will not take waits in memory, and is read as if it were there."""

from __future__ import annotations

import hashlib
import json
import logging
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, case, delete, insert, select, update
from sqlalchemy.exc import DBAPIError

from app.store.errors import Damaged
from app.store.sqlite import database
from app.store.sqlite.schema import cards, journal, parts, settings, written
from compliance.errors import BadInput

# In the journal, of an inspection that was only looked at.
DISCARDED = "discarded"

_RETRY = 1.0
_PIECE = 4 << 20
_IF_FULL = "Keep Trackside open, and free some space or back up to another drive."
_IF_DAMAGED = "Export this inspection from All inspections, then start Trackside again to restore a backup."
_IF_READ_ONLY = "Export or back up to another drive. Start Trackside again once the folder can be written."
_CARD = select(cards).where(cards.c.id == bindparam("id"))
_MARK = update(cards).where(cards.c.id == bindparam("card"))
_THIS_PART = (parts.c.inspection == bindparam("id"), parts.c.name == bindparam("part"))
_WRITTEN = (written.c.inspection == bindparam("id"), written.c.name == bindparam("part"))
# A row that is not the one written under its name is given a checksum that nothing matches.
_MISPLACED = select(written.c.checksum).where(*_WRITTEN).scalar_subquery() != parts.c.checksum
_PART = select(case((_MISPLACED, ""), else_=parts.c.checksum), parts.c.packed, parts.c.body).where(
    *_THIS_PART
)
_PUT = {table: insert(table).prefix_with("OR REPLACE") for table in (parts, settings, written)}

log = logging.getLogger(__name__)
# Commands tell of `trouble` in their own words.
log.addHandler(logging.NullHandler())


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def row_checksum(row: Mapping[Any, Any], previous: str = "") -> str:
    """Of a card or a line of the journal. Empty columns do not count, so that later versions can add some."""
    values = {name: value for name, value in row.items() if name != "checksum" and value is not None}
    return sha256((previous + json.dumps(values, sort_keys=True, default=repr)).encode())


def plain(text: str) -> str:
    """Text that SQLite can hold, which half of a surrogate pair is not."""
    return text.encode(errors="replace").decode()


class Part(NamedTuple):
    checksum: str
    packed: bool
    body: bytes

    @classmethod
    def of(cls, name: str, content: bytes) -> Part:
        if not name.startswith("levels/"):
            return cls(sha256(content), False, content)
        # Levels have runs but few repeats, and this is several times quicker than looking for both.
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        return cls(sha256(content), True, packer.compress(content) + packer.flush())

    def content(self) -> bytes | None:
        """None if it no longer matches its checksum."""
        try:
            content = zlib.decompress(self.body) if self.packed else self.body
            return content if sha256(content) == self.checksum else None
        except (zlib.error, TypeError):
            return None


@dataclass
class Change:
    """Rows that are written together or not at all. A part that is None is taken out."""

    cards: dict[str, dict[str, Any]] = field(default_factory=dict)
    parts: dict[tuple[str, str], Part | None] = field(default_factory=dict)
    journal: list[dict[str, str]] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    # The ids of inspections whose card, parts and settings are taken out.
    dropped: set[str] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.cards or self.parts or self.journal or self.settings or self.dropped)

    def put(self, id: str, contents: Mapping[str, bytes | None]) -> Change:
        for name, content in contents.items():
            self.parts[id, name] = None if content is None else Part.of(name, content)
        return self

    def mark(self, id: str, **columns: Any) -> Change:
        self.cards[id] = self.cards.get(id, {}) | columns
        return self

    def note(self, id: str, action: str, who: str = "", why: str = "", digest: str = "") -> Change:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        line = {"time": now, "inspection": id, "action": action, "who": who, "why": why, "digest": digest}
        self.journal.append({name: plain(text) for name, text in line.items()})
        return self

    def add(self, later: Change) -> Change:
        for id, columns in later.cards.items():
            self.mark(id, **columns)
        self.parts |= later.parts
        self.journal += later.journal
        self.settings |= later.settings
        self.dropped |= later.dropped
        return self

    def write(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        for id, columns in self.cards.items():
            old = connection.execute(_CARD, {"id": id}).mappings().first()
            # A card that was altered behind our back stays marked as such.
            if old is None or old["checksum"] == row_checksum(old):
                columns = columns | {"checksum": row_checksum({**(old or {}), **columns, "id": id})}
            if old is not None:
                connection.execute(_MARK, {"card": id, **columns})
            elif "origin" in columns:
                connection.execute(insert(cards), {"id": id, **columns})
        if gone := [{"id": id, "part": name} for (id, name), part in self.parts.items() if part is None]:
            connection.execute(delete(parts).where(*_THIS_PART), gone)
            connection.execute(delete(written).where(*_WRITTEN), gone)
        if new := [{"inspection": k[0], "name": k[1], **p._asdict()} for k, p in self.parts.items() if p]:
            connection.execute(_PUT[parts], new)
            connection.execute(_PUT[written], [{c.name: row[c.name] for c in written.c} for row in new])
        for line in self.journal:
            last = select(journal.c.checksum).order_by(journal.c.number.desc()).limit(1)
            connection.execute(
                insert(journal), {**line, "checksum": row_checksum(line, connection.scalar(last) or "")}
            )
        for key, value in self.settings.items():
            connection.execute(_PUT[settings], {"key": key, "value": value})
        for id in self.dropped:
            connection.execute(delete(cards).where(cards.c.id == id))
            connection.execute(delete(parts).where(parts.c.inspection == id))
            connection.execute(delete(settings).where(settings.c.key.endswith(f" {id}", autoescape=True)))
        connection.commit()


@dataclass
class ReadView:
    """The store at one moment, with whatever is waiting to be written."""

    connection: Connection
    waiting: Change

    def find(self, id: str) -> dict[str, Any] | None:
        stored = self.connection.execute(_CARD, {"id": id}).mappings().first()
        card = {**(stored or {}), **self.waiting.cards.get(id, {})}
        return {"id": id, **card} if "procedure" in card else None

    def card(self, id: str) -> dict[str, Any]:
        if (card := self.find(id)) is None:
            raise BadInput(f"There is no inspection {id!r} in the store.")
        return card

    def part(self, id: str, name: str) -> Part | None:
        if (id, name) in self.waiting.parts:
            return self.waiting.parts[id, name]
        row = self.connection.execute(_PART, {"id": id, "part": name}).first()
        return None if row is None else Part(*row)

    def checksums(self, id: str) -> dict[str, str]:
        """Of every part of an inspection, by name."""
        query = select(parts.c.name, parts.c.checksum).where(parts.c.inspection == id)
        found = {str(name): str(checksum) for name, checksum in self.connection.execute(query)}
        for (owner, name), part in self.waiting.parts.items():
            if owner == id:
                found.pop(name, None)
                found |= {name: part.checksum} if part else {}
        return found


class Rows:
    def __init__(self, path: Path, mode: str = "rw", stand_ins: Sequence[str] = ()) -> None:
        self.path, self.read_only = path, mode == "ro"
        # It could not be written when it was opened, and has not been since.
        self.unwritable = self.read_only
        # Why rows are waiting in memory, for as long as they are.
        self.trouble: str | None = None
        # Once it is known to be damaged, the file is never written again.
        self.damage: Damaged | None = None
        self._engine = database.engine_for(path, mode, stand_ins)
        self._waiting = Change()
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._retrying: threading.Thread | None = None
        self._touched = 0.0
        # Held from reading a part until it has been written back.
        self.editing = threading.RLock()
        # Those of the live recordings under way.
        self.writers: set[object] = set()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (DBAPIError, sqlite3.Error) as error:
            problem = database.refusal(error, self.path)
            if isinstance(problem, Damaged) and database.code_of(error).startswith(database.CORRUPT):
                self._mark(problem)
            if database.code_of(error).startswith("SQLITE_READONLY"):
                # A connection stays read-only, even once the file can be written.
                self._engine.dispose()
            raise problem from error

    def condemn(self, damage: Damaged) -> None:
        """Write no more, and say so at once."""
        self._mark(damage)
        self.keep(Change())

    def _mark(self, damage: Damaged) -> None:
        self.damage = damage
        if self.path.name == database.FILE:
            with suppress(OSError):
                self.path.with_name(database.SUSPECT).touch()

    def use_log(self) -> None:
        """With a write-ahead log, readers and the writer never wait for each other."""
        try:
            with self._connection() as connection:
                self.unwritable |= isinstance(connection.connection.dbapi_connection, database.ReadingOnly)
                if not self.unwritable:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        except Damaged:
            raise
        except BadInput:
            self.unwritable = True
        with self._connection() as connection:
            latest = select(cards.c.touched).where(cards.c.binned == False).order_by(cards.c.touched.desc())  # noqa: E712
            self._touched = connection.scalar(latest.limit(1)) or 0.0

    def touch(self) -> float:
        """A time for ordering the register, which goes on rising when the clock is set back."""
        self._touched = max(time.time(), self._touched + 1e-3)
        return self._touched

    @contextmanager
    def view(self) -> Iterator[ReadView]:
        with self._connection() as connection:
            with self._lock:
                connection.exec_driver_sql("BEGIN")
                # The first read fixes the moment.
                connection.exec_driver_sql("PRAGMA schema_version").scalar()
                waiting = Change().add(self._waiting)
            yield ReadView(connection, waiting)

    def _write(self, change: Change) -> None:
        if self.damage:
            raise self.damage
        if self._closed.is_set():
            raise BadInput("The store has been closed.")
        if change:
            if self.read_only:
                raise database.unwritable(self.path.parent)
            with self._connection() as connection:
                if isinstance(connection.connection.dbapi_connection, database.ReadingOnly):
                    raise database.unwritable(self.path.parent)
                # Waiting again and again for another program's lock would freeze the window.
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {20 if self.trouble else 5000}")
                if self.unwritable:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                change.write(connection)
            self.unwritable = False
        self._waiting, self.trouble = Change(), None

    def commit(self, change: Change) -> None:
        """On the disk on return, or else refused and forgotten."""
        with self._lock:
            self._write(Change().add(self._waiting).add(change))

    def commit_each(self, id: str, named: Iterable[tuple[str, Part]]) -> None:
        """Commit many parts a few megabytes at a time, so that a recording gets its turns in between."""
        change, size = Change(), 0
        for name, part in named:
            change.parts[id, name], size = part, size + len(part.body)
            if size > _PIECE:
                self.commit(change)
                change, size = Change(), 0
        self.commit(change)

    def keep(self, change: Change) -> None:
        """On the disk on return, or else held in memory under `trouble` until the disk takes it."""
        with self._lock:
            self._waiting.add(change)
            # While in trouble only the retrying thread tries, so that the window never waits on a bad disk.
            if self.trouble is None and not self._catch_up() and not self._closed.is_set():
                self._retrying = threading.Thread(target=self._retry, name="catch up", daemon=True)
                self._retrying.start()

    def _catch_up(self) -> bool:
        with self._lock:
            try:
                self._write(self._waiting)
            except BadInput as problem:
                if self.trouble is None:
                    log.warning("Holding the record in memory: %s", problem)
                advice = _IF_READ_ONLY if self.read_only else _IF_FULL
                cause, advice = (self.damage.what, _IF_DAMAGED) if self.damage else (str(problem), advice)
                self.trouble = f"NOT SAVED. {cause} The record goes on in memory. {advice}"
            return self.trouble is None

    def _retry(self) -> None:
        while not self._closed.wait(_RETRY) and not self._catch_up():
            pass

    def close(self) -> None:
        if self._waiting:
            self._catch_up()
        self._closed.set()
        if self._retrying is not None:
            self._retrying.join()
        self._engine.dispose()
