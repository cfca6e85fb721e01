"""The files of sound clips. They are kept with the originals, and wait in memory while the disk is full."""

from __future__ import annotations

import logging
import shutil
import threading
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from app.store.records import originals
from compliance.errors import BadInput

if TYPE_CHECKING:
    from compliance.record.clips import Clip
    from compliance.record.inspection import AnyInspection

# Clips leave this much of the disk to levels and entries, which is days of them.
ROOM_LEFT = 100 * 10**6
_MOST_WAITING = 200 * 10**6
_RETRY = 2.0
_NOT_IN_A_FILE = "an inspection file carries no sound"

log = logging.getLogger(__name__)


class _Waiting(NamedTuple):
    clip: Clip
    content: bytes
    kept: Callable[[], None]


class ClipFiles:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._waiting: list[_Waiting] = []
        self._lock, self._closed = threading.RLock(), threading.Event()
        # Why clips are waiting in memory, for as long as they are.
        self.trouble: str | None = None

    def has_room(self, size: int = 0) -> bool:
        return shutil.disk_usage(self._folder).free >= size + ROOM_LEFT

    def write(self, clip: Clip, content: bytes) -> None:
        originals.keep(self._folder, clip.digest, clip.name, BytesIO(content))

    def keep(self, clip: Clip, content: bytes, kept: Callable[[], None]) -> bool:
        """Calls `kept` once the file is on the disk, maybe much later. False if it cannot even wait."""
        with self._lock:
            if sum(len(one.content) for one in self._waiting) + len(content) > _MOST_WAITING:
                return False
            self._waiting.append(_Waiting(clip, content, kept))
            if self.trouble is None and not self._catch_up():
                threading.Thread(target=self._retry, name="clips catch up", daemon=True).start()
        return True

    def _catch_up(self) -> bool:
        with self._lock:
            while self._waiting:
                clip, content, kept = self._waiting[0]
                try:
                    if not self.has_room(len(content)):
                        raise BadInput("The disk is nearly full, and the rest is left to the levels.")
                    self.write(clip, content)
                except (BadInput, OSError) as error:
                    cause = f"{error.strerror}." if isinstance(error, OSError) else error
                    self.trouble = f"Sound clips NOT SAVED. {cause} They wait in memory: free some space."
                    return False
                del self._waiting[0]
                try:
                    kept()
                except BadInput as error:
                    log.warning("The sound clip %s could not be listed: %s", clip.name, error)
            self.trouble = None
            return True

    def _retry(self) -> None:
        while not self._closed.wait(_RETRY) and not self._catch_up():
            pass

    def close(self) -> None:
        self._closed.set()
        self._catch_up()

    def without_absent(self, inspection: AnyInspection) -> AnyInspection:
        """For one that comes without its files: clips that are not here stay listed, as left out."""
        clips = tuple(
            clip
            if clip.left_out or originals.is_whole(self._folder, clip.digest)
            else clip.model_copy(update={"left_out": _NOT_IN_A_FILE})
            for clip in inspection.clips
        )
        return inspection.model_copy(update={"clips": clips}) if clips else inspection
