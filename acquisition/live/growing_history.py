"""A history that grows while it is being recorded."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.history import History, Source


class GrowingHistory:
    """One thread appends while others take snapshots. Neither costs more as the record grows."""

    def __init__(self, id: str, source: Source, instrument: str | None = None) -> None:
        self.id, self.source, self.instrument = id, source, instrument
        self._arrays: dict[str, NDArray[Any]] = History.of(source, [], []).arrays()
        self._length = self._capacity = 0
        self._lock = threading.Lock()

    def _room(self, like: NDArray[Any]) -> NDArray[Any]:
        # Left unwritten, so that the system gives it no memory until it is used.
        return np.empty((self._capacity, *like.shape[1:]), like.dtype)

    def append(self, rows: History) -> None:
        if not len(rows):
            return
        given, old, new = rows.arrays(), self._length, self._length + len(rows)
        with self._lock:
            if new > self._capacity:
                self._capacity = max(2 * new, 4096)
                for name, array in self._arrays.items():
                    self._arrays[name] = self._room(array)
                    self._arrays[name][:old] = array[:old]
            for name in given.keys() - self._arrays.keys():
                self._arrays[name] = self._room(given[name])
                self._arrays[name][:old] = np.nan
            for name, array in self._arrays.items():
                array[old:new] = given.get(name, np.nan)
            self._length = new

    def snapshot(self) -> History:
        """The rows so far, without copying them."""
        with self._lock:
            views: dict[str, Any] = {name: array[: self._length] for name, array in self._arrays.items()}
        return History(self.source, id=self.id, instrument=self.instrument, **views)
