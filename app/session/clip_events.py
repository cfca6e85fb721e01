"""Which stretches of the last minutes are events, and so are to have clips."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from acquisition.audio.clip_recorder import RING
from acquisition.audio.cutting import Event
from compliance.acoustics.detection import Onset, find_sounds
from compliance.acoustics.history import History
from compliance.guide.procedure import Procedure, setting_of
from compliance.guide.steps import EventWatch, LongRecord
from compliance.procedures.monitoring.common.steps import TrainReview
from compliance.record.clips import AFTER_A_MARK
from compliance.record.inspection import AnyInspection

# A timed reading can last hours, and a witness needs only its beginning.
_OF_A_READING = 120.0
# A campaign's trains are found only afterward, so whatever could be one gets a clip.
_TRAIN = Onset(memory=60, hold=5, shortest=2, longest=600, apart=20, least=60)
# A sound is over once no level has come for this many seconds.
_LINK_SILENT = 10.0


class ClipEvents:
    def __init__(self, procedure: Procedure) -> None:
        steps = procedure.steps
        self._watches = {(s.onset, setting_of(procedure, s)) for s in steps if isinstance(s, EventWatch)}
        self._trains = any(isinstance(step, TrainReview) for step in steps)
        # A shift or a night is a period, and no event. A record of no set length has markers instead.
        self._records = [s for s in steps if isinstance(s, LongRecord) and s.kind == "event" and s.seconds]
        # By what is sought and the history's id: the moment from which to search on.
        self._after: dict[tuple[Onset, str], float] = {}
        self._over: list[Event] = []
        self._listed_in: tuple[object, object] = (None, None)
        self._listed: list[Event] = []

    def _onsets(self, inspection: AnyInspection, history: History) -> set[Onset]:
        onsets = {onset for onset, setting in self._watches if not setting.refusal(history)}
        if self._trains:
            onsets.add(replace(_TRAIN, least=inspection.subject.threshold or _TRAIN.least))
        return onsets

    def _going_on(self, inspection: AnyInspection, live: Sequence[History], now: float) -> Iterator[Event]:
        """The sounds that would be proposed if the levels ended here, as they would after a kill."""
        for history in filter(len, live):
            for onset in self._onsets(inspection, history):
                key = onset, history.id
                over, self._after[key] = find_sounds(history, onset, self._after.get(key, now - RING))
                self._over += [Event(*sound.span) for sound in over]
                for sound in find_sounds(history, onset, self._after[key], finished=True)[0]:
                    yield Event(*sound.span, going_on=now - history.span[1] < _LINK_SILENT)

    def _in_the_record(self, inspection: AnyInspection) -> Iterator[Event]:
        yield from (Event(*sound.span) for sound in inspection.proposals)
        longest = math.inf if self._watches or self._trains else _OF_A_READING
        for entry in inspection.log:
            if entry.kind == "event" and not any(s.shows is None or s.shows(entry) for s in self._records):
                start, end = entry.span
                if entry.running:
                    yield Event(start, start + _OF_A_READING, going_on=True)
                else:
                    yield Event(start, min(end, start + longest) if start < end else start + AFTER_A_MARK)

    def at(self, now: float, inspection: AnyInspection, live: Sequence[History]) -> list[Event]:
        """`live` are the histories that have been recorded since the inspection was opened."""
        going_on = list(self._going_on(inspection, live, now))
        if self._listed_in[0] is not inspection.log or self._listed_in[1] is not inspection.proposals:
            self._listed_in = inspection.log, inspection.proposals
            self._listed = list(self._in_the_record(inspection))
        self._over, self._listed = (
            [event for event in events if event.end > now - RING] for events in (self._over, self._listed)
        )
        listed = (event._replace(going_on=event.going_on and now < event.end) for event in self._listed)
        return [*self._over, *listed, *going_on]
