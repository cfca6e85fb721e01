"""Listening to an event, in its clip or in a recording that was imported."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from acquisition.audio.excerpt import Piece, Samples, excerpt, for_listening
from acquisition.audio.speaker import Speaker, has_output
from app.store.errors import Altered
from app.store.records import originals
from compliance.acoustics.history import Span
from compliance.record.clips import AFTER, AFTER_A_MARK, BEFORE, LONGEST, Clip, ClipsByTime

if TYPE_CHECKING:
    from app.session.session import Session
    from app.store import Store
    from compliance.record.inspection import AnyInspection

# Seconds of an imported recording played before and after, since an impact is told by what leads up to it.
_AROUND = 1.0

_speaker = Speaker()


@dataclass(frozen=True)
class Sound:
    """What there is to hear of an event."""

    span: Span
    # Each file's name and digest, when it began, and its channel. Where they overlap, the first holds.
    files: tuple[tuple[str, str, float, int], ...]
    # A long recording takes too long to check for each tap; `verify` does that.
    checked: bool = True

    def read(self, store: Store) -> tuple[Samples, int]:
        pieces = []
        for name, digest, began, channel in self.files:
            if (path := store.original(digest)) is None:
                raise Altered(f"The sound file {name} is missing. Restore a backup, or import an archive.")
            if self.checked and originals.digest_of(path) != digest:
                raise Altered(f"The sound file {name} has been altered, and is not played.")
            pieces.append(Piece(path, began, channel))
        return excerpt(pieces, self.span)


def _overlap(one: Span, other: Span) -> float:
    return min(one[1], other[1]) - max(one[0], other[0])


def _within(wanted: Span, held: Span) -> Span:
    start = max(wanted[0], held[0])
    return start, min(wanted[1], held[1], start + LONGEST)


def of_clip(clip: Clip) -> Sound:
    return Sound(_within(clip.span, clip.span), ((clip.name, clip.digest, clip.span[0], 1),))


class Sounds:
    """An inspection's clips and recordings, to be asked for the sound of many events."""

    def __init__(self, inspection: AnyInspection) -> None:
        self._clips = ClipsByTime(inspection.clips)
        self._recordings = [
            h for h in inspection.histories if h.source.origin == "audio" and h.source.digest and len(h)
        ]

    def of(self, event: Span, instrument: str | None = None) -> Sound | None:
        """From whatever holds most of it. Of several instruments' recordings, its own goes first."""
        holding = [each for each in self._recordings if _overlap(event, each.span) >= 0]
        recording = max(
            holding,
            key=lambda each: (each.instrument == instrument, _overlap(event, each.span)),
            default=None,
        )
        share = -1.0 if recording is None else _overlap(event, recording.span)
        wanted = event[0] - BEFORE, event[1] + AFTER + AFTER_A_MARK * (event[0] == event[1])
        clips = sorted(self._clips.over(event), key=lambda clip: -_overlap(wanted, clip.span))
        if clips and _overlap(event, clips[0].span) >= share:
            # Those of another microphone are at another gain.
            clips = [
                clip for clip in clips if (clip.origin, clip.source) == (clips[0].origin, clips[0].source)
            ]
            held = min(clip.span[0] for clip in clips), max(clip.span[1] for clip in clips)
            return Sound(_within(wanted, held), tuple(file for c in clips for file in of_clip(c).files))
        if recording is None:
            return None
        source, began = recording.source, recording.span[0] - recording.source.lead_in
        around = _AROUND if event[0] < event[1] else BEFORE
        span = _within((event[0] - around, event[1] + around), (began, recording.span[1]))
        return Sound(span, ((source.label, source.digest, began, source.channel),), checked=False)


def can_play(session: Session, span: Span) -> bool:
    return Sounds(session.own).of(span) is not None and has_output()


def play(session: Session, span: Span) -> bool:
    """Start playing and return at once. False where there is no recording of that time, or no output."""
    sound = Sounds(session.own).of(span)
    return sound is not None and start(session.store, sound) is not None


def start(store: Store, sound: Sound, since: float = 0.0) -> Callable[[], float] | None:
    """Play from the moment `since`. Gives what tells the moment being heard, or None without an output."""
    skip, began = max(0.0, since - sound.span[0]), list[float]()

    def render(rate: int) -> Samples:
        samples = for_listening(*sound.read(store), rate, skip)
        began.append(time.monotonic())
        return samples

    def heard() -> float:
        return sound.span[0] + skip + (time.monotonic() - began[0] if began else 0.0)

    return heard if _speaker.play(render) else None


def playing() -> bool:
    return _speaker.playing


def stop() -> None:
    _speaker.stop()
