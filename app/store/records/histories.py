"""Level histories in the store: imported whole, or written as they are recorded."""

from __future__ import annotations

import json
import logging
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from app.store.records import level_blocks, parts
from app.store.sqlite.rows import Change, Part, Rows
from compliance.acoustics.history import History, Source

if TYPE_CHECKING:
    from compliance.record.inspection import AnyInspection

# Well inside the second that may be lost, even when the disk is slow to flush.
COMMIT_EVERY = 0.2
# More meters than this each commit half as often, to spare the battery.
_FEW_METERS = 2
# The last block of a recording is written again at each commit, so it is small.
_LIVE_ROWS = 256
_IMPORTED_VALUES = 1 << 18

log = logging.getLogger(__name__)


def source_of(listed: Mapping[str, Any]) -> Source:
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in listed["source"].items()}
    return Source(**fields)


def read_history(read: parts.PartReader, number: int, listed: Mapping[str, Any]) -> History:
    source, length = source_of(listed), listed["rows"]
    arrays: dict[str, Any] = {}
    for name in listed["columns"]:
        kind = {"start": np.float64, "flags": np.uint8}.get(name, np.float32)
        arrays[name] = np.empty((length, len(source.bands)) if name == "bands" else length, kind)
    for block, name in enumerate(parts.block_names(number, listed)):
        decoded, first = level_blocks.decode(read(name)), block * listed["block_rows"]
        for column, array in arrays.items():
            array[first : first + listed["block_rows"]] = decoded.get(column, np.nan)
    return History(source, id=listed["id"], instrument=listed.get("instrument"), **arrays)


def read_histories(read: parts.PartReader) -> tuple[History, ...]:
    return tuple(
        read_history(read, number, listed)
        for number, listed in enumerate(json.loads(read(parts.HISTORIES)))
        if listed["rows"] and not listed.get("withdrawn")
    )


def blocks_of(history: History, number: int, block_rows: int) -> Iterator[tuple[str, bytes]]:
    for block, first in enumerate(range(0, len(history), block_rows)):
        yield parts.block_name(number, block), level_blocks.encode(history[first : first + block_rows])


def totals(histories: list[dict[str, Any]]) -> dict[str, Any]:
    """What the card says of them."""
    kept = [listed for listed in histories if listed["rows"] and not listed.get("withdrawn")]
    simulated = {"simulated": True} if any(listed["source"]["simulated"] for listed in kept) else {}
    return {"recorded_s": round(float(sum(listed["seconds"] for listed in kept)), 3), **simulated}


def listing_of(history: History, taken: list[dict[str, Any]]) -> dict[str, Any]:
    """The line for `history` in the list of histories, with an id that no other has."""
    ids = {listed["id"] for listed in taken}
    free = next(f"H{number}" for number in count(len(taken) + 1) if f"H{number}" not in ids)
    return {
        "id": history.id if history.id and history.id not in ids else free,
        **({} if history.instrument is None else {"instrument": history.instrument}),
        "source": history.source.listed(),
        "columns": list(history.arrays()),
        "rows": len(history),
        "seconds": history.measured,
        "block_rows": _IMPORTED_VALUES // (8 + len(history.source.bands)),
    }


def named(inspection: AnyInspection) -> AnyInspection:
    """With the histories that the store would keep, under the ids that it would give them."""
    listed: list[dict[str, Any]] = []
    kept = []
    for history in filter(len, inspection.histories):
        listed.append(listing_of(history, listed))
        kept.append(replace(history, id=listed[-1]["id"]))
    return inspection.model_copy(update={"histories": tuple(kept)})


def _reserve(rows: Rows, id: str, history: History, **fields: Any) -> tuple[int, dict[str, Any]]:
    """A place in the list, which counts for nothing until it is given rows."""
    with rows.editing:
        histories = parts.read_json(rows, id, parts.HISTORIES, to_change=True)
        listed = listing_of(history, histories) | fields
        histories.append(listed | {"rows": 0, "seconds": 0})
        rows.keep(Change().put(id, {parts.HISTORIES: parts.encode(histories)}))
    return len(histories) - 1, listed


def reserve_for_file(rows: Rows, id: str, name: str, digest: str) -> int:
    return _reserve(rows, id, History.of(Source(name, digest=digest), [], []))[0]


def relist(rows: Rows, id: str, number: int, fields: Mapping[str, Any], change: Change) -> None:
    """Keep `change` together with new `fields` for one line of the list."""
    with rows.editing:
        histories = parts.read_json(rows, id, parts.HISTORIES, to_change=True)
        histories[number] |= fields
        change.put(id, {parts.HISTORIES: parts.encode(histories)})
        rows.keep(change.mark(id, touched=rows.touch(), **totals(histories)))


def write_blocks(rows: Rows, id: str, history: History) -> tuple[int, dict[str, Any]]:
    """Write the rows of an import. They count once the line that is returned has been listed."""
    number, listed = _reserve(rows, id, history)
    blocks = blocks_of(history, number, listed["block_rows"])
    rows.commit_each(id, ((name, Part.of(name, block)) for name, block in blocks))
    return number, listed


class LevelWriter:
    """Takes rows from the recorder's thread, and commits them on a thread of its own."""

    def __init__(self, rows: Rows, id: str, source: Source, instrument: str | None = None) -> None:
        self.id, self.source, self._rows = id, source, rows
        self._tail = replace(History.of(source, [], []), instrument=instrument)
        self._number, listed = _reserve(rows, id, self._tail, block_rows=_LIVE_ROWS)
        self.history_id: str = listed["id"]
        self._full_blocks = 0
        self._full_seconds = 0.0
        self._columns: dict[str, None] = {}
        self._arrived: deque[History] = deque()
        self._unkept = False
        self.fault: str | None = None
        self._committing = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="level writer", daemon=True)
        rows.writers.add(self)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        return self.fault or self._rows.trouble

    @property
    def closed(self) -> bool:
        return self._closing.is_set()

    def append(self, rows: History) -> None:
        if len(rows) and not self.closed:
            self._arrived.append(rows)

    def _run(self) -> None:
        while not self._closing.wait(COMMIT_EVERY * (2 if len(self._rows.writers) > _FEW_METERS else 1)):
            self.flush()

    def flush(self) -> None:
        """Commit what has arrived, without waiting for the next turn."""
        with self._committing:
            try:
                self._commit()
                self.fault = None
            except Exception as error:  # the rows stay in memory, and are tried again
                if self.fault is None:
                    log.exception("Levels could not be written")
                self.fault = f"NOT SAVED. The levels are only in memory: {error}"

    def _commit(self) -> None:
        if arrived := [self._arrived.popleft() for _ in range(len(self._arrived))]:
            self._tail = History.join([self._tail, *(replace(rows, source=self.source) for rows in arrived)])
            self._unkept = True
        if not self._unkept:
            return
        tail, change = self._tail, Change()
        for block, first in enumerate(range(0, len(tail), _LIVE_ROWS), self._full_blocks):
            content = level_blocks.encode(tail[first : first + _LIVE_ROWS])
            change.put(self.id, {parts.block_name(self._number, block): content})
        self._columns |= dict.fromkeys(tail.arrays())
        rows = self._full_blocks * _LIVE_ROWS + len(tail)
        seconds = round(self._full_seconds + tail.measured, 3)
        fields = {"rows": rows, "seconds": seconds, "columns": list(self._columns)}
        relist(self._rows, self.id, self._number, fields, change)
        full = len(tail) // _LIVE_ROWS
        self._full_blocks += full
        self._full_seconds += float(tail.duration[: full * _LIVE_ROWS].sum(dtype=np.float64))
        self._tail, self._unkept = tail[full * _LIVE_ROWS :], False

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._rows.writers.discard(self)
        self.flush()
