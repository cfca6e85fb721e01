"""A meter's own event recordings, attached to the events of their times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquisition.audio.cutting import Event, clips_for
from acquisition.audio.recording import opened
from acquisition.audio.recording_start import IN_NAME, starts_of
from app.store.disk import Progress, stage, unwatched
from app.store.records import clips, originals, parts
from app.store.records.clip_files import ROOM_LEFT
from app.store.records.inspections import StoredInspections
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record.clips import AFTER_A_MARK, LONGEST, Clip
from compliance.record.inspection import AnyInspection

SUFFIXES = (".wav", ".flac", ".bwf", ".w64", ".rf64")


@dataclass
class Attached:
    # The names of the files that were attached.
    names: list[str] = field(default_factory=list)
    # A sentence on each that was not.
    refusals: list[str] = field(default_factory=list)


class _Timed(NamedTuple):
    path: Path
    span: Span
    told_by: str


def event_spans(inspection: AnyInspection) -> list[Span]:
    """Of every event and proposed sound, rejected or not."""
    return sorted({one.span for one in (*inspection.entries("event"), *inspection.proposals)})


def _matching(events: Sequence[Span], span: Span) -> list[Span]:
    return [event for event in events if event[0] < span[1] and span[0] <= event[1]]


def _timed(path: Path, inspection: AnyInspection, events: Sequence[Span], ahead: float) -> _Timed:
    with opened(path, inspection.zone, lossy=True) as sound:
        starts, seconds = starts_of(sound, inspection.zone), sound.recording.seconds
    if not seconds:
        raise BadInput(f"{path.name} holds no sound")
    starts = [start for start in starts if 86400 < start.time - ahead < 7e9]
    if not starts:
        raise BadInput(f"{path.name} does not say when it began, in its header or its name")
    meant = [_Timed(path, (time - ahead, time - ahead + seconds), told_by) for time, told_by in starts]
    # Of two times in a name, the first is the measurement's, unless the last is the recording's end.
    if len(meant) > 1 and abs(meant[0].span[0] - meant[-1].span[1]) <= 2:
        meant = meant[-1:]
    start, end = meant[0].span
    if _matching(events, (start, end)):
        return meant[0]
    words = f"{path.name}, from {inspection.local(start):%Y-%m-%d %H:%M:%S}, matches no event"
    if nearest := min(events, key=lambda event: max(event[0] - end, start - event[1]), default=None):
        apart = units.spoken(max(1, round(abs(nearest[0] - start))))
        words += f"; the nearest begins {apart} {'later' if nearest[0] > start else 'earlier'}"
    raise BadInput(words)


def _room_for(store: StoredInspections, name: str, size: int) -> None:
    if not store.clip_files.has_room(size):
        raise BadInput(f"{name} would leave less than {ROOM_LEFT // 10**6} MB of the disk for levels")


def _whole(store: StoredInspections, inspection: AnyInspection, file: _Timed, source: str) -> list[Clip]:
    path, digest, size = file.path, originals.digest_of(file.path), file.path.stat().st_size
    _room_for(store, path.name, size)
    with path.open("rb") as content:
        originals.keep(store.folder, digest, path.name, content)
    start, end = map(inspection.local, file.span)
    name = originals.file_name(path.name)
    return [Clip(start=start, end=end, origin="meter", source=source, name=name, digest=digest, size=size)]


def _cut(
    store: StoredInspections, inspection: AnyInspection, file: _Timed, source: str, events: Sequence[Span]
) -> list[Clip]:
    """Of a recording that runs on between events, only the events are kept."""
    made, began = [], file.span[0]
    with opened(file.path, lossy=True) as sound:
        for clip in clips_for(Event(start, end + AFTER_A_MARK * (start == end)) for start, end in events):
            start = max(clip.start, began)
            blocks = sound.blocks(1, start - began, clip.end - began)
            if read := [np.nan_to_num(block).clip(-1, 1).astype(np.float32) for block in blocks]:
                fields = {"origin": "meter", "source": f"Cut from {file.path.name}. {source}"}
                one, content = clips.as_flac(
                    inspection, start, sound.recording.rate, np.concatenate(read), **fields
                )
                _room_for(store, file.path.name, one.size)
                store.clip_files.write(one, content)
                made.append(one)
    return made


def attach(
    store: StoredInspections,
    id: str,
    paths: Sequence[Path],
    ahead: float = 0.0,
    who: str = "",
    progress: Progress = unwatched,
) -> Attached:
    """`ahead` is the seconds by which the meter's clock leads. A file that is not attached is named."""
    parts.read_json(store.rows, id, parts.RECORD, to_change=True)
    inspection, outcome = store.last_stored(id), Attached()
    events, timed, new = event_spans(inspection), list[_Timed](), list[Clip]()
    for done, path in enumerate(paths := sorted(set(paths))):
        stage(progress, 0, 2)(done / len(paths))
        try:
            timed.append(_timed(path, inspection, events, ahead))
        except BadInput as error:
            outcome.refusals.append(f"{error}.")
    named = Counter(file.span[0] for file in timed if file.told_by == IN_NAME)
    known = {clip.digest for clip in inspection.clips if not clip.left_out}
    offset = f", with the meter's clock {abs(ahead):g} s {'ahead' if ahead > 0 else 'behind'}" * bool(ahead)
    for done, file in enumerate(timed):
        stage(progress, 1, 2)(done / len(timed))
        name, source = file.path.name, f"Timed by {file.told_by}{offset}"
        try:
            if file.told_by == IN_NAME and named[file.span[0]] > 1:
                raise BadInput(
                    f"{name} has the same time in its name as another, so that may not be its start"
                )
            if file.span[1] - file.span[0] <= LONGEST:
                made = _whole(store, inspection, file, source)
            else:
                made = _cut(store, inspection, file, source, _matching(events, file.span))
            if not (fresh := [clip for clip in made if clip.digest not in known]):
                raise BadInput(
                    f"{name} is attached already" if made else f"{name} is damaged where its events are"
                )
        except (BadInput, OSError) as error:
            outcome.refusals.append(
                f"{name}: {error.strerror}." if isinstance(error, OSError) else f"{error}."
            )
        else:
            new += fresh
            known |= {clip.digest for clip in fresh}
            outcome.names.append(name)
    if new:
        clips.add(store, id, new, f"{len(outcome.names):,} of {len(paths):,} recordings of the meter", who)
    return outcome
