"""Sound clips in the store: written as they are cut, and recovered after a kill."""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acquisition.audio import flac
from app.store.records import originals, revisions
from app.store.records.inspections import StoredInspections
from app.store.sqlite.rows import sha256
from compliance.errors import BadInput
from compliance.file_system import discard
from compliance.record.clips import Clip, ClipNote
from compliance.record.inspection import AnyInspection

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from acquisition.audio.cutting import Draft
    from acquisition.audio.ring import Pcm

# The clips of events that are still going on.
DRAFTS = "unfinished-clips"


def _change(store: StoredInspections, id: str, change: Callable[[AnyInspection], AnyInspection]) -> None:
    with store.rows.editing:
        if rows := store.change_to(id, change(store.last_stored(id))):
            store.rows.keep(rows)


def add(store: StoredInspections, id: str, clips: Sequence[Clip], told: str = "", who: str = "") -> None:
    """List clips whose files are kept. Recording one is no edit; attaching some is `told` in a revision."""
    made = [revisions.Edit("Sound clips attached", "", told, "Imported")] * bool(told)
    _change(
        store,
        id,
        lambda old: revisions.revised(old.model_copy(update={"clips": (*old.clips, *clips)}), made, who, ""),
    )


def note(store: StoredInspections, id: str, new: ClipNote, instead_of: ClipNote | None = None) -> None:
    def noted(old: AnyInspection) -> AnyInspection:
        notes = [each for each in old.clip_notes if each != instead_of]
        return old.model_copy(update={"clip_notes": (*notes, new)})

    _change(store, id, noted)


def leave_out(store: StoredInspections, id: str, clip: Clip, why: str | None, who: str = "") -> None:
    """Its line stays, but its sound is no longer sealed or handed over. With None it is taken back in."""
    if not why and not originals.is_whole(store.folder, clip.digest):
        raise BadInput(f"The sound file {clip.name} is not on this laptop.")

    def changed(old: AnyInspection) -> AnyInspection:
        clips = tuple(
            each.model_copy(update={"left_out": why}) if each == clip else each for each in old.clips
        )
        edit = revisions.Edit(f"Sound clip {clip.name} {'left out' if why else 'taken back in'}")
        return revisions.revised(
            old.model_copy(update={"clips": clips}), [edit], who, why or "Left out by mistake"
        )

    _change(store, id, changed)


def as_flac(
    inspection: AnyInspection, start: float, rate: int, samples: NDArray[Any], **fields: Any
) -> tuple[Clip, bytes]:
    began = inspection.local(start)
    content = flac.encoded(samples, rate, began)
    clip = Clip(
        start=began,
        end=inspection.local(start + len(samples) / rate),
        name=f"clip-{began:%Y%m%d-%H%M%S}.flac",
        digest=sha256(content),
        size=len(content),
        **fields,
    )
    return clip, content


class _DraftFile:
    """A line of JSON, then 16-bit samples. It is only a safeguard, so a disk that refuses it is let be."""

    def __init__(self, path: Path, has_room: Callable[[], bool], head: bytes = b"") -> None:
        self._path, self._has_room, self._head, self._broken = path, has_room, head, False

    def extend(self, samples: Pcm) -> None:
        if self._broken:
            return
        # Samples after a hole would be taken for an earlier time.
        self._broken = True
        with suppress(OSError):
            if self._has_room():
                self._path.parent.mkdir(exist_ok=True)
                with self._path.open("ab") as file:
                    file.write(self._head + samples.astype("<i2").tobytes())
                    file.flush()
                    os.fsync(file.fileno())
                self._head, self._broken = b"", False

    def discard(self) -> None:
        discard(self._path)


class ClipWriter:
    """A `Keeper` for one inspection and input. `changed` is called on whichever thread wrote."""

    def __init__(
        self, store: StoredInspections, id: str, source: str, changed: Callable[[], None] = lambda: None
    ) -> None:
        self._store, self._id, self._source, self._changed = store, id, source, changed

    def draft(self, start: float, rate: int) -> Draft:
        head = json.dumps({"start": start, "rate": rate, "source": self._source}).encode() + b"\n"
        path = self._store.folder / DRAFTS / f"{self._id}-{secrets.token_hex(4)}.pcm"
        return _DraftFile(path, self._store.clip_files.has_room, head)

    def keep(self, start: float, rate: int, samples: Pcm, drafts: Sequence[Draft]) -> None:
        store, id = self._store, self._id
        clip, content = as_flac(
            store.last_stored(id), start, rate, samples, origin="card", source=self._source
        )

        def kept() -> None:
            if not _is_listed(store, id, clip.span):
                add(store, id, [clip])
            # While the list itself waits in memory, the draft is all that would outlast a kill.
            for draft in drafts if store.rows.trouble is None else ():
                draft.discard()
            self._changed()

        if not store.clip_files.keep(clip, content, kept):
            note(store, id, ClipNote(what="unsaved", time=clip.start, end=clip.end))
            self._changed()


def _is_listed(store: StoredInspections, id: str, span: tuple[float, float]) -> bool:
    recorded = (clip.span for clip in store.last_stored(id).clips if clip.origin == "card")
    return any(start <= span[0] + 0.3 and span[1] - 0.3 <= end for start, end in recorded)


def recover(store: StoredInspections, id: str) -> None:
    """Finish the clips that were open when Trackside was killed. Nothing may be keeping its clips now."""
    for path in sorted((store.folder / DRAFTS).glob(f"{id}-*.pcm"), key=lambda path: -path.stat().st_size):
        draft = _DraftFile(path, store.clip_files.has_room)
        try:
            line, _, data = path.read_bytes().partition(b"\n")
            head, samples = json.loads(line), np.frombuffer(data, "<i2", len(data) // 2)
            start, rate, source = float(head["start"]), int(head["rate"]), str(head["source"])
            if len(samples) and not _is_listed(store, id, (start, start + len(samples) / rate)):
                ClipWriter(store, id, source).keep(start, rate, samples, [draft])
                continue
        except OSError:
            continue
        except (ValueError, LookupError, TypeError, ArithmeticError, RuntimeError):
            pass  # It was cut off within its first line.
        draft.discard()
