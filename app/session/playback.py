"""Listening to an event in a recording that was imported."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from acquisition.audio.excerpt import excerpt
from acquisition.audio.speaker import Render, Speaker, has_output
from compliance.acoustics.history import Span

if TYPE_CHECKING:
    from app.session.session import Session

# Seconds played before and after, since an impact is told by what leads up to it.
_AROUND = 1.0

_speaker = Speaker()


def _sound_of(session: Session, span: Span) -> Render | None:
    """From the recording that holds most of `span`."""
    start, end = span
    recordings = [
        (min(end, history.span[1]) - max(start, history.span[0]), history)
        for history in session.own.histories
        if history.source.origin == "audio" and history.source.digest and len(history)
    ]
    for overlap, history in sorted(recordings, key=lambda pair: -pair[0]):
        if overlap >= 0 and (path := session.store.original(history.source.digest)):
            began = history.span[0] - history.source.lead_in
            return partial(
                excerpt, path, history.source.channel, start - began - _AROUND, end - began + _AROUND
            )
    return None


def can_play(session: Session, span: Span) -> bool:
    return _sound_of(session, span) is not None and has_output()


def play(session: Session, span: Span) -> bool:
    """Start playing and return at once. False where there is no recording of that time, or no output."""
    sound = _sound_of(session, span)
    return sound is not None and _speaker.play(sound)


def playing() -> bool:
    return _speaker.playing


def stop() -> None:
    _speaker.stop()
