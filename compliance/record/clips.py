"""Sound clips as the record lists them. They are a witness: no level and no verdict rests on one."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from compliance.acoustics.history import Span
from compliance.parsing import units
from compliance.record.fields import Count, Record, Time, TimedRecord

# Seconds that a clip holds before its event, and after it.
BEFORE, AFTER = 5.0, 3.0
# A mark has no end, so its event is taken to last this long.
AFTER_A_MARK = 7.0
# A clip is never longer, unless it is a meter's own file. The longest proposed sound fits.
LONGEST = 670.0


class Clip(TimedRecord):
    """A sound file that is kept beside the record. It belongs to the events of its time."""

    # Recorded from a sound card, or attached from a meter's own recordings.
    origin: Literal["card", "meter"]
    # The card's input, or what the file's start was read from.
    source: str
    name: Annotated[str, Field(pattern=r"^[^/\\.\r\n][^/\\\r\n]*$")]
    # SHA-256 of the file, and its size in bytes.
    digest: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    size: Count
    # Why its sound is not part of this record, if it is not.
    left_out: str | None = None

    @property
    def length(self) -> str:
        return units.spoken(round(self.span[1] - self.span[0]))


class ClipNote(Record):
    """What happened to the keeping of clips, and each playing of one that a meter could have heard."""

    what: Literal["on", "off", "lost", "back", "unsaved", "aloud"]
    time: Time
    end: Time | None = None
    # The input's name, or the cause.
    detail: str = ""

    @property
    def span(self) -> Span:
        return self.time.timestamp(), (self.end or self.time).timestamp()


class ClipsByTime:
    """The clips whose sound is in the record, to be looked up by time."""

    def __init__(self, clips: Iterable[Clip]) -> None:
        self._clips = sorted((clip for clip in clips if not clip.left_out), key=lambda clip: clip.span)
        self._spans = [clip.span for clip in self._clips]
        self._longest = max((end - start for start, end in self._spans), default=0.0)

    def over(self, span: Span) -> list[Clip]:
        """Those that hold any of a stretch of time, which may be a single moment."""
        low, high = (bisect_left(self._spans, (t,)) for t in (span[0] - self._longest, span[1] + 1e-4))
        return [self._clips[place] for place in range(low, high) if self._spans[place][1] > span[0]]
