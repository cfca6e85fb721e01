"""Each train in the log, with what was timed, heard and recorded of it. No train counts twice."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from compliance.acoustics.history import History, Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import Assessment
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.horn_timing import pattern
from compliance.procedures.fra.horn_timing.blasts import SETTING, trace_of
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.sounding import (
    AFTER,
    LEAD_IN,
    STOPPED,
    Sounding,
    horn_end,
    in_order,
    kept_up,
    reach_of,
    sounding_of,
    window_of,
)
from compliance.procedures.fra.horn_timing.timing import (
    Bounded,
    Timing,
    arrival_error,
    from_levels,
    timing_of,
)

CrossingAssessment = Assessment[Crossing, Approach]
# Two arrivals this many seconds apart are one, unless their trains are named apart.
SAME_ARRIVAL = 2.0
# For this many seconds after its arrival, a sound is taken as the train's own.
_PASSING = 120.0
_NOT_OF_THE_TRAIN = {"id", "instrument", "history", "comment", "level", "start", "end", "arrival"}


@dataclass(frozen=True)
class Train:
    reading: Reading[Approach]
    sounding: Sounding | None = None
    timing: Timing | None = None
    # What the levels say of the pattern, and of its lasting until the crossing. None where they cannot tell.
    shown_in_order: bool | None = None
    shown_kept_up: bool | None = None
    # For a stopwatch time with no arrival: how long the horn lasts in the levels, and the times that allows.
    lasted: Bounded | None = None
    # Levels hold its time, and that stopwatch time could not be compared with them.
    unchecked: bool = False

    @property
    def entry(self) -> Approach:
        return self.reading.entry

    @property
    def in_order(self) -> bool | None:
        heard = pattern.by_ear(self.entry.pattern) if self.entry.pattern else None
        return self.shown_in_order if heard is None else heard

    @property
    def kept_up(self) -> bool | None:
        return self.shown_kept_up if self.entry.held is None else self.entry.held

    @property
    def sounded(self) -> bool | None:
        """By the inspector's word alone."""
        entry = self.entry
        return (
            entry.sounded
            if entry.sounded is not None
            else (entry.timed_by_hand or bool(entry.pattern or entry.horn_distance)) or None
        )


def _lasted(
    part: CrossingAssessment, entry: Approach, histories: Sequence[History], holes: Sequence[Span]
) -> Bounded | None:
    """A horn ends at most `AFTER` past the arrival and, if it was kept up, at most `STOPPED` before it."""
    if (end := horn_end(entry, histories, holes)) is None:
        return None
    placed = entry.model_copy(update={"arrival": part.inspection.local(end), "horn_start": None})
    sounding = sounding_of(placed, histories, holes)
    if sounding is None or not sounding.blasts:
        return None
    length, _ = from_levels(part.inspection.subject, placed, sounding)
    lost = sounding.trace.rows.gaps((sounding.blasts[0].start, end + STOPPED))
    most = length.most + STOPPED if entry.held and not lost else math.inf
    return Bounded(length.value, length.least - AFTER, most)


def _train(part: CrossingAssessment, entry: Approach) -> Train:
    inspection, reading = part.inspection, Reading(entry, SETTING, *entry.span, entry.level)
    if entry.invalid:
        reading.refuse("rejected", entry.invalid)
    reach = reach_of(entry)
    near = reach[0] - LEAD_IN, reach[1]
    holes = [*part.tones_by_time.touching(*near), *(each.span for each in part.excluding.touching(*near))]
    histories = inspection.histories_near(*near, entry.history)
    sounding = sounding_of(entry, histories, holes)
    reading.start, reading.end = window = sounding.window if sounding else window_of(entry) or entry.span
    trace = sounding.trace if sounding else trace_of(histories, window, holes)
    if trace is not None and len(rows := trace.rows.window(*window)):
        reading.recorded, (reading.raw, reading.peak_time) = rows, rows.highest("level")
        reading.sources = {history.id: history.source for history in trace.histories}
    timing = timing_of(inspection.subject, entry, sounding, inspection.site.mic_distance)
    if entry.arrival is None and entry.warning and not entry.on_board:
        lasted = _lasted(part, entry, histories, holes)
        unchecked = lasted is None and bool(inspection.histories_near(*window, entry.history))
        return Train(reading, None, timing, lasted=lasted, unchecked=unchecked)
    if sounding is None or not sounding.blasts:
        return Train(reading, sounding, timing)
    error = arrival_error(inspection.subject, entry, sounding)
    shown = in_order(sounding, entry.moment), kept_up(sounding, entry.moment, error)
    return Train(reading, sounding, timing, *shown)


def by_each_log(assessment: CrossingAssessment, entry: Approach) -> list[tuple[str, Train]]:
    """The train as each log shows it, with the log's name, where it names none and several hold it."""
    part, window = assessment.of(entry.instrument), window_of(entry)
    if window is None or entry.history is not None:
        return []
    logs = [
        h for h in part.inspection.histories_near(*window) if h.span[0] < window[1] and h.span[1] > window[0]
    ]
    if len(logs) < 2:
        return []
    return [(h.source.label or h.id, _train(part, entry.model_copy(update={"history": h.id}))) for h in logs]


def _adds_nothing(one: Approach, other: Approach) -> bool:
    """Whether `one` is the train of `other` again, with no fact of its own."""
    if one.arrival and other.arrival:
        together = abs(one.moment - other.moment) <= SAME_ARRIVAL
    else:
        together = one.start == other.start and one.arrival is None
    return together and all(
        value in (None, getattr(other, name)) for name, value in one if name not in _NOT_OF_THE_TRAIN
    )


def _rank(train: Train) -> tuple[float, int]:
    """Of two entries for one train, the one that times it more closely counts, and then the fuller."""
    seconds = train.timing and train.timing.seconds
    doubt = min(1e6, round(seconds.most - seconds.least, 3)) if seconds else 1e9
    return doubt, sum(value is None for name, value in train.entry if name != "instrument")


def _count_once(trains: list[Train]) -> None:
    usable = [train for train in trains if train.reading.usable]
    by_time = SpanIndex(usable, lambda train: (train.reading.start, train.reading.end))

    @lru_cache
    def near(start: float, end: float) -> deque[Train]:
        """Trains with the same times share one list, which loses those that are set aside."""
        return deque(by_time.touching(start, end))

    for train in sorted(usable, key=_rank)[::-1]:
        others = near(train.reading.start, train.reading.end)
        while others and not others[0].reading.usable:
            others.popleft()
        for other in others:
            if other is not train and other.reading.usable and _adds_nothing(train.entry, other.entry):
                train.reading.refuse("duplicate", f"it is the same train as event {other.entry.id}")
                break


def read_trains(assessment: CrossingAssessment) -> list[Train]:
    """In time order, usable or not."""
    # To ask for the exclusions is to count them.
    _ = assessment.exclusions
    trains = [_train(assessment.of(e.instrument), e) for e in assessment.inspection.entries("event")]
    _count_once(trains)
    assessment.readings.update((train.entry.id, train.reading) for train in trains)
    passing = SpanIndex(
        (train for train in trains if train.reading.usable and window_of(train.entry)),
        lambda train: (train.reading.start, train.entry.moment + _PASSING),
    )
    for sound in assessment.unanswered:
        for train in passing.touching(sound.span[0], sound.span[0])[:1]:
            assessment.account_notes.proposals[sound] = f"the train of event {train.entry.id} was passing"
    return trains
