"""Which proposed sounds the inspector has answered, by an event, a rejection or an exclusion."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from compliance.acoustics.history import JITTER, Flag, History, Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.readings.reading import MARK_REACH, Reading
from compliance.judging.readings.tones import tone_spans
from compliance.record.inspection import AnyInspection, Entry, Proposal

# An inspector marks a sound a little before it is loud, or a little after it is over.
EARLY, LATE = 2.0, 5.0
# A level typed from notes stands for a sound this near in seconds and in dB.
_NOTED, _NOTED_DB = 60.0, 0.5


def recorded(histories: Sequence[History], span: Span) -> bool:
    """Whether there are levels for all of a stretch of time, which may be a single moment."""
    reached = span[0] - JITTER
    windows = (history.window(span[0] - JITTER, span[1] + JITTER) for history in histories if len(history))
    rows = sorted(pair for w in windows for pair in zip(w.start.tolist(), w.duration.tolist(), strict=True))
    for start, duration in rows:
        if start <= max(reached, span[0]) + JITTER:
            reached = max(reached, start + duration)
    return reached > span[1] - JITTER


def instrument_of(inspection: AnyInspection, sound: Proposal) -> str | None:
    return next((history.instrument for history in inspection.histories_named(sound.history)), None)


def at_most(inspection: AnyInspection, sound: Proposal) -> float:
    """The highest level that a sound can have had: there is none if it overloaded the meter or met a gap."""
    start, end = sound.span
    inspection = inspection.of(instrument_of(inspection, sound))
    near = inspection.histories_near(start - 3 * JITTER, end + 3 * JITTER)
    holding = [history for history in near if history.span[0] < end and history.span[1] > start]
    overloaded = any(history.window(start, end).flagged(Flag.OVERLOAD) for history in holding)
    cut = bool(holding) and not recorded(near, (start - 2 * JITTER, end + 2 * JITTER))
    return math.inf if overloaded or cut else sound.level


def _within_hearing(inspection: AnyInspection, mark: float, sound: Proposal) -> bool:
    """A mark in a gap, or across one from the sound, may be of a sound that was never recorded."""
    nearest = min(max(mark, sound.span[0]), sound.span[1])
    start, end = sorted((mark, nearest))
    near = inspection.histories_near(start - JITTER, end + JITTER)
    return not inspection.histories or recorded(near, (start, end))


def is_mark_of(inspection: AnyInspection, mark: float, sound: Proposal) -> bool:
    """Whether an entry that is only a time can stand for `sound`."""
    return sound.span[0] - EARLY <= mark <= sound.span[1] + LATE and _within_hearing(inspection, mark, sound)


def _heard_at(reading: Reading[Any]) -> float:
    return (reading.start + reading.end) / 2 if reading.peak_time is None else reading.peak_time


def marked_sound(inspection: AnyInspection, mark: float, reading: Reading[Any] | None) -> Proposal | None:
    """The sound to fit a mark to: one at hand, or the later one that it awaits or is read from."""
    sounds = inspection.proposals
    if near := [sound for sound in sounds if is_mark_of(inspection, mark, sound)]:
        return min(near, key=lambda sound: max(sound.span[0] - mark, mark - sound.span[1]))
    if reading is not None and reading.entry.running:
        coming = (sound for sound in sounds if mark < sound.span[0] <= mark + 2 * MARK_REACH)
        return min(coming, key=lambda sound: sound.span, default=None)
    if reading is None or not reading.sources:
        return None
    heard = _heard_at(reading)
    return next((sound for sound in sounds if mark < sound.span[0] <= heard <= sound.span[1]), None)


def _mark_of(
    inspection: AnyInspection, entry: Entry, reading: Reading[Any] | None, near: Sequence[Proposal]
) -> Proposal | None:
    """The one sound that an entry with only a time stands for."""
    mark = entry.span[0]
    if reading is not None and reading.sources:
        middle = _heard_at(reading)
        if holding := [sound for sound in near if sound.span[0] <= middle <= sound.span[1]]:
            return holding[0]
    fitting = [sound for sound in near if is_mark_of(inspection, mark, sound)]
    if entry.level is not None:
        level = entry.level
        alike = [s for s in near if abs(s.level - level) <= _NOTED_DB and abs(s.span[0] - mark) <= _NOTED]
        fitting = [s for s in alike if _within_hearing(inspection, mark, s)] or fitting
    return min(fitting, key=lambda sound: abs(sound.peak.timestamp() - mark), default=None)


def _beside_tone(sound: Proposal, calibration: Entry, tone: Span) -> bool:
    """Whether a sound that touches a calibrator's tone is another, which lies mostly outside it."""
    start, end = sound.span
    within = min(end, tone[1]) - max(start, tone[0])
    own = start >= calibration.span[1] or not tone[0] <= sound.peak.timestamp() <= tone[1]
    widened = tone != calibration.span
    return widened and own and within < (end - start) / 2


def answers(
    inspection: AnyInspection,
    readings: Mapping[str, Reading[Any]] | None = None,
    tones: Sequence[Span] | None = None,
) -> dict[Proposal, Entry | None]:
    """Each proposal in time order, with the event, exclusion or calibration that answers it, if any.

    `readings` are an evaluation's, and `tones` those of `tone_spans`, where they are at hand.
    """
    sounds = sorted(inspection.proposals, key=lambda sound: sound.span)
    found: dict[Proposal, Entry | None] = dict.fromkeys(sounds)
    if not sounds:
        return found
    if inspection.instruments:
        for id in inspection.instrument_ids:
            found |= answers(inspection.of(id), readings)
        return found
    spans = [sound.span for sound in sounds]
    by_time = SpanIndex(range(len(sounds)), spans.__getitem__)

    def overlapping(start: float, end: float) -> list[Proposal]:
        places = by_time.touching(start, end)
        return [sounds[i] for i in places if spans[i][0] + 0.01 < end and start < spans[i][1] - 0.01]

    def free(entry: Entry, among: Sequence[Proposal]) -> list[Proposal]:
        # A sound that two histories hold may have been proposed from the other alone.
        own = [sound for sound in among if entry.history in (None, sound.history)]
        return [sound for sound in own or among if found[sound] is None]

    # Those that count come first, so that a sound with both kinds of answer has the one that counts.
    events = sorted(inspection.entries("event"), key=lambda entry: (bool(entry.invalid), entry.end is None))
    for entry in events:
        start, end = entry.span
        if start < end:
            for sound in free(entry, overlapping(start, end)):
                # A window that only clips a sound's tail does not speak for it.
                shared = min(end, sound.span[1]) - max(start, sound.span[0])
                most_of_one = shared >= min(end - start, sound.span[1] - sound.span[0]) / 2
                if most_of_one or start <= sound.peak.timestamp() <= end:
                    found[sound] = entry
        elif marked := _mark_of(
            inspection,
            entry,
            (readings or {}).get(entry.id),
            free(entry, overlapping(start - _NOTED, end + _NOTED)),
        ):
            found[marked] = entry
    heard = tone_spans(inspection) if tones is None else tones
    for entry, (start, end) in zip(inspection.entries("calibration"), heard, strict=True):
        of_it = [s for s in free(entry, overlapping(start, end)) if not _beside_tone(s, entry, (start, end))]
        found |= dict.fromkeys(of_it, entry)
    for entry in inspection.entries("exclusion"):
        start, end = entry.span
        if not entry.invalid:
            inside = [s for s in free(entry, overlapping(start, end)) if start <= s.peak.timestamp() <= end]
            found |= dict.fromkeys(inside, entry)
    return found


def unanswered(
    inspection: AnyInspection, readings: Mapping[str, Reading[Any]] | None = None
) -> list[Proposal]:
    return [sound for sound, answer in answers(inspection, readings).items() if answer is None]
