"""Which events and proposed sounds each clip holds."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from compliance.acoustics.history import Span
from compliance.judging import proposals
from compliance.record.clips import Clip, ClipsByTime
from compliance.record.inspection import AnyInspection


class Heard(NamedTuple):
    span: Span
    # "Event 3", "Event 4 (not valid)", "Sound at 12:00:05 (unanswered)".
    name: str


class ClipIndex:
    def __init__(self, inspection: AnyInspection) -> None:
        events = [
            Heard(entry.span, entry.name + " (not valid)" * bool(entry.invalid))
            for entry in inspection.entries("event")
        ]
        for sound, answer in proposals.answers(inspection).items():
            if answer is None or answer.kind != "event":
                name = f"Sound at {inspection.clock(sound.peak.timestamp())}"
                events.append(Heard(sound.span, f"{name} ({answer.kind if answer else 'unanswered'})"))
        self.events, self._kept = sorted(events), ClipsByTime(inspection.clips)
        every = ClipsByTime(clip.model_copy(update={"left_out": None}) for clip in inspection.clips)
        self._held: dict[tuple[str, Span], list[Heard]] = defaultdict(list)
        for event in self.events:
            for clip in every.over(event.span):
                self._held[clip.digest, clip.span].append(event)

    def held_by(self, clip: Clip) -> list[Heard]:
        return list(dict.fromkeys(self._held[clip.digest, clip.span]))

    def without_clip(self) -> list[Heard]:
        return [event for event in self.events if not self._kept.over(event.span)]
