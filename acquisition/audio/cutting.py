"""Cutting the clips of events out of the ring. Nothing else ever leaves it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from acquisition.audio.ring import Pcm, Ring, Run
from compliance.acoustics.history import Span
from compliance.record.clips import AFTER, BEFORE, LONGEST

# A clip stays open this many seconds more, for a sound whose levels are still on their way.
_LINGER = 2.0
# An event whose start was moved back by less than this gets no second clip.
_NEAR = 2.0


class Event(NamedTuple):
    start: float
    end: float
    going_on: bool = False


class Draft(Protocol):
    """An unfinished clip, on the disk in case Trackside is killed."""

    def extend(self, samples: Pcm) -> None: ...

    def discard(self) -> None: ...


class Keeper(Protocol):
    def draft(self, start: float, rate: int) -> Draft: ...

    def keep(self, start: float, rate: int, samples: Pcm, drafts: Sequence[Draft]) -> None:
        """A finished clip. Its `drafts` are to be discarded once it is safe."""


def clips_for(events: Iterable[Event]) -> list[Event]:
    """The stretches to keep. Events whose clips would overlap share one, as long as it is not too long."""
    clips: list[Event] = []
    for event in sorted(events):
        start = event.start - BEFORE
        end = min(event.end + AFTER, start + LONGEST)
        going_on = event.going_on and end < start + LONGEST
        if clips and start <= (last := clips[-1]).end and end <= last.start + LONGEST:
            clips[-1] = Event(last.start, max(last.end, end), last.going_on or going_on)
        else:
            clips.append(Event(start, end, going_on))
    return clips


@dataclass
class _Open:
    run: Run
    first: int
    # The draft has the samples up to this one.
    written: int
    draft: Draft


class Cutter:
    def __init__(self, ring: Ring, keeper: Keeper) -> None:
        self._ring, self._keeper = ring, keeper
        self._open: list[_Open] = []
        # The first and last sample of each finished clip.
        self._done: dict[Run, list[tuple[int, int]]] = {}

    def _lacks_clip(self, run: Run, event: Event, held: Span) -> bool:
        if event.end <= held[0] or event.start >= held[1]:
            return False
        first = run.sample_at(event.start - BEFORE + _NEAR)
        last = run.sample_at(min(event.end, event.start + LONGEST - BEFORE - _NEAR))
        return not any(start <= first and last <= end for start, end in self._done[run])

    def cut(self, events: Sequence[Event]) -> None:
        """Finish the clips whose sound is all there, and bring the drafts of the others up to date."""
        self._done = {
            run: [clip for clip in self._done.get(run, ()) if clip[1] >= run.first] for run in self._ring.runs
        }
        earlier, self._open = self._open, []
        for run in self._ring.runs:
            held = run.span
            for clip in clips_for(event for event in events if self._lacks_clip(run, event, held)):
                first, last = run.sample_at(clip.start), run.sample_at(clip.end)
                # The run's origin is corrected as it goes, which is no reason to begin a draft anew.
                own = next((o for o in earlier if o.run is run and abs(o.first - first) < run.rate / 4), None)
                if own is not None:
                    earlier.remove(own)
                    first = max(own.first, run.first)
                # However long it claims to go on, it must be cut while the ring still has its start.
                due = (clip.start + LONGEST if clip.going_on else clip.end) + _LINGER
                if run is self._ring.growing and held[1] < due:
                    own = own or _Open(run, first, first, self._keeper.draft(run.time_of(first), run.rate))
                    if last > own.written:
                        own.draft.extend(run.samples(own.written, last))
                        own.written = last
                    self._open.append(own)
                elif first < last:
                    drafts = [own.draft] if own else []
                    self._keeper.keep(run.time_of(first), run.rate, run.samples(first, last), drafts)
                    self._done[run].append((first, last))
        for replaced in earlier:
            replaced.draft.discard()
