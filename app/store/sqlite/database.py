"""The database file: connecting to it, examining, copying and migrating it."""

import os
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import Connection, Engine, QueuePool, create_engine, event
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import ConnectionPoolEntry

from app.store.errors import Damaged, NewerVersion
from app.store.sqlite import schema
from compliance.errors import BadInput
from compliance.file_system import reachable

FILE = "trackside.db"
# Left when damage is met, so that the next start checks the whole file, however large.
SUSPECT = "check-at-next-start"
CORRUPT = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
# There from when a restore first touches the store until all later work has been taken over.
RESTORING = "restoring.json"
BACKUPS = "backups"
MIGRATIONS = Path(__file__).parent / "migrations"
# A larger file would hold up the start. It is checked in the background, with the daily backup.
_CHECKED_AT_ONCE = 16 << 20
_UNWRITABLE = ("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_IOERR", "SQLITE_FULL")
_UNLOCKED = "vfs=win32-none" if os.name == "nt" else "vfs=unix-none"
_PLAIN_LETTERS = str.maketrans("łøđı", "lodi")


def folded(text: str) -> str:
    """Text as it is searched: "lodz" finds "Łódź"."""
    apart = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return apart if apart.isascii() else "".join(c for c in apart if not unicodedata.combining(c))


class ReadingOnly(sqlite3.Connection):
    """Stands in where the files that SQLite keeps beside the database cannot be made."""


def _connect(path: Path, options: str, kind: type[sqlite3.Connection]) -> sqlite3.Connection:
    # Quoted whole, so that SQLite hands the system a share or a long path just as it is.
    address = "file:" + quote(os.fsencode(reachable(path.absolute(), room=8)), safe="")
    connection = sqlite3.connect(
        f"{address}?{options}",
        timeout=5,
        isolation_level=None,
        check_same_thread=False,
        factory=kind,
        uri=True,
    )
    try:
        if _UNLOCKED in options:
            # This keeps the log's index in memory.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        # FULL flushes the log at each commit; on macOS only fullfsync reaches the disk itself.
        for pragma in ("synchronous = FULL", "fullfsync = ON", "journal_size_limit = 8388608"):
            connection.execute(f"PRAGMA {pragma}")
        # Sorting must not need room on a disk that may be full.
        connection.execute("PRAGMA temp_store = MEMORY")
        connection.create_function("folded", 1, lambda text: folded(str(text)), deterministic=True)
    except sqlite3.Error:
        connection.close()
        raise
    connection.text_factory = lambda data: data.decode(errors="replace")
    return connection


def _way_to_read(path: Path) -> str:
    """How to read the file, with all that its log holds, without writing anything."""
    log = Path(f"{path}-wal")
    if not (log.exists() and log.stat().st_size):
        return "mode=ro&immutable=1"
    # Without an index file, no program has it open.
    return "mode=ro&readonly_shm=1" if Path(f"{path}-shm").exists() else f"mode=ro&{_UNLOCKED}"


def engine_for(path: Path, mode: str = "rw", stand_ins: Sequence[str] = ()) -> Engine:
    """In a full or read-only folder, its connections only read. Each runs the statements `stand_ins`."""

    def connect() -> sqlite3.Connection:
        try:
            connection = _connect(path, f"mode={mode}", sqlite3.Connection)
        except sqlite3.Error as error:
            # Beside a rollback journal, the file may be half written.
            if (
                mode == "rwc"
                or not code_of(error).startswith(_UNWRITABLE)
                or Path(f"{path}-journal").exists()
            ):
                raise
            connection = _connect(path, _way_to_read(path), ReadingOnly)
        for statement in stand_ins:
            connection.execute(statement)
        return connection

    def use_once(connection: object, entry: ConnectionPoolEntry) -> None:
        # It would not see later changes, and the next one may be able to write.
        if isinstance(connection, ReadingOnly):
            entry.invalidate()

    engine = create_engine("sqlite://", creator=connect, poolclass=QueuePool, max_overflow=-1)
    event.listen(engine, "checkin", use_once)
    return engine


def damaged(path: Path, cause: str) -> Damaged:
    advice = f'`trackside backup --restore "{path.parent}"` sets them aside and restores the last backup.'
    return Damaged(f"The records in {path} are damaged ({cause}).", advice if path.name == FILE else "")


def unwritable(folder: Path) -> BadInput:
    return BadInput(f"{folder} is read-only, or its disk is full.")


def code_of(error: DBAPIError | sqlite3.Error) -> str:
    return str(getattr(error.orig if isinstance(error, DBAPIError) else error, "sqlite_errorname", ""))


def refusal(error: DBAPIError | sqlite3.Error, path: Path) -> BadInput:
    """SQLite's complaint in the user's terms."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    code = code_of(error)
    if code.startswith((*CORRUPT, "SQLITE_ERROR", "SQLITE_CONSTRAINT")):
        return damaged(path, str(cause))
    if code.startswith("SQLITE_FULL"):
        return BadInput(f"The disk that holds {path.parent} is full.")
    if code.startswith("SQLITE_READONLY"):
        return unwritable(path.parent)
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return BadInput(f"Another program has locked {path}.")
    return BadInput(f"{path} cannot be read or written ({cause}). Its disk may be full.")


@contextmanager
def connected(path: Path, mode: str = "rw") -> Iterator[Connection]:
    engine = engine_for(path, mode)
    try:
        with engine.connect() as connection:
            yield connection
    except (DBAPIError, sqlite3.Error) as error:
        raise refusal(error, path) from None
    finally:
        engine.dispose()


def examine(path: Path, *, thoroughly: bool = False) -> str:
    """The version of a sound store that this Trackside can read. The file is left exactly as it is."""
    # A connection that may write would fold a waiting log into the file as it closed.
    with connected(path, "ro" if Path(f"{path}-wal").exists() else "rw") as connection:
        version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if not isinstance(version, str):
            raise damaged(path, "they name no version")
        if not (version.isdecimal() and len(version) == 4 and "0001" <= version <= schema.VERSION):
            raise NewerVersion(
                f"The records in {path} were written by a newer Trackside, and have been left untouched. "
                "Install that version to open them."
            )
        if thoroughly or path.stat().st_size <= _CHECKED_AT_ONCE:
            check = "integrity_check" if thoroughly else "quick_check"
            found = str(connection.exec_driver_sql(f"PRAGMA {check}(1)").scalar())
            if found != "ok":
                raise damaged(path, found.splitlines()[-1])
        if version == schema.VERSION:
            for table in schema.metadata.tables.values():
                connection.exec_driver_sql(f"SELECT {', '.join(table.c.keys())} FROM {table.name} LIMIT 0")
    return version


def copy(original: Connection, target: Path) -> None:
    """The database as it stands at one moment, while it may go on being written."""
    with connected(target, "rwc") as duplicate:
        try:
            original.connection.backup(duplicate.connection.dbapi_connection)
            # One file, which needs no log beside it and can be read from a write-protected stick.
            duplicate.exec_driver_sql("PRAGMA journal_mode = DELETE")
        except (DBAPIError, sqlite3.Error) as error:
            raise BadInput(f"The records could not be copied to {target.parent}: {error}.") from None


def migrate(path: Path) -> None:
    """Bring the tables up to date, in one transaction."""
    from alembic import command
    from alembic.config import Config

    with connected(path, "rwc") as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, schema.VERSION)
        connection.commit()
